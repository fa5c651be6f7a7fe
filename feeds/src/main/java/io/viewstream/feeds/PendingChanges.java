package io.viewstream.feeds;

import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.SequenceFormat;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.util.OptionalLong;

/** Works out a feed's {@code pending}: how many changes it has not read, whatever its filter. */
final class PendingChanges {
  /** Counting changes means scanning them, so at most this many are counted. */
  private static final int MAX_COUNTED = 1000;

  /** The entries of purged documents do not count, and at most this many reads look past them. */
  private static final int MAX_READS = 10;

  private PendingChanges() {}

  /**
   * Returns the count. Beyond 1,000 it is empty, except that CouchDB's clients, which need a
   * number, get an estimate.
   */
  static OptionalLong count(Namespace namespace, Database database, KeyRange unread) {
    return namespace
        .transactor()
        .read(
            reads -> {
              long count = 0;
              KeyRange rest = unread;
              for (int done = 0; done < MAX_READS && count <= MAX_COUNTED; done++) {
                ChangesIndex.Page page =
                    ChangesIndex.read(
                        reads, database.keys(), RangeRead.first(rest, MAX_COUNTED + 1));
                count += page.entries().stream().filter(entry -> !entry.purged()).count();
                if (!page.more()) {
                  if (count <= MAX_COUNTED) {
                    return OptionalLong.of(count);
                  }
                  break;
                }
                rest = rest.after(page.lastSequence().toBytes());
              }
              return namespace.preferredFormat() == SequenceFormat.NUMBERED
                  ? OptionalLong.of(
                      Math.max(count, estimate(reads, namespace, database.keys(), unread)))
                  : OptionalLong.empty();
            });
  }

  /**
   * The changes index has one entry for each document, so the unread part's share of its bytes is
   * about its share of the documents. An index too small for an estimate counts as all unread.
   */
  private static long estimate(
      Reads reads, Namespace namespace, DatabaseKeys keys, KeyRange unread) {
    DatabaseSummary summary = DatabaseSummary.start(reads, keys).get();
    long documents = summary.liveDocuments() + summary.deletedDocuments();
    double allBytes = bytes(namespace, keys, ChangesIndex.after(Sequence.ZERO));
    return allBytes == 0
        ? documents
        : Math.round(documents * Math.min(1, bytes(namespace, keys, unread) / allBytes));
  }

  private static double bytes(Namespace namespace, DatabaseKeys keys, KeyRange sequences) {
    return namespace.transactor().estimateBytes(ChangesIndex.ranges(keys, sequences)).stream()
        .mapToDouble(Long::doubleValue)
        .sum();
  }
}
