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

  boolean hasEqualKeys() {
    for (Row row : rows) {
      if (row.ordinal > 0) {
        return true;
      }
    }
    return false;
  }

  public long storedBytes() {
    long bytes = 0;
    for (Row row : rows) {
      bytes += row.key.length + row.value.length;
    }
    return bytes;
  }

  /**
   * Returns what these rows count towards the limit on one document, if their keys go into so many
   * logs. Replacing a row takes four times its old key, twice its new key, and both once more for
   * each log. The limit is half of what a replacement may take, so {@link #transactionBytes} covers
   * two logs.
   */
  long bytesTowardsLimit(String documentId, int logs) {
    long bytes = transactionBytes(documentId);
    return logs <= 2
        ? bytes
        : bytes + (logs - 2L) * rows.stream().mapToLong(row -> row.key.length).sum();
  }

  /**
   * Returns an upper bound on the bytes that writing or removing these rows adds to a transaction.
   * Each key is counted five times: once as itself, twice for the ends of its conflict range, once
   * in the ID index and once in the log of dirty keys.
   */
  long transactionBytes(String documentId) {
    long bytes =
        error.isEmpty() ? 0 : 3L * error.get().reason().length() + 12L * documentId.length() + 300;
    for (Row row : rows) {
      bytes += 5L * row.key.length + row.value.length + 64;
    }
    return bytes;
  }
}
