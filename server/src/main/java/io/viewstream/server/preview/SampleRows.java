package io.viewstream.server.preview;

import io.viewstream.common.collation.Collation;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.index.MapError;
import io.viewstream.common.index.ViewRow;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.load.Share;
import io.viewstream.common.sandbox.MapResult;
import io.viewstream.common.sandbox.Row;
import io.viewstream.common.store.StoreLimits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;

/** One view's rows in memory, in an index's order and under its limits. */
final class SampleRows {
  private static final int MAX_KEY_BYTES = StoreLimits.KEY_BYTES - 8;
  private static final int MAX_TRANSACTION_BYTES_PER_DOCUMENT = 4_500_000;

  /** The document that passes either of these is the last. */
  private static final int MAX_ROWS = 1000;

  private static final int MAX_BYTES = 1_000_000;

  /** A row is held as emitted, as stored, and in the answer as a row and as a group. */
  private static final int COPIES = 4;

  private final Collation collation;
  private final Subspace view;
  private final SortedMap<byte[], List<ViewRow>> byKey = new TreeMap<>(Arrays::compareUnsigned);
  private final Map<String, MapError> errors = new LinkedHashMap<>();
  private int documents;
  private int rows;
  private long bytes;

  /** {@code view} is where an index would keep the rows, which counts in the size of their keys. */
  SampleRows(Collation collation, Subspace view) {
    this.collation = collation;
    this.view = view;
  }

  /** Documents must come in the order of their ids. */
  void add(String id, MapResult result) {
    documents++;
    if (result instanceof MapResult.Failure failure) {
      errors.put(id, new MapError(failure.error(), failure.reason()));
    } else if (result instanceof MapResult.Rows emitted) {
      add(id, emitted.rows()).ifPresent(error -> errors.put(id, error));
    }
  }

  private Optional<MapError> add(String id, List<Row> emitted) {
    List<Map.Entry<byte[], ViewRow>> own = new ArrayList<>();
    Map<ByteBuffer, Integer> occurrences = new HashMap<>();
    long storedBytes = 0;
    long transactionBytes = 0;
    for (Row row : emitted) {
      byte[] sortKey;
      try {
        sortKey = collation.encode(row.key());
      } catch (ApiException unreadable) {
        return Optional.of(new MapError("invalid_key", unreadable.reason()));
      }
      byte[] position =
          ViewRow.position(
              sortKey, id, occurrences.merge(ByteBuffer.wrap(sortKey), 1, Integer::sum) - 1);
      int keyBytes = view.prefix().length + position.length;
      if (keyBytes > MAX_KEY_BYTES) {
        return Optional.of(
            new MapError(
                "key_too_large",
                "An emitted key takes %d bytes as stored, with the document id. The limit is %d."
                    .formatted(keyBytes, MAX_KEY_BYTES)));
      }
      byte[] value = ViewRow.encode(sortKey, row.key(), row.value());
      if (value.length > StoreLimits.VALUE_BYTES) {
        return Optional.of(
            new MapError(
                "value_too_large",
                "An emitted value takes %d bytes as stored, with its key. The limit is %d."
                    .formatted(value.length, StoreLimits.VALUE_BYTES)));
      }
      storedBytes += keyBytes + value.length;
      transactionBytes += 5L * keyBytes + value.length + 64;
      if (transactionBytes <= MAX_TRANSACTION_BYTES_PER_DOCUMENT) {
        own.add(Map.entry(sortKey, new ViewRow(position, value)));
      }
    }
    if (transactionBytes > MAX_TRANSACTION_BYTES_PER_DOCUMENT) {
      return Optional.of(
          new MapError(
              "too_many_rows",
              "The document's "
                  + emitted.size()
                  + " rows, with those in its other views, are too large to store in one transaction."));
    }
    Share.keep(COPIES * storedBytes);
    rows += own.size();
    bytes += storedBytes;
    own.stream()
        .map(row -> Map.entry(rawOrder(row.getValue().value()), row))
        .sorted(Map.Entry.comparingByKey(Arrays::compareUnsigned))
        .map(Map.Entry::getValue)
        .forEach(
            row ->
                byKey
                    .computeIfAbsent(row.getKey(), unused -> new ArrayList<>())
                    .add(row.getValue()));
    return Optional.empty();
  }

  /** One document's rows of one key are in this order of their values. */
  private static byte[] rawOrder(byte[] value) {
    try {
      return Collation.RAW.encode(value);
    } catch (ApiException unreadable) {
      return new byte[0];
    }
  }

  boolean isFull() {
    return rows >= MAX_ROWS || bytes >= MAX_BYTES;
  }

  int documents() {
    return documents;
  }

  /** The rows of each distinct key. */
  Collection<List<ViewRow>> groups() {
    return byKey.values();
  }

  List<ViewRow> all() {
    return groups().stream().flatMap(List::stream).toList();
  }

  /** By document id. */
  Map<String, MapError> errors() {
    return errors;
  }
}
