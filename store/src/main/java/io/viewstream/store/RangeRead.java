package io.viewstream.store;

/**
 * A bounded read of a range. It stops after {@code maxRows} rows, or after the row that brings keys
 * and values to {@code maxBytes}. An empty or inverted range gives no rows.
 */
public record RangeRead(KeyRange range, int maxRows, int maxBytes, boolean reverse) {
  public RangeRead {
    if (maxRows < 1 || maxBytes < 1) {
      throw new IllegalArgumentException("A range read needs room for one row");
    }
  }

  /** Reads all of a range that is known to be small. */
  public static RangeRead all(KeyRange range) {
    return first(range, Integer.MAX_VALUE);
  }

  public static RangeRead first(KeyRange range, int maxRows) {
    return new RangeRead(range, maxRows, Integer.MAX_VALUE, false);
  }

  public static RangeRead last(KeyRange range, int maxRows) {
    return new RangeRead(range, maxRows, Integer.MAX_VALUE, true);
  }
}
