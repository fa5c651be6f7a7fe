package io.viewstream.common.background;

import io.viewstream.common.error.ExpectedFailure;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs the failures of one recurring job, at most one every 30 seconds, and the others only at the
 * debug level. An {@link ExpectedFailure} or a failure of Kafka is a warning of one line. Anything
 * else is an error with its stack trace.
 */
public final class FailureLog {
  private static final Logger LOG = LoggerFactory.getLogger(FailureLog.class);

  /**
   * This module does not depend on Kafka, so it knows the base class of Kafka's failures by name.
   */
  private static final String KAFKA_FAILURE = "org.apache.kafka.common.KafkaException";

  private final String job;
  private final LogThrottle throttle =
      new LogThrottle(1, Duration.ofSeconds(30), Environment.SYSTEM::nanoTime);

  public FailureLog(String job) {
    this.job = job;
  }

  /** Logs nothing on an interrupted thread, because its job is being stopped. */
  public void failed(Throwable failure) {
    try {
      if (Thread.currentThread().isInterrupted()) {
        return;
      }
      if (throttle.admit()) {
        log(failure);
      } else {
        LOG.debug("{} failed again", job, failure);
      }
    } catch (OutOfMemoryError e) {
      // Losing the line is better than ending the job, which must be tried again.
    }
  }

  private void log(Throwable failure) {
    if (failure instanceof ExpectedFailure || isFromKafka(failure.getClass())) {
      LOG.warn("{} failed and will be tried again: {}", job, failure.getMessage());
    } else {
      LOG.error("{} failed and will be tried again", job, failure);
    }
  }

  private static boolean isFromKafka(@Nullable Class<?> type) {
    return type != null
        && (type.getName().equals(KAFKA_FAILURE) || isFromKafka(type.getSuperclass()));
  }
}
