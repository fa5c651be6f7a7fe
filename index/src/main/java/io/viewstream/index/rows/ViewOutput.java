package io.viewstream.index.rows;

import java.util.List;
import java.util.Optional;

/** The result of one document in one view: either rows, or an error and no rows. */
public record ViewOutput(int view, List<Row> rows, Optional<MapError> error) {
  /** A row ready to store. {@code key} is the whole key, which ends with the row's position. */
  public record Row(byte[] encodedKey, int ordinal, byte[] key, byte[] value) {}

  static ViewOutput failed(int view, String error, String reason) {
    return new ViewOutput(view, List.of(), Optional.of(new MapError(error, reason)));
  }

  public long storedBytes() {
    long bytes = 0;
    for (Row row : rows) {
      bytes += row.key.length + row.value.length;
    }
    return bytes;
  }

  /**
   * Returns an upper bound on the bytes that writing or removing these rows adds to a transaction.
   * Each key is counted five times: once as itself, twice for the ends of its conflict range, once
   * in the ID index and once in the log of dirty keys.
   */
  long transactionBytes(String documentId) {
    long bytes =
        error
            .map(found -> 3L * found.reason().length() + 12L * documentId.length() + 300)
            .orElse(0L);
    for (Row row : rows) {
      bytes += 5L * row.key.length + row.value.length + 64;
    }
    return bytes;
  }
}
