package io.viewstream.store;

import java.util.List;

/**
 * The rows of a range read, in its direction.
 *
 * @param more whether a limit was reached, so that the range may hold more rows
 */
public record RangeResult(List<KeyValue> rows, boolean more) {
  public KeyValue lastRow() {
    return rows.get(rows.size() - 1);
  }

  /** The size of the keys and values. */
  public long bytes() {
    long bytes = 0;
    for (KeyValue row : rows) {
      bytes += row.key().length + row.value().length;
    }
    return bytes;
  }
}
