package io.viewstream.indexer.lanes;

import io.viewstream.common.background.Environment;

/**
 * Limits how long the Kafka consumer may block on full index queues. The budget is 700 ms, which
 * covers a burst of writes, and it refills at 100 ms a second. Once it is spent, a full queue is
 * dropped and its index catches up from the store, so one slow index cannot stall the others.
 */
final class BackpressureBudget {
  private static final int FULL_NANOS = 700_000_000;
  private static final int REFILL_DIVISOR = 10;

  private final Environment environment;
  private long availableNanos = FULL_NANOS;
  private long refilledAtNanos;

  BackpressureBudget(Environment environment) {
    this.environment = environment;
    this.refilledAtNanos = environment.nanoTime();
  }

  synchronized long availableNanos() {
    long now = environment.nanoTime();
    availableNanos =
        Math.min(
            environment.limit(FULL_NANOS),
            availableNanos + (now - refilledAtNanos) / REFILL_DIVISOR);
    refilledAtNanos = now;
    return availableNanos;
  }

  synchronized void spend(long nanos) {
    availableNanos -= nanos;
  }
}
