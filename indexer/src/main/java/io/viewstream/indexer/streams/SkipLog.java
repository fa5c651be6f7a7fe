package io.viewstream.indexer.streams;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs the records that a worker skips, at most once in 30 seconds for each lane. */
final class SkipLog {
  private static final Logger LOG = LoggerFactory.getLogger(SkipLog.class);
  private static final long QUIET_NANOS = Duration.ofSeconds(30).toNanos();

  private final String topic;
  private final LongSupplier nanoClock;
  private final Map<Integer, Long> loggedAtNanos = new HashMap<>();

  SkipLog(String topic, LongSupplier nanoClock) {
    this.topic = topic;
    this.nanoClock = nanoClock;
  }

  synchronized void skipped(int lane, String extent, String cause) {
    long now = nanoClock.getAsLong();
    Long last = loggedAtNanos.get(lane);
    if (last == null || now - last >= QUIET_NANOS) {
      loggedAtNanos.put(lane, now);
      LOG.warn(
          "The worker skips {}-{} {} because of a bad record, and the store makes up for it: {}",
          topic,
          lane,
          extent,
          cause);
    }
  }

  /** The innermost message, since Kafka's outer ones only advise to seek past the record. */
  static String causeOf(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause == null ? String.valueOf(failure.getMessage()) : causeOf(cause);
  }
}
