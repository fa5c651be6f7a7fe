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
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Runs a {@link BucketRefresher} for each view that is due for a refresh, in the lanes that this
 * worker holds. It finds those views by polling for their marks every 100 ms, so a view that nobody
 * writes costs nothing.
 */
public final class BucketRefreshScheduler implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);

  /**
   * After this many polls in a row have found nothing, only one poll in {@link #IDLE_STRIDE} reads
   * the store.
   */
  private static final int IDLE_POLLS = 20;

  private static final int IDLE_STRIDE = 5;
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

    Task(ByteBuffer id, int lane, BucketRefresher refresher, long nowNanos) {
      this.lastWriteNanos = nowNanos - QUIET.toNanos();
      this.id = id;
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
  private long emptyPolls;

  public BucketRefreshScheduler(
      Namespace namespace,
      IndexKinds kinds,
      BucketSizes sizes,
      IntPredicate holdsLane,
      MeterRegistry meters) {
    this.namespace = namespace;
    this.functions = new BucketFunctions(namespace.transactor(), kinds);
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
  }

  private void poll() {
    List<Integer> lanes = IntStream.range(0, namespace.lanes()).filter(holdsLane).boxed().toList();
    if (lanes.isEmpty() || (++emptyPolls > IDLE_POLLS && emptyPolls % IDLE_STRIDE != 0)) {
      return;
    }
    for (ReduceKeys keys : RefreshMarks.collect(namespace, lanes)) {
      emptyPolls = 0;
      ByteBuffer id = ByteBuffer.wrap(keys.fencingToken());
      if (lanes.contains(keys.lane()) && scheduled.add(id)) {
        Task task =
            tasks.get(
                id,
                unused ->
                    new Task(
                        id,
                        keys.lane(),
                        new BucketRefresher(namespace.transactor(), functions, keys, sizes),
                        namespace.environment().nanoTime()));
        schedule(task, Duration.ZERO, () -> run(task));
      }
    }
  }

  private void run(Task task) {
    if (!holdsLane.test(task.lane)) {
      scheduled.remove(task.id);
      return;
    }
    try {
      long start = namespace.environment().nanoTime();
      BucketRefresher.Step step = task.refresher.step();
      long end = namespace.environment().nanoTime();
      rowsRead.increment(step.rowsRead());
      Duration took = Duration.ofNanos(end - start);

      task.lastWriteNanos = step.sawWrites() ? end : task.lastWriteNanos;
      Duration pause = Duration.ZERO;
      if (step.remaining() != BucketRefresher.Remaining.LONG_LOG) {
        task.slow = task.refresher.runsScript() && took.compareTo(SLOW_STEP) > 0;
        if (task.slow) {
          pause = RefreshThrottle.pauseAfterSlow(took);
        } else if (end - task.lastWriteNanos < QUIET.toNanos()) {
          pause = throttle.pauseAfter(took);
        }
      }
      schedule(
          task,
          pause,
          step.remaining() == BucketRefresher.Remaining.NOTHING
              ? () -> scheduled.remove(task.id)
              : () -> run(task));
    } catch (RuntimeException | VirtualMachineError failure) {
      failures.failed(failure);
      schedule(task, RETRY_DELAY, () -> run(task));
    }
  }

  private void schedule(Task task, Duration delay, Runnable next) {
    Future<?> unused = (task.slow ? slowPool : pool).schedule(delay, next);
  }

  @Override
  public void close() {
    poller.close();
    pool.close();
    slowPool.close();
  }
}
