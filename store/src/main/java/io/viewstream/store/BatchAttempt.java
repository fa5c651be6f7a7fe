package io.viewstream.store;

import java.util.List;

/**
 * The number of items that one attempt at a transaction works on. It starts at the current {@link
 * BatchSize}, and the transaction's body lowers it as soon as it knows that it has fewer items. If
 * the attempt then turns out too large or too slow, the next one gets half of what was really
 * tried. Only the transaction's thread may use it.
 */
public final class BatchAttempt {
  private int size;

  BatchAttempt(int size) {
    this.size = size;
  }

  /** The most items that this attempt may work on. */
  public int size() {
    return size;
  }

  /** Lowers the size to {@code items} if that is smaller, and returns the size. */
  public int narrowTo(long items) {
    size = (int) Math.min(size, items);
    return size;
  }

  /**
   * Returns as many of the first items as the attempt may work on, and lowers the size to their
   * number.
   */
  public <T> List<T> take(List<T> items) {
    return items.subList(0, narrowTo(items.size()));
  }
}
