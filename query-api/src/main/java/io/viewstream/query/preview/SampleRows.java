package io.viewstream.query.preview;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.emit.MapResult;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.MapError;
import io.viewstream.index.rows.RowEncoder;
import io.viewstream.index.rows.ViewOutput;
import io.viewstream.index.rows.ViewRow;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Holds one view's rows in memory, in the order that an index would give them and under the same
 * limits.
 */
final class SampleRows {
  /** No further document is added once the rows reach this count or {@link #MAX_BYTES}. */
  private static final int MAX_ROWS = 1000;

  private static final int MAX_BYTES = 1_000_000;

  /**
   * A row is in memory four times: as emitted, as stored, and in the answer both as a row and as a
   * group.
   */
  private static final int COPIES = 4;

  private final RowEncoder encoder;
  private final Subspace view;
  private final SortedMap<byte[], List<ViewRow>> byKey = new TreeMap<>(Arrays::compareUnsigned);
  private final Map<String, MapError> errors = new LinkedHashMap<>();
  private int documents;
  private int rows;
  private long bytes;

  /**
   * {@code view} is the subspace in which an index would keep the rows. Its prefix counts towards
   * the limit on the size of their keys.
   */
  SampleRows(Collation collation, Subspace view) {
    this.encoder = new RowEncoder(List.of(collation), List.of(view));
    this.view = view;
  }

  /** Documents must come in the order of their ids. */
  void add(String id, MapResult result) {
    documents++;
    for (ViewOutput output : encoder.encode(id, List.of(result))) {
      output.error().ifPresent(error -> errors.put(id, error));
      RequestBudget.reserve(COPIES * output.storedBytes());
      rows += output.rows().size();
      bytes += output.storedBytes();
      for (ViewOutput.Row row : output.rows()) {
        byKey
            .computeIfAbsent(row.encodedKey(), unused -> new ArrayList<>())
            .add(new ViewRow(view.suffix(row.key()), row.value()));
      }
    }
  }

  boolean isFull() {
    return rows >= MAX_ROWS || bytes >= MAX_BYTES;
  }

  int documents() {
    return documents;
  }

  /** Returns the rows, in one list for each distinct key. */
  Collection<List<ViewRow>> groups() {
    return byKey.values();
  }

  List<ViewRow> all() {
    return groups().stream().flatMap(List::stream).toList();
  }

  /** Returns the errors by document id. */
  Map<String, MapError> errors() {
    return errors;
  }
}
