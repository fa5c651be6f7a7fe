package io.viewstream.common.store;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * How many items to put in one transaction. {@link Transactor} halves it when an attempt is too
 * large or too slow, and grows it slowly on success. Safe for use by many threads.
 */
public final class BatchSize {
  private static final int GROWTH_DIVISOR = 16;

  private final AtomicInteger size;
  private final int max;

  public BatchSize(int initial, int max) {
    if (initial < 1 || initial > max) {
      throw new IllegalArgumentException(
          "A batch size must be from 1 to " + max + ", not " + initial);
    }
    this.size = new AtomicInteger(initial);
    this.max = max;
  }

  /** The size for this attempt. Other threads change it, so ask once in each attempt. */
  public int get() {
    return size.get();
  }

  /** Threads that fail together at one size halve it only once. */
  void failedAt(int attempted) {
    size.accumulateAndGet(Math.max(1, attempted / 2), Math::min);
  }

  void succeeded() {
    size.updateAndGet(now -> now + Math.min(max - now, Math.max(1, now / GROWTH_DIVISOR)));
  }
}
