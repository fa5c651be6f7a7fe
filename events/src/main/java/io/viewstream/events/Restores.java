package io.viewstream.events;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.DatabaseIds;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Records that the store was restored from a backup, or copied from another store. The topic may
 * then hold events of writes that the store lacks, and the nodes must publish what corrects them.
 */
public final class Restores {
  private Restores() {}

  /**
   * Readies a restored or copied store for its nodes, and returns its new incarnation. Call it
   * after the last key is in place, and before a node starts.
   */
  public static int adopt(Namespace namespace) {
    int incarnation = namespace.raiseIncarnation();
    namespace.transactor().run(transaction -> record(transaction, namespace));
    return incarnation;
  }

  /**
   * Records a restore that the engine has noticed itself, unless one is recorded since.
   *
   * @param version the version of the first commit after the restore
   */
  public static void noticeAt(Namespace namespace, long version) {
    if (namespace.transactor().read(reads -> latest(reads, namespace.keys())).version() < version) {
      namespace.transactor().run(transaction -> record(transaction, namespace));
    }
  }

  /** Returns the sequence at which the latest restore was recorded, or zero if there was none. */
  public static Sequence latest(Reads reads, Keyspace keys) {
    return Sequence.fromValue(reads.get(keys.lastRestore()));
  }

  /**
   * Returns nothing unless a restore has yet to be compared with the topic. Otherwise it returns a
   * sequence for each lane. Kafka had the lane's events below that sequence when the backup was
   * taken.
   */
  public static Optional<List<Sequence>> unchecked(Reads reads, Namespace namespace) {
    return Optional.ofNullable(reads.get(namespace.keys().uncheckedRestore()))
        .map(RecordType.UNCHECKED_RESTORE::reader)
        .map(
            reader ->
                Stream.generate(() -> Sequence.read(reader)).limit(namespace.lanes()).toList());
  }

  private static void record(Transaction transaction, Namespace namespace) {
    Keyspace keys = namespace.keys();
    StoreMetadata meta = StoreMetadata.read(transaction, keys);
    ByteWriter bounds = RecordType.UNCHECKED_RESTORE.writer(namespace.lanes() * Sequence.BYTES);
    Outbox.firstUnpublished(transaction.snapshot(), namespace, meta.level())
        .forEach(bound -> bounds.put(bound.toBytes()));
    transaction.set(keys.uncheckedRestore(), bounds.toArray());
    transaction.clear(keys.topicCorrection());
    new PendingSequence(meta.incarnation(), 0).setAsValue(transaction, keys.lastRestore());
    DatabaseIds.skipTo(transaction, keys, namespace.environment().clock().instant());
  }
}
