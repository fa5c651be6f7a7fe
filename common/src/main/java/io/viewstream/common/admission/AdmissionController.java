package io.viewstream.common.admission;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;

/**
 * Divides a node's request memory and threads among the requests that it is serving. Each request
 * has a {@link RequestBudget}, through which it reserves memory. A request waits up to 3 seconds
 * for memory that others hold, and is then refused. The class is safe for use by many threads.
 */
public final class AdmissionController {
  public static final Setting<Integer> MEMORY_PERCENT =
      Setting.integer(
          "limits",
          "request_memory_percent",
          50,
          1,
          90,
          "The share of the heap that requests may hold between them.");
  public static final Setting<Integer> THREADS =
      Setting.integer(
          "limits",
          "request_threads",
          200,
          8,
          10_000,
          "How many requests are served at once. Half of them may wait long for an index.");

  public static final Setting<Duration> SLOW_CLIENT_LAG =
      Setting.duration(
          "limits",
          "slow_client_lag",
          "10s",
          "How far a client may lag behind 1 MB/s while others need its memory. A fifth of it applies while threads are short.");

  /** A node without free threads serves nobody, so it then tolerates a fifth of the usual lag. */
  private static final int THREAD_SHORTAGE_LAG_DIVISOR = 5;

  /**
   * A request that holds at most this much is small. Small requests may exceed the capacity by a
   * quarter, so large ones cannot starve them.
   */
  private static final long SMALL_BYTES = 2_000_000;

  private static final Duration MEMORY_WAIT = Duration.ofSeconds(3);

  private final long capacityBytes;
  private final int threads;
  private final Duration memoryWait;
  private final long toleratedLagNanos;
  private final AtomicLong arrivals = new AtomicLong();
  private final Set<RequestBudget> active = ConcurrentHashMap.newKeySet();
  private final Semaphore longWaits;

  /**
   * The bytes that each request holds. This map and {@link #waiters} have the oldest request first.
   * They and {@link #usedBytes} are guarded by this object's lock.
   */
  private final NavigableMap<RequestBudget, Long> holders =
      new TreeMap<>(Comparator.comparingLong(RequestBudget::arrival));

  private final NavigableSet<RequestBudget> waiters =
      new TreeSet<>(Comparator.comparingLong(RequestBudget::arrival));
  private long usedBytes;

  public AdmissionController(Settings settings) {
    this(
        Runtime.getRuntime().maxMemory() / 100 * settings.get(MEMORY_PERCENT),
        settings.get(THREADS),
        MEMORY_WAIT,
        settings.get(SLOW_CLIENT_LAG));
  }

  AdmissionController(long capacityBytes, int threads, Duration memoryWait, Duration toleratedLag) {
    this.toleratedLagNanos = toleratedLag.toNanos();
    this.capacityBytes = capacityBytes;
    this.threads = threads;
    this.memoryWait = memoryWait;
    this.longWaits = new Semaphore(threads / 2);
  }

  /** Begins a request on this thread. The same thread must close the budget. */
  public RequestBudget admit() {
    RequestBudget budget = new RequestBudget(this, arrivals.incrementAndGet());
    active.add(budget);
    return budget;
  }

  /**
   * Cuts off slow clients, the slowest first, if more than three quarters of the threads are in use
   * or a request is waiting for memory. The server must call this often.
   */
  public void cutOffSlowClients() {
    int surplus = active.size() - threads * 3 / 4;
    Set<RequestBudget> blockingOthers = largeHoldersIfShort();
    if (surplus <= 0 && blockingOthers.isEmpty()) {
      return;
    }
    record Slow(RequestBudget budget, long lagNanos) {}
    List<Slow> slow =
        active.stream()
            .map(budget -> new Slow(budget, budget.client().lagNanos()))
            .filter(each -> each.lagNanos > toleratedLagNanos / THREAD_SHORTAGE_LAG_DIVISOR)
            .sorted(Comparator.comparingLong(Slow::lagNanos).reversed())
            .toList();
    for (Slow each : slow) {
      if (surplus > 0
          || (each.lagNanos > toleratedLagNanos && blockingOthers.contains(each.budget))) {
        each.budget.client().cutOff();
        surplus--;
      }
    }
  }

