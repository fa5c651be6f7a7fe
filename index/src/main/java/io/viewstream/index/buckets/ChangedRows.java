package io.viewstream.index.buckets;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The rows that have changed, but whose buckets are not yet marked as dirty. For a view they are in
 * its {@link DirtyKeyLog}. For a database's documents they are the entries of the changes index
 * that follow a stored cursor, so counting documents adds nothing to a write.
 *
 * @param records how many stored records were read
 * @param more whether the read reached a limit, so that further rows may have changed
 * @param consumer makes later reads leave out these records
 */
public record ChangedRows(
    DirtyKeyLog log, int records, boolean more, Consumer<Transaction> consumer) {
  /** Starts to read the oldest changes. */
  public static PendingRead<ChangedRows> startRead(
      Reads reads, ReduceKeys keys, int maxRecords, int maxBytes) {
    if (keys.isOfDocuments()) {
      return ofDocuments(reads, keys, maxRecords, maxBytes);
    }
    return reads
        .startRanges(DirtyKeyLog.readsOf(keys, maxRecords, maxBytes))
        .map(
            parts ->
                new ChangedRows(
                    new DirtyKeyLog(parts),
                    parts.stream().mapToInt(part -> part.rows().size()).sum(),
                    parts.stream().anyMatch(RangeResult::more),
                    transaction -> DirtyKeyLog.remove(transaction, keys, parts)));
  }

  /**
   * The changes index is read only if a lane's head is past the cursor. Without a cursor there are
   * no buckets yet, so the cursor may start at the newest change.
   */
  private static PendingRead<ChangedRows> ofDocuments(
      Reads reads, ReduceKeys keys, int maxRecords, int maxBytes) {
    DatabaseKeys database = keys.database();
    PendingRead<byte @Nullable []> storedCursor = reads.startGet(keys.changesCursor());
    List<PendingRead<byte @Nullable []>> heads =
        database.heads().stream().map(reads::startGet).toList();
    return () -> {
      Sequence newest =
          Collections.max(heads.stream().map(head -> Sequence.fromValue(head.get())).toList());
      Sequence cursor =
          storedCursor.get() == null ? newest : Sequence.fromValue(storedCursor.get());
      ChangesIndex.Page found =
          newest.isAfter(cursor)
              ? ChangesIndex.read(
                  reads,
                  database,
                  new RangeRead(ChangesIndex.after(cursor), maxRecords, maxBytes, false))
              : new ChangesIndex.Page(List.of(), false);
      List<ChangeEntry> changes = found.entries();
      Sequence reached = found.more() ? found.lastSequence() : newest;
      return new ChangedRows(
          DirtyKeyLog.of(changes.stream().map(change -> Tuple.from(change.documentId()).pack())),
          changes.size(),
          found.more(),
          transaction -> transaction.set(keys.changesCursor(), reached.toValue()));
    };
  }

  /** Whether a row in the range may have changed. */
  public boolean mayTouch(KeyRange range) {
    return more || log.touches(range);
  }
}
