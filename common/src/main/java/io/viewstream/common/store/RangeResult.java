package io.viewstream.common.store;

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
}