  /**
   * Returns the requests that may be cut off to free memory: none if nobody waits for it, the large
   * ones if they hold more than half of what is in use, and otherwise all that hold some.
   */
  private synchronized Set<RequestBudget> largeHoldersIfShort() {
    if (waiters.isEmpty()) {
      return Set.of();
    }
    Set<RequestBudget> large =
        holders.keySet().stream()
            .filter(budget -> held(budget) > SMALL_BYTES)
            .collect(Collectors.toSet());
    long largeBytes = large.stream().mapToLong(this::held).sum();
    return largeBytes > usedBytes / 2 ? large : Set.copyOf(holders.keySet());
  }

  /** Raises a request's reservation to {@code bytes}, and waits for room if there is none. */
  synchronized void reserve(RequestBudget budget, long bytes) {
    if (bytes > capacityBytes) {
      throw ErrorCode.TOO_LARGE.because(
          "The request needs more than the %d bytes of memory that requests may hold, %s. Send or ask for less at a time, or give the server a larger heap."
              .formatted(capacityBytes, MEMORY_PERCENT.name()));
    }
    if (!fits(budget, bytes)) {
      awaitRoom(budget, bytes);
    }
    usedBytes += bytes - held(budget);
    holders.put(budget, bytes);
  }

  private void awaitRoom(RequestBudget budget, long bytes) {
    long deadline = Environment.SYSTEM.nanoTime() + memoryWait.toNanos();
    waiters.add(budget);
    notifyAll();
    try {
      while (!fits(budget, bytes)) {
        long left = deadline - Environment.SYSTEM.nanoTime();
        if (left <= 0 || mustGiveWay(budget)) {
          throw busy();
        }
        TimeUnit.NANOSECONDS.timedWait(this, left);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw busy();
    } finally {
      waiters.remove(budget);
      notifyAll();
    }
  }

  private boolean fits(RequestBudget budget, long bytes) {
    long after = usedBytes - held(budget) + bytes;
    if (bytes <= SMALL_BYTES) {
      return after <= capacityBytes + capacityBytes / 4;
    }
    return after <= capacityBytes && waiters.lower(budget) == null;
  }

  /**
   * Detects a deadlock. If every large request is waiting for more memory, none will release any,
   * so the youngest of them is refused.
   */
  private boolean mustGiveWay(RequestBudget budget) {
    List<RequestBudget> large =
        holders.keySet().stream().filter(holder -> held(holder) > SMALL_BYTES).toList();
    return large.size() > 1
        && waiters.containsAll(large)
        && large.get(large.size() - 1).equals(budget)
        && usedBytes - held(waiters.first()) + waiters.first().wantedBytes() > capacityBytes;
  }

  private long held(RequestBudget budget) {
    return holders.getOrDefault(budget, 0L);
  }

  synchronized void release(RequestBudget budget) {
    usedBytes -= held(budget);
    holders.remove(budget);
    notifyAll();
  }

  void beginLongWait() {
    if (!longWaits.tryAcquire()) {
      throw ErrorCode.TOO_MANY_REQUESTS.because(
          "%d queries are waiting for an index already, half of %s. Try again, or add update=false to read the index as it is."
              .formatted(threads / 2, THREADS.name()));
    }
  }

  void endLongWait() {
    longWaits.release();
  }

  void leave(RequestBudget budget) {
    active.remove(budget);
  }

  private static ApiException busy() {
    return ErrorCode.SERVICE_UNAVAILABLE.because(
        "Other requests hold the memory that this one needs, "
            + MEMORY_PERCENT.name()
            + ". Try again, or send less at a time.");
  }
}
