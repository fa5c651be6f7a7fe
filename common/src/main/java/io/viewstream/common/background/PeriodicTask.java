package io.viewstream.common.background;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/**
 * Runs a job repeatedly on a thread of its own, with a pause after each run. If a run fails, the
 * failure goes to a {@link FailureLog} and the next run starts 500 ms later.
 */
public final class PeriodicTask implements AutoCloseable {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofMillis(500);

  private final ExecutorService thread;

  /** The first run starts at once. */
  public PeriodicTask(String name, Duration pause, Runnable job) {
    thread = Executors.newSingleThreadExecutor(Threads.named(name));
    FailureLog failures = new FailureLog("The " + name);
    thread.execute(() -> repeat(job, pause, failures));
  }

  private void repeat(Runnable job, Duration pause, FailureLog failures) {
    try {
      while (!thread.isShutdown()) {
        try {
          job.run();
          TimeUnit.MILLISECONDS.sleep(pause.toMillis());
        } catch (RuntimeException | Error e) {
          if (!thread.isShutdown()) {
            failures.failed(e);
            Thread.sleep(PAUSE_AFTER_FAILURE.toMillis());
          }
        }
      }
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    Threads.stop(thread);
  }
}
