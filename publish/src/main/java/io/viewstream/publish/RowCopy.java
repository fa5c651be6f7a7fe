package io.viewstream.publish;

import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.DocumentRows;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The documents of one run of a view's rows. A document's rows may lie anywhere in the view, so it
 * is taken, with all of them, where the first one lies.
 *
 * @param last the position of the run's last row, or empty if no row follows that
 */
record RowCopy(Map<String, List<ViewRow>> documents, Optional<byte[]> last) {
  private static final int MAX_BYTES = 500_000;

  /** Reads up to so many rows after a position, or from the start if that has no bytes. */
  static RowCopy read(Reads reads, Source source, byte[] after, int maxRows) {
    Subspace slot = source.generation().rows(source.location().slot());
    KeyRange all = KeyRange.startingWith(slot.prefix());
    RangeResult found =
        reads.range(new RangeRead(all.after(slot.join(after)), maxRows, MAX_BYTES, false));
    List<ViewRow> run =
        found.rows().stream().map(row -> new ViewRow(slot.suffix(row.key()), row.value())).toList();
    DocumentRows lookUp = new DocumentRows(reads, source.generation(), source.location());
    Map<String, DocumentRows.Listed> listed =
        lookUp.list(run.stream().map(ViewRow::documentId).distinct().toList());
    Map<String, PendingRead<List<ViewRow>>> started = new LinkedHashMap<>();
    Set<String> seen = new HashSet<>();
    Optional<byte[]> last =
        found.more() ? Optional.of(slot.suffix(found.lastRow().key())) : Optional.empty();
    long bytes = 0;
    for (ViewRow row : run) {
      DocumentRows.Listed own = listed.get(row.documentId());
      if (own == null || own.positions().size() == 1) {
        started.put(row.documentId(), () -> List.of(row));
      } else if (seen.add(row.documentId())
          && own.positions().stream()
              .allMatch(other -> Arrays.compareUnsigned(other, row.position()) >= 0)) {
        started.put(row.documentId(), lookUp.start(own.positions()));
        bytes += own.storedBytes();
      }
      if (bytes > MAX_BYTES) {
        last = Optional.of(row.position());
        break;
      }
    }
    Map<String, List<ViewRow>> documents = new LinkedHashMap<>();
    started.forEach((id, rows) -> documents.put(id, rows.get()));
    return new RowCopy(documents, last);
  }
}
