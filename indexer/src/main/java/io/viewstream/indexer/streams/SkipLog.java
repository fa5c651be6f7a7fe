package io.viewstream.indexer.streams;

import io.viewstream.common.background.LogThrottle;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs the records that a worker skips, at most once in 30 seconds for each lane. */
final class SkipLog {
  private static final Logger LOG = LoggerFactory.getLogger(SkipLog.class);

  private final String topic;
  private final LogThrottle throttle;

  SkipLog(String topic, LongSupplier nanoClock) {
    this.topic = topic;
    this.throttle = new LogThrottle(1, Duration.ofSeconds(30), nanoClock);
  }

  void skipped(int lane, String extent, String cause) {
    if (throttle.admit(lane)) {
      LOG.warn(
          "The worker skips {}-{} {} because of a bad record, and the store makes up for it: {}",
          topic,
          lane,
          extent,
          cause);
    }
  }

  /**
   * Returns the message of the innermost cause. The exceptions that Kafka wraps around it only
   * advise seeking past the record.
   */
  static String causeOf(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause == null ? String.valueOf(failure.getMessage()) : causeOf(cause);
  }
}
