package io.viewstream.indexer.cleanup;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.util.List;

/**
 * Removes the documents of deleted databases from the topic, by publishing a Kafka tombstone for
 * each. A deleted database keeps its changes index for this purpose, and the purger clears that at
 * the end.
 */
final class DeletedDatabasePurger {
  private static final int MAX_TOMBSTONES = 2000;
  private static final int MAX_ID_BYTES = 1_000_000;

  private final Namespace namespace;
  private final BatchSize batchSize = new BatchSize(MAX_TOMBSTONES, MAX_TOMBSTONES);

  DeletedDatabasePurger(Namespace namespace) {
    this.namespace = namespace;
  }

  /** Queues one batch of tombstones, and returns whether there was anything to do. */
  boolean purgeBatch() {
    return namespace
        .transactor()
        .write(
            batchSize,
            (transaction, attempt) -> {
              List<KeyValue> deleted =
                  transaction
                      .snapshot()
                      .range(RangeRead.first(namespace.keys().trash().range(), 1))
                      .rows();
              return !deleted.isEmpty()
                  && Outbox.with(
                      transaction,
                      namespace,
                      outbox -> queueTombstones(transaction, outbox, deleted.get(0), attempt));
            });
  }

  /**
   * Tombstones go through the outbox like any event, so each reaches Kafka after the events that it
   * is to remove.
   */
  private boolean queueTombstones(
      Transaction transaction, Outbox outbox, KeyValue deleted, BatchAttempt attempt) {
    DatabaseKeys keys =
        namespace.database(namespace.keys().trash().elements(deleted.key()).getLong(0));
    KeyRange rest = ChangesIndex.after(Sequence.fromValue(deleted.value()));
    ChangesIndex.Page changes =
        ChangesIndex.read(
            transaction, keys, new RangeRead(rest, attempt.size(), MAX_ID_BYTES, false));
    attempt.narrowTo(changes.entries().size());
    for (ChangeEntry change : changes.entries()) {
      outbox.append(change.lane(), OutboxEntry.tombstone(keys.id(), change.documentId()));
    }
    if (changes.more()) {
      transaction.set(deleted.key(), changes.lastSequence().toValue());
      return true;
    }
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      outbox.append(lane, OutboxEntry.tombstone(keys.id(), ""));
    }
    keys.ranges().forEach(transaction::clear);
    transaction.clear(deleted.key());
    return true;
  }
}
