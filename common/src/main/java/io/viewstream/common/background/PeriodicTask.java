package io.viewstream.common.background;

import java.time.Duration;

/**
 * Runs a job repeatedly on a thread of its own, with a pause after each run. If a run fails, the
 * failure goes to a {@link FailureLog} and the next run starts 500 ms later.
 */
public final class PeriodicTask implements AutoCloseable {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofMillis(500);

  private final Environment environment;
  private final ThreadPool thread;
  private volatile boolean closed;

  /** The first run starts at once. */
  public PeriodicTask(Environment environment, String name, Duration pause, Runnable job) {
    this.environment = environment;
    thread = environment.newPool(name, 1);
    FailureLog failures = new FailureLog("The " + name);
    thread.execute(() -> repeat(job, pause, failures));
  }

  private void repeat(Runnable job, Duration pause, FailureLog failures) {
    try {
      while (!closed) {
        try {
          job.run();
          environment.sleep(pause);
        } catch (RuntimeException | Error e) {
          if (!closed) {
            failures.failed(e);
            environment.sleep(PAUSE_AFTER_FAILURE);
          }
        }
      }
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    closed = true;
    thread.close();
  }
}
