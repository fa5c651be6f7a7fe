package io.viewstream.documents.document;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;

/**
 * A database's purges that some index may not have passed yet, in the order of their sequences. A
 * worker finds the markers that it may remove here, without scanning the changes index.
 */
public final class PurgeQueue {
  private static final int MAX_BYTES_PER_READ = 500_000;

  /** A purge of some or all of a document's leaves. */
  public record Entry(Sequence sequence, String id) {}

  private PurgeQueue() {}

  public static void add(
      Transaction transaction, DatabaseKeys keys, PendingSequence sequence, String id) {
    sequence.setAsKey(
        transaction,
        keys.purgeQueue(),
        RecordType.QUEUED_PURGE.writer(id.length() + 2).text(id).toArray());
  }

  /** Reads the first entries, up to a sequence. Later purges do not conflict with that read. */
  public static List<Entry> oldest(Reads reads, DatabaseKeys keys, Sequence through, int count) {
    return read(reads, new RangeRead(through(keys, through), count, MAX_BYTES_PER_READ, false));
  }

  /** Reads the last entries, the newest first. */
  public static List<Entry> newest(Reads reads, DatabaseKeys keys, int count) {
    return read(reads, new RangeRead(all(keys), count, MAX_BYTES_PER_READ, true));
  }

  /** Removes a run of entries that begins with the oldest. */
  public static void remove(Transaction transaction, DatabaseKeys keys, List<Entry> oldest) {
    if (!oldest.isEmpty()) {
      transaction.clear(through(keys, oldest.get(oldest.size() - 1).sequence));
    }
  }

  public static KeyRange all(DatabaseKeys keys) {
    return KeyRange.startingWith(keys.purgeQueue().prefix());
  }

  private static KeyRange through(DatabaseKeys keys, Sequence last) {
    return all(keys).before(KeyRange.successor(keys.purgeQueue().join(last.toBytes())));
  }

  private static List<Entry> read(Reads reads, RangeRead wanted) {
    return reads.range(wanted).rows().stream()
        .map(
            row ->
                new Entry(
                    Sequence.ending(row.key()), RecordType.QUEUED_PURGE.reader(row.value()).text()))
        .toList();
  }
}
