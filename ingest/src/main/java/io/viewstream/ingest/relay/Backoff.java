package io.viewstream.ingest.relay;

import java.time.Duration;

/**
 * The pause before a lane that has failed is tried again. It doubles with each failure in a row,
 * from 100 milliseconds up to 2 seconds.
 */
record Backoff(long pauseNanos, long endNanos) {
  private static final long FIRST_NANOS = Duration.ofMillis(100).toNanos();
  private static final long LONGEST_NANOS = Duration.ofSeconds(2).toNanos();

  static Backoff first(long nowNanos) {
    return new Backoff(FIRST_NANOS, nowNanos + FIRST_NANOS);
  }

  Backoff next(long nowNanos) {
    long pause = Math.min(LONGEST_NANOS, 2 * pauseNanos);
    return new Backoff(pause, nowNanos + pause);
  }

  long remainingNanos(long nowNanos) {
    return Math.max(0, endNanos - nowNanos);
  }
}
