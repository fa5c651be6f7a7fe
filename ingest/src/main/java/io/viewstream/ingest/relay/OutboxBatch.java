package io.viewstream.ingest.relay;

import io.viewstream.documents.event.OutboxEntry;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.OutboxKeys.Traffic;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The oldest entries of one lane's outbox, converted to topic records.
 *
 * @param source the outbox that holds the entries
 * @param stored the range of the entries' keys
 * @param entries the number of entries. It can exceed the number of messages, because the changes
 *     of deleted databases are left out.
 * @param published the sequence of each database's newest change in the batch, by database id
 * @param more whether the outbox may hold more entries after these
 */
public record OutboxBatch(
    OutboxKeys source,
    List<Message> messages,
    KeyRange stored,
    int entries,
    Map<Long, Sequence> published,
    boolean more) {
  /** One record. A tombstone has no value. */
  public record Message(byte[] key, byte @Nullable [] value) {}

  public int lane() {
    return source.lane();
  }

  /**
   * Converts outbox rows to a batch. Each change gets the sequence of the previous change in its
   * database and lane, by which a worker notices a gap. The changes of deleted databases are left
   * out. The batch ends early if the bodies that must be filled in reach {@code maxBytes}.
   */
  static OutboxBatch of(
      Reads reads, Namespace namespace, OutboxKeys source, RangeResult outbox, int maxBytes) {
    List<OutboxEntry> queued =
        outbox.rows().stream().map(row -> OutboxEntry.decode(row.value())).toList();
    List<DatabaseKeys> changed =
        queued.stream()
            .filter(entry -> entry.kind() == OutboxEntry.Kind.CHANGE)
            .map(OutboxEntry::databaseId)
            .distinct()
            .map(namespace::database)
            .toList();
    Iterator<byte @Nullable []> state =
        reads
            .getAll(
                changed.stream()
                    .flatMap(keys -> Stream.of(keys.name(), keys.published(source.lane())))
                    .toList())
            .iterator();
    Map<Long, Sequence> published = new HashMap<>();
    for (DatabaseKeys keys : changed) {
      boolean exists = state.next() != null;
      Sequence newest = Sequence.fromValue(state.next());
      if (exists) {
        published.put(keys.id(), newest);
      }
    }

    List<OutboxEntry> entries =
        DeferredBodies.fillIn(reads, namespace, published.keySet(), queued, maxBytes);
    List<Message> messages = new ArrayList<>(entries.size());
    for (int i = 0; i < entries.size(); i++) {
      OutboxEntry entry = entries.get(i);
      Sequence sequence = Sequence.ending(outbox.rows().get(i).key());
      Sequence previous =
          entry.kind() == OutboxEntry.Kind.CHANGE
              ? published.replace(entry.databaseId(), sequence)
              : Sequence.ZERO;
      if (previous != null) {
        messages.add(
            new Message(
                entry.topicKey(), entry.topicValue(namespace.storeId(), sequence, previous)));
      }
    }
    KeyRange stored =
        new KeyRange(
            outbox.rows().get(0).key(),
            KeyRange.successor(outbox.rows().get(entries.size() - 1).key()));
    boolean more = outbox.more() || entries.size() < queued.size();
    return new OutboxBatch(source, messages, stored, entries.size(), published, more);
  }

  /**
   * Clears the batches from the outbox and advances each database's {@code PUBLISHED} key. Returns
   * the batches that were still in the outbox.
   *
   * <p>The transaction reads each batch's first entry, so it conflicts with a second relay that
   * clears the same entries. It also conflicts with the deletion of a database, so it writes no key
   * into a deleted one.
   */
  static List<OutboxBatch> acknowledge(
      Transaction transaction, Namespace namespace, List<OutboxBatch> batches) {
    Iterator<byte @Nullable []> firstEntries =
        transaction.getAll(batches.stream().map(batch -> batch.stored.begin()).toList()).iterator();
    List<DatabaseKeys> databases =
        batches.stream()
            .flatMap(batch -> batch.published.keySet().stream())
            .distinct()
            .map(namespace::database)
            .toList();
    Iterator<byte @Nullable []> names =
        transaction.getAll(databases.stream().map(DatabaseKeys::name).toList()).iterator();
    Map<Long, DatabaseKeys> existing = new HashMap<>();
    for (DatabaseKeys keys : databases) {
      if (names.next() != null) {
        existing.put(keys.id(), keys);
      }
    }
    List<OutboxBatch> cleared = new ArrayList<>();
    for (OutboxBatch batch : batches) {
      if (firstEntries.next() != null) {
        // The range starts at the lane's prefix, so that the embedded engine sees all cleared
        // entries as one range and later scans skip it at once.
        transaction.clear(new KeyRange(batch.source.entries().prefix(), batch.stored.end()));
        batch.published.forEach(
            (id, sequence) -> {
              DatabaseKeys keys = existing.get(id);
              if (keys != null) {
                transaction.set(keys.published(batch.lane()), sequence.toValue());
              }
            });
        transaction.add(batch.source.counter(Traffic.RELAYED), batch.entries);
        cleared.add(batch);
      }
    }
    return cleared;
  }
}
