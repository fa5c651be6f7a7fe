package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.emit.EmittedRow;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ApiException;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.store.StoreLimits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Turns what a document emitted into rows, or into the reason why they cannot be stored. */
public final class RowEncoder {

  private static final int MAX_ERROR_BYTES_PER_DOCUMENT = 450_000;

  /**
   * This is 8 bytes below the store's limit, to leave room for the keys that are derived from a
   * row's key.
   */
  private static final int MAX_KEY_BYTES = StoreLimits.KEY_BYTES - 8;

  private static final byte[] NO_KEY = {};

  private final List<Collation> collations;
  private final List<Subspace> views;
  private final List<Integer> logs;

  /** Both lists have one element for each view: its collation, and the subspace of its rows. */
  public RowEncoder(List<Collation> collations, List<Subspace> views) {
    this(collations, views, Collections.nCopies(views.size(), 1));
  }

  /** {@code logs} says for each view into how many logs the keys of its changed rows may go. */
  RowEncoder(List<Collation> collations, List<Subspace> views, List<Integer> logs) {
    this.collations = collations;
    this.views = views;
    this.logs = logs;
  }

  /** What the keys of all of one document's rows have in common. */
  private static final class Placement {
    final Optional<Subspace> prefix;
    private final String documentId;

    /** The end of the position of a row that is the document's first with its key. */
    private final byte[] firstEnding;

    Placement(Optional<Subspace> prefix, String documentId) {
      this.prefix = prefix;
      this.documentId = documentId;
      this.firstEnding = ViewRow.position(NO_KEY, documentId, 0);
    }

    byte[] key(Subspace view, byte[] encodedKey, int ordinal) {
      byte[] ending = ordinal == 0 ? firstEnding : ViewRow.position(NO_KEY, documentId, ordinal);
      return new ByteWriter(view.prefix().length + encodedKey.length + ending.length)
          .put(view.prefix())
          .put(encodedKey)
          .put(ending)
          .toArray();
    }
  }

  /**
   * Encodes one document's results. A view for which the document has neither rows nor an error
   * gets no output.
   */
  public List<ViewOutput> encode(String documentId, List<MapResult> results) {
    return encode(documentId, Optional.empty(), results);
  }

  /** Does the same for partitioned views, if the document's partition is given. */
  List<ViewOutput> encode(
      String documentId, Optional<Partition> partition, List<MapResult> results) {
    Placement placement =
        new Placement(partition.map(given -> new Subspace(given.keyPrefix())), documentId);
    List<ViewOutput> outputs = new ArrayList<>(results.size());
    long budget = IndexMaintainer.MAX_TRANSACTION_BYTES_PER_DOCUMENT;
    for (int view = 0; view < results.size(); view++) {
      MapResult result = results.get(view);
      if (result instanceof MapResult.Failure failure) {
        outputs.add(ViewOutput.failed(view, failure.error(), failure.reason()));
      } else if (result instanceof MapResult.Rows emitted && !emitted.rows().isEmpty()) {
        ViewOutput output = encode(view, placement, emitted.rows());
        long bytes = output.bytesTowardsLimit(documentId, logs.get(view));
        if (bytes > budget) {
          output =
              ViewOutput.failed(
                  view,
                  "too_many_rows",
                  "The document's "
                      + emitted.rows().size()
                      + " rows, with those in its other views, are too large to store in one transaction.");
        } else if (output.error().isEmpty()) {
          budget -= bytes;
        }
        outputs.add(output);
      }
    }
    // A document with a long id that fails in hundreds of views has more errors than fit in a
    // transaction. Only the first 450 kB of them are kept.
    long errorBudget = MAX_ERROR_BYTES_PER_DOCUMENT;
    for (Iterator<ViewOutput> each = outputs.iterator(); each.hasNext(); ) {
      ViewOutput output = each.next();
      if (output.error().isPresent()) {
        errorBudget -= output.transactionBytes(documentId);
        if (errorBudget < 0) {
          each.remove();
        }
      }
    }
    return outputs;
  }

  /**
   * If a document emits the same key several times, those rows are sorted by their values in raw
   * collation, as in CouchDB.
   */
  private ViewOutput encode(int view, Placement placement, List<EmittedRow> emitted) {
    ViewOutput output = encodeInOrder(view, placement, emitted);
    if (!output.hasEqualKeys()
        || emitted.stream().allMatch(row -> Arrays.equals(row.value(), emitted.get(0).value()))) {
      return output;
    }
    List<EmittedRow> byValue =
        emitted.stream()
            .map(row -> Map.entry(rawOrder(row.value()), row))
            .sorted(Map.Entry.comparingByKey(Arrays::compareUnsigned))
            .map(Map.Entry::getValue)
            .toList();
    return encodeInOrder(view, placement, byValue);
  }

  /**
   * Returns a value's sort key. A value that exceeds the limits for keys cannot be encoded, and
   * sorts first.
   */
  private static byte[] rawOrder(byte[] value) {
    try {
      return Collation.RAW.encode(value);
    } catch (ApiException unreadable) {
      return new byte[0];
    }
  }

  private ViewOutput encodeInOrder(int view, Placement placement, List<EmittedRow> emitted) {
    List<ViewOutput.Row> rows = new ArrayList<>(emitted.size());
    Map<ByteBuffer, Integer> occurrences = new HashMap<>();
    for (EmittedRow row : emitted) {
      byte[] encodedKey;
      try {
        encodedKey = collations.get(view).encode(row.key());
      } catch (ApiException unreadable) {
        return ViewOutput.failed(view, "invalid_key", unreadable.reason());
      }
      if (placement.prefix.isPresent()) {
        encodedKey = placement.prefix.get().join(encodedKey);
      }
      int ordinal =
          emitted.size() == 1
              ? 0
              : occurrences.merge(ByteBuffer.wrap(encodedKey), 1, Integer::sum) - 1;
      byte[] key = placement.key(views.get(view), encodedKey, ordinal);
      if (key.length > MAX_KEY_BYTES) {
        return ViewOutput.failed(
            view,
            "key_too_large",
            "An emitted key takes %d bytes as stored, with the document id. The limit is %d."
                .formatted(key.length, MAX_KEY_BYTES));
      }
      byte[] value = ViewRow.encode(encodedKey, row.key(), row.value());
      if (value.length > StoreLimits.VALUE_BYTES) {
        return ViewOutput.failed(
            view,
            "value_too_large",
            "An emitted value takes %d bytes as stored, with its key. The limit is %d."
                .formatted(value.length, StoreLimits.VALUE_BYTES));
      }
      rows.add(new ViewOutput.Row(encodedKey, ordinal, key, value));
    }
    return new ViewOutput(view, rows, Optional.empty());
  }
}
