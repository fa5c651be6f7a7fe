package io.viewstream.store;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * How many items to put in one transaction. When an attempt is too large or too slow, {@link
 * Transactor} sets it to half of the items that were tried. It grows slowly on success. Safe for
 * use by many threads.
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

  BatchAttempt beginAttempt() {
    return new BatchAttempt(size.get());
  }

  /**
   * Lowers the size to half of what the attempt tried, so several threads that fail at the same
   * size halve it only once. A failed attempt with one item changes nothing, because no smaller
   * batch could have helped it.
   */
  void failed(BatchAttempt attempt) {
    if (attempt.size() > 1) {
      size.accumulateAndGet(attempt.size() / 2, Math::min);
    }
  }

  void succeeded() {
    size.updateAndGet(now -> now + Math.min(max - now, Math.max(1, now / GROWTH_DIVISOR)));
  }
}
