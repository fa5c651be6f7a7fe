package io.viewstream.indexer.kinds;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.rows.MapError;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What one generation holds, in a form that can be compared with a generation of another database.
 *
 * @param values the indexed value of each document, as JSON
 * @param failures the ids of the documents that could not be indexed, in order
 * @param details everything else that must not depend on how the index was built, such as its
 *     counters
 */
public record IndexContents(
    Map<String, String> values, List<String> failures, List<String> details) {
  /** Reads an ordered index with one view. It throws if a document has more than one row. */
  public static IndexContents ofOrderedIndex(Reads reads, GenerationKeys keys) {
    List<KeyValue> rows =
        reads.range(RangeRead.all(KeyRange.startingWith(keys.rows(0).prefix()))).rows();
    List<KeyValue> errors = reads.range(RangeRead.all(keys.errors().range())).rows();
    List<String> details = new ArrayList<>();
    rows.forEach(
        row ->
            details.add(
                ByteArrayUtil.printable(keys.rows(0).suffix(row.key()))
                    + " "
                    + ByteArrayUtil.printable(row.value())));
    errors.forEach(error -> details.add(MapError.decode(error.value()).toString()));
    ViewCounts counts = ViewCounts.read(reads, keys, Set.of(0));
    for (Statistic statistic : Statistic.values()) {
      details.add(statistic + " " + counts.get(0, statistic));
    }
    return new IndexContents(
        rows.stream()
            .map(row -> new ViewRow(keys.rows(0).suffix(row.key()), row.value()))
            .collect(Collectors.toMap(ViewRow::documentId, row -> new String(row.key(), UTF_8))),
        errors.stream().map(error -> keys.errors().elements(error.key()).getString(0)).toList(),
        details);
  }
}
