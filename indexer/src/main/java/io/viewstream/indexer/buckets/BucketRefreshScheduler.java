package io.viewstream.indexer.buckets;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.cleanup.BuildFinisher;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Runs a {@link BucketRefresher} for each view that is due for a refresh, in the lanes that this
 * worker holds. It finds those views by polling for their marks every 100 ms, so a view that nobody
 * writes costs nothing.
 *
 * <p>A query that waits for a chained view raises a counter, which the scheduler watches. It then
 * polls at once, and lets the sources of chained views make a step even during their pauses. Such a
 * step recomputes no bucket.
 */
public final class BucketRefreshScheduler implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);

  /**
   * After this many polls in a row have found nothing, only one poll in {@link #IDLE_STRIDE} reads
   * the store.
   */
  private static final int IDLE_POLLS = 20;

  private static final int IDLE_STRIDE = 5;
  private static final Duration WATCH_TIME = Duration.ofMinutes(1);
  private static final Duration RETRY_DELAY = Duration.ofSeconds(1);

  /** How long after its last write a view counts as being written. */
  private static final Duration QUIET = Duration.ofMillis(500);

  private static final Duration SLOW_STEP = Duration.ofSeconds(1);

  private static final int THREADS = 4;
  private static final int REMEMBERED_VIEWS = 256;

  /** One view's refresher, with what the scheduler remembers of its last steps. */
  private static final class Task {
    final ByteBuffer id;
    final int lane;
    final BucketRefresher refresher;
    long lastWriteNanos;
    boolean slow;

    /** When the pause of a source of chained views ends. It is not scheduled meanwhile. */
    volatile long resumeNanos;

    /** Whether a query has begun to wait since the last step began. */
    volatile boolean hurried;

    Task(ByteBuffer id, int lane, BucketRefresher refresher, long nowNanos) {
      this.lastWriteNanos = nowNanos - QUIET.toNanos();
      this.id = id;
      this.resumeNanos = nowNanos;
      this.lane = lane;
      this.refresher = refresher;
    }
  }

  private final Namespace namespace;
  private final BucketFunctions functions;
  private final BucketSizes sizes;
  private final IntPredicate holdsLane;
  private final Counter rowsRead;
  private final RefreshThrottle throttle;
  private final FailureLog failures = new FailureLog("Refreshing buckets");
  private final Set<ByteBuffer> scheduled = ConcurrentHashMap.newKeySet();
  private final Cache<ByteBuffer, Task> tasks =
      Caffeine.newBuilder().maximumSize(REMEMBERED_VIEWS).build();
  private final ThreadPool pool;

  /**
   * Runs the views whose JavaScript reduce made their last step take over a second, so that they
   * delay only each other.
   */
  private final ThreadPool slowPool;

  private final PeriodicTask poller;
  private final PeriodicTask watcher;
  private final AtomicLong emptyPolls = new AtomicLong();

  public BucketRefreshScheduler(
      Namespace namespace,
      IndexKinds kinds,
      BucketSizes sizes,
      IntPredicate holdsLane,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.functions =
        new BucketFunctions(
            namespace.transactor(),
            kinds,
            new BuildFinisher(namespace, namespace.environment().clock()));
    this.sizes = sizes;
    this.holdsLane = holdsLane;
    this.throttle =
        new RefreshThrottle(
            namespace.environment().processors(), namespace.environment()::nanoTime);
    this.pool = namespace.environment().newPool("bucket refresher", THREADS);
    this.slowPool = namespace.environment().newPool("slow bucket refresher", 1);
    this.rowsRead = meters.counter("viewstream.reduce.rows.folded");
    Gauge.builder("viewstream.reduce.views.folding", scheduled::size).register(meters);
    this.poller =
        new PeriodicTask(
            namespace.environment(), "search for buckets to refresh", POLL, this::poll);
    this.watcher =
        new PeriodicTask(
            namespace.environment(),
            "watch for queries of chained views",
            Duration.ZERO,
            this::watch);
  }

  private void poll() {
    long polls = emptyPolls.incrementAndGet();
    if (polls <= IDLE_POLLS || polls % IDLE_STRIDE == 0) {
      startDue(/* hurry= */ false);
    }
  }

  private void watch() {
    byte[] key = namespace.keys().refreshWake();
    byte[] seen = namespace.transactor().read(reads -> reads.get(key));
    if (seen != null) {
      startDue(/* hurry= */ true);
    }
    namespace.transactor().awaitChange(key, seen, WATCH_TIME);
  }

  private void startDue(boolean hurry) {
    List<Integer> lanes = IntStream.range(0, namespace.lanes()).filter(holdsLane).boxed().toList();
    if (lanes.isEmpty()) {
      emptyPolls.set(0);
      return;
    }
    for (ReduceKeys keys : RefreshMarks.collect(namespace, lanes)) {
      emptyPolls.set(0);
      ByteBuffer id = ByteBuffer.wrap(keys.fencingToken());
      if (lanes.contains(keys.lane())) {
        Task task =
            tasks.get(
                id,
                unused ->
                    new Task(
                        id,
                        keys.lane(),
                        new BucketRefresher(namespace.transactor(), functions, keys, sizes),
                        namespace.environment().nanoTime()));
        if (hurry) {
          task.hurried = true;
        }
        if (task.hurried || namespace.environment().nanoTime() - task.resumeNanos >= 0) {
          start(task);
        }
      }
    }
  }

  private void start(Task task) {
    if (scheduled.add(task.id)) {
      schedule(task, Duration.ZERO, () -> run(task));
    }
  }

  private void run(Task task) {
    if (!holdsLane.test(task.lane)) {
      scheduled.remove(task.id);
      return;
    }
    try {
      long start = namespace.environment().nanoTime();
      boolean paused = start - task.resumeNanos < 0;
      task.hurried = false;
      BucketRefresher.Step step = task.refresher.step(/* onlyChained= */ paused);
      long end = namespace.environment().nanoTime();
      rowsRead.increment(step.rowsRead());
      Duration took = Duration.ofNanos(end - start);

      task.lastWriteNanos = step.sawWrites() ? end : task.lastWriteNanos;
      Duration pause = Duration.ZERO;
      if (step.remaining() != BucketRefresher.Remaining.LONG_LOG) {
        task.slow = task.refresher.runsScript() && took.compareTo(SLOW_STEP) > 0;
        if (task.slow) {
          pause = RefreshThrottle.pauseAfterSlow(took);
        } else if (!paused && end - task.lastWriteNanos < QUIET.toNanos()) {
          pause = throttle.pauseAfter(took);
        }
      }
      if (task.refresher.hasChainedViews()) {
        task.resumeNanos = paused ? task.resumeNanos : end + pause.toNanos();
        continueSource(task, step.remaining(), paused || !pause.isZero());
      } else {
        task.resumeNanos = end;
        schedule(
            task,
            pause,
            step.remaining() == BucketRefresher.Remaining.NOTHING
                ? () -> scheduled.remove(task.id)
                : () -> run(task));
      }
    } catch (RuntimeException | VirtualMachineError failure) {
      failures.failed(failure);
      schedule(task, RETRY_DELAY, () -> run(task));
    }
  }

  /**
   * A source of chained views spends its pause outside the pool, so that a waiting query can start
   * it. Its marks bring it back at the first poll after the pause.
   */
  private void continueSource(Task task, BucketRefresher.Remaining remaining, boolean pauses) {
    scheduled.remove(task.id);
    boolean goesOn =
        switch (remaining) {
          case NOTHING -> false;
          case MORE -> !pauses;
          case LONG_LOG, CHAINED_BACKLOG -> true;
        };
    if (goesOn || task.hurried) {
      start(task);
    }
  }

  private void schedule(Task task, Duration delay, Runnable next) {
    Future<?> unused = (task.slow ? slowPool : pool).schedule(delay, next);
  }

  @Override
  public void close() {
    poller.close();
    watcher.close();
    pool.close();
    slowPool.close();
  }
}
