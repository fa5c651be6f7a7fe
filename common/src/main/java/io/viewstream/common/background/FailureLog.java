package io.viewstream.common.background;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ExpectedFailure;
import io.viewstream.common.error.StartupException;
import java.time.Duration;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs the failures of one recurring job, at most one every 30 seconds. */
public final class FailureLog {
  private static final Logger LOG = LoggerFactory.getLogger(FailureLog.class);
  private static final long QUIET_NANOS = Duration.ofSeconds(30).toNanos();

  private final String job;
  private long lastLoggedNanos = System.nanoTime() - QUIET_NANOS;

  public FailureLog(String job) {
    this.job = job;
  }

  public synchronized void failed(Throwable failure) {
    long now = System.nanoTime();
    if (now - lastLoggedNanos < QUIET_NANOS || Thread.currentThread().isInterrupted()) {
      return;
    }
    lastLoggedNanos = now;
    try {
      log(failure);
    } catch (OutOfMemoryError e) {
      // The job must live to be tried again, with or without its line.
    }
  }

  private void log(Throwable failure) {
    if (failure instanceof ExpectedFailure
        || failure instanceof KafkaException
        || failure instanceof ApiException
        || failure instanceof StartupException) {
      LOG.warn("{} failed and will be tried again: {}", job, failure.getMessage());
    } else {
      LOG.error("{} failed and will be tried again", job, failure);
    }
  }
}
