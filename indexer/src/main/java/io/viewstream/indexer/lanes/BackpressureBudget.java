package io.viewstream.indexer.lanes;

import java.time.Duration;

/**
 * How long the consumer will still wait for full queues. It covers a burst, and comes back so
 * slowly that a slow index cannot hold the others up for long.
 */
final class BackpressureBudget {
  private static final long FULL_NANOS = Duration.ofMillis(700).toNanos();
  private static final int REFILL_DIVISOR = 10;

  private long availableNanos = FULL_NANOS;
  private long refilledAtNanos = System.nanoTime();

  synchronized long availableNanos() {
    long now = System.nanoTime();
    availableNanos =
        Math.min(FULL_NANOS, availableNanos + (now - refilledAtNanos) / REFILL_DIVISOR);
    refilledAtNanos = now;
    return availableNanos;
  }

  synchronized void spend(long nanos) {
    availableNanos -= nanos;
  }
}
