package io.viewstream.indexer.lanes;

import io.viewstream.common.background.Threads;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Runs indexing steps. One index gets at most its share of the threads, and there are several
 * shares, so that slow indexes and large backfills leave threads for the rest.
 */
final class Scheduler implements AutoCloseable {
  private static final int MIN_POOL_THREADS = 8;
  private static final int SHARES = 4;

  private static final class Share {
    final Queue<Runnable> waiting = new ArrayDeque<>();
    int running;
  }

  private final int threadsPerIndex;
  private final ScheduledThreadPoolExecutor pool;
  private final Map<Object, Share> shares = new HashMap<>();

  Scheduler(int threadsPerIndex) {
    this.threadsPerIndex = threadsPerIndex;
    pool =
        new ScheduledThreadPoolExecutor(
            Math.max(MIN_POOL_THREADS, SHARES * threadsPerIndex),
            Threads.named("indexer"),
            new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Steps with equal {@code index} take turns. */
  synchronized void submit(Object index, Runnable step) {
    Share share = shares.computeIfAbsent(index, unused -> new Share());
    share.waiting.add(step);
    if (share.running < threadsPerIndex) {
      share.running++;
      start(index, share);
    }
  }

  void submitAfter(Duration delay, Object index, Runnable step) {
    Future<?> unused =
        pool.schedule(() -> submit(index, step), delay.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void start(Object index, Share share) {
    Runnable step = share.waiting.remove();
    pool.execute(
        () -> {
          try {
            step.run();
          } finally {
            finished(index, share);
          }
        });
  }

  private synchronized void finished(Object index, Share share) {
    if (!share.waiting.isEmpty()) {
      start(index, share);
    } else if (--share.running == 0) {
      shares.remove(index);
    }
  }

  @Override
  public void close() {
    Threads.stop(pool);
  }
}
