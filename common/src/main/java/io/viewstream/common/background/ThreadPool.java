package io.viewstream.common.background;

import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;

/**
 * Runs tasks on a bounded number of threads. Once it is closed, it drops the tasks that it gets.
 */
public interface ThreadPool extends Executor, AutoCloseable {
  /** Runs a task after a delay, unless the result is cancelled before that. */
  Future<?> schedule(Duration delay, Runnable task);

  @Override
  default void execute(Runnable task) {
    Future<?> unused = schedule(Duration.ZERO, task);
  }

  /** Drops the waiting tasks, interrupts the running ones, and waits up to 3 seconds for those. */
  @Override
  void close();
}
