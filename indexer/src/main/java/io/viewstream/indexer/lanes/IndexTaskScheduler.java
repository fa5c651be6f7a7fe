package io.viewstream.indexer.lanes;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.ThreadPool;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Future;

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
  private final ThreadPool shortSteps;
  private final ThreadPool longSteps;
  private final Map<Object, IndexQueue> queues = new HashMap<>();

  IndexTaskScheduler(Environment environment, int threadsPerIndex) {
    this.threadsPerIndex = threadsPerIndex;
    shortSteps = environment.newPool("indexer", Math.max(8, 4 * threadsPerIndex));
    longSteps = environment.newPool("long-indexer", Math.max(4, 2 * threadsPerIndex));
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
    Future<?> unused = shortSteps.schedule(delay, () -> submit(index, length, step));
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
    shortSteps.close();
    longSteps.close();
  }
}
