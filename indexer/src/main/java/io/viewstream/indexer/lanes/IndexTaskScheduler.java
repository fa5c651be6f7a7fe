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
 * Runs indexing steps on two thread pools. One index may use at most {@code threadsPerIndex}
 * threads in both pools together. Long steps have a pool of their own, so that a short step never
 * waits for a thread that a slow index or a build occupies.
 */
final class IndexTaskScheduler implements AutoCloseable {
  /** How long a step is expected to take. */
  enum Length {
    SHORT,
    LONG
  }

  private record Step(Length length, Runnable work) {}

  /** The steps of one index that wait for a thread, and the number that have one. */
  private static final class IndexQueue {
    final Queue<Step> waiting = new ArrayDeque<>();
    int running;
  }

  private final int threadsPerIndex;
  private final ScheduledThreadPoolExecutor shortSteps;
  private final ScheduledThreadPoolExecutor longSteps;
  private final Map<Object, IndexQueue> queues = new HashMap<>();

  IndexTaskScheduler(int threadsPerIndex) {
    this.threadsPerIndex = threadsPerIndex;
    shortSteps = pool("indexer", Math.max(8, 4 * threadsPerIndex));
    longSteps = pool("long-indexer", Math.max(4, 2 * threadsPerIndex));
  }

  private static ScheduledThreadPoolExecutor pool(String name, int threads) {
    return new ScheduledThreadPoolExecutor(
        threads, Threads.named(name), new ThreadPoolExecutor.DiscardPolicy());
  }

  /**
   * Queues a step. Steps with an equal {@code index} start in order, and count against the same
   * limit.
   */
  synchronized void submit(Object index, Length length, Runnable step) {
    IndexQueue queue = queues.computeIfAbsent(index, unused -> new IndexQueue());
    queue.waiting.add(new Step(length, step));
    if (queue.running < threadsPerIndex) {
      queue.running++;
      start(index, queue);
    }
  }

  void submitAfter(Duration delay, Object index, Length length, Runnable step) {
    Future<?> unused =
        shortSteps.schedule(
            () -> submit(index, length, step), delay.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void start(Object index, IndexQueue queue) {
    Step step = queue.waiting.remove();
    (step.length == Length.LONG ? longSteps : shortSteps)
        .execute(
            () -> {
              try {
                step.work.run();
              } finally {
                finished(index, queue);
              }
            });
  }

  private synchronized void finished(Object index, IndexQueue queue) {
    if (!queue.waiting.isEmpty()) {
      start(index, queue);
    } else if (--queue.running == 0) {
      queues.remove(index);
    }
  }

  @Override
  public void close() {
    Threads.stop(shortSteps);
    Threads.stop(longSteps);
  }
}
