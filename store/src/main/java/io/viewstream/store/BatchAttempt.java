package io.viewstream.store;

import java.util.List;

/**
 * How many items one attempt at a transaction works on. It starts at the {@link BatchSize}, and the
 * attempt narrows it as soon as it knows that it has fewer. If the attempt then turns out too large
 * or too slow, the next one gets half of what was really tried. For one thread.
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

  /** Notes that the attempt has no more than so many items, and returns its size. */
  public int narrowTo(long items) {
    size = (int) Math.min(size, items);
    return size;
  }

  /** The first items of a list, as many as the attempt may work on. It narrows to those. */
  public <T> List<T> take(List<T> items) {
    return items.subList(0, narrowTo(items.size()));
  }
}
