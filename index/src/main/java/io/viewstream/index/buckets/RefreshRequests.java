package io.viewstream.index.buckets;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Asks the workers to refresh buckets that no index transaction marks as due. */
public final class RefreshRequests {
  private static final int DATABASES_PER_TRANSACTION = 1000;

  private RefreshRequests() {}

  /**
   * Asks for buckets to be refreshed, and to be made if there are none. It does nothing at the
   * first feature level, where a worker of the first release would fail on buckets without a
   * reduce.
   */
  public static void request(Namespace namespace, ReduceKeys keys) {
    if (namespace.hasLevel(FeatureLevel.SECOND)) {
      namespace.transactor().run(transaction -> markAsDue(transaction, keys));
    }
  }

  /**
   * Asks for the refresher of a source to update its chained views at once, without waiting for a
   * poll or for the end of a pause.
   */
  public static void hurry(Transactor transactor, ReduceKeys source) {
    transactor.run(
        transaction -> {
          transaction.set(source.dueMark(), RecordType.MARKER.writer(0).toArray());
          transaction.add(source.database().keyspace().refreshWake(), 1);
        });
  }

  /** Asks for the buckets of these databases' documents to be refreshed, where they exist. */
  public static void forDocumentsIfCounted(Namespace namespace, List<Long> databaseIds) {
    for (int from = 0; from < databaseIds.size(); from += DATABASES_PER_TRANSACTION) {
      List<ReduceKeys> all =
          databaseIds.stream()
              .skip(from)
              .limit(DATABASES_PER_TRANSACTION)
              .map(id -> namespace.database(id).documentBuckets())
              .toList();
      Iterator<byte @Nullable []> cursors =
          namespace
              .transactor()
              .read(reads -> reads.getAll(all.stream().map(ReduceKeys::changesCursor).toList()))
              .iterator();
      for (ReduceKeys keys : all) {
        if (cursors.next() != null) {
          request(namespace, keys);
        }
      }
    }
  }

  /**
   * A mark that is set already is not written again, so that many queries cause only one commit.
   */
  private static void markAsDue(Transaction transaction, ReduceKeys keys) {
    if (transaction.snapshot().get(keys.dueMark()) == null) {
      transaction.set(keys.dueMark(), RecordType.MARKER.writer(0).toArray());
    }
  }
}
