package io.viewstream.relay;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.OutboxKeys.Traffic;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.OutboxEntry;
import io.viewstream.events.Published;
import io.viewstream.events.UpdateLog;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The oldest entries of one lane's outbox, converted to topic records.
 *
 * @param source the outbox that holds the entries
 * @param stored the range of the entries' keys
 * @param entries the number of entries. It can exceed the number of messages, because the changes
 *     of deleted databases are left out.
 * @param published what Kafka has of each database once it has the batch, by database id
 * @param names the names of those of the databases that have a write in the batch, by id
 * @param more whether the outbox may hold more entries after these
 */
public record OutboxBatch(
    OutboxKeys source,
    List<Message> messages,
    KeyRange stored,
    int entries,
    Map<Long, Published> published,
    Map<Long, String> names,
    boolean more) {
  /**
   * Clearing a batch writes a few keys for each of its databases. Each database therefore counts as
   * this many bytes of a round's limit, so that the clearing fits in one transaction.
   */
  private static final int BYTES_PER_DATABASE = 4000;

  /** One record, and its header {@code traceparent}. A tombstone has no value. */
  public record Message(byte[] key, byte @Nullable [] value, byte @Nullable [] trace) {}

  public int lane() {
    return source.lane();
  }

  /**
   * Converts outbox rows to a batch. Each change gets the sequence of the previous change in its
   * database and lane, by which a worker notices a gap. The changes of deleted databases are left
   * out, and so are the bodies that an administrator keeps off the topic. The batch ends early if
   * the bodies that must be filled in reach {@code maxBytes}.
   */
  static OutboxBatch of(
      Reads reads, Namespace namespace, OutboxKeys source, RangeResult outbox, int maxBytes) {
    List<OutboxEntry> queued = firstEntries(outbox, Math.max(1, maxBytes / BYTES_PER_DATABASE));
    List<DatabaseKeys> changed =
        queued.stream()
            .filter(OutboxEntry::isChained)
            .map(OutboxEntry::databaseId)
            .distinct()
            .map(namespace::database)
            .toList();
    Iterator<byte @Nullable []> state =
        reads
            .getAll(
                changed.stream()
                    .flatMap(
                        keys ->
                            Stream.of(
                                keys.name(), keys.published(source.lane()), keys.withheldBodies()))
                    .toList())
            .iterator();
    Map<Long, Published> published = new HashMap<>();
    Set<Long> withheld = new HashSet<>();
    Map<Long, String> names = new HashMap<>();
    for (DatabaseKeys keys : changed) {
      byte[] name = state.next();
      Published newest = Published.decode(state.next());
      if (state.next() != null) {
        withheld.add(keys.id());
      }
      if (name != null) {
        names.put(keys.id(), RecordType.DATABASE_NAME.reader(name).text());
        published.put(keys.id(), newest);
      }
    }

    queued.replaceAll(entry -> withheld.contains(entry.databaseId()) ? entry.withoutBody() : entry);
    List<OutboxEntry> entries =
        DeferredBodies.fillIn(reads, namespace, published.keySet(), queued, maxBytes);
    Set<Integer> stale = StaleTombstones.among(reads, namespace, entries);
    List<Message> messages = new ArrayList<>(entries.size());
    Set<Long> written = new HashSet<>();
    for (int i = 0; i < entries.size(); i++) {
      OutboxEntry entry = entries.get(i);
      Sequence sequence = Sequence.ending(outbox.rows().get(i).key());
      Published previous =
          entry.isChained() ? published.get(entry.databaseId()) : Published.NOTHING;
      if (previous != null && entry.isChained()) {
        published.put(entry.databaseId(), previous.after(entry, sequence));
      }
      if (entry.kind() == OutboxEntry.Kind.CHANGE) {
        written.add(entry.databaseId());
      }
      if (previous != null && entry.kind() != OutboxEntry.Kind.GAP && !stale.contains(i)) {
        messages.add(
            new Message(
                entry.topicKey(),
                entry.topicValue(namespace.storeId(), sequence, previous),
                entry.trace()));
      } else if (entry.kind() == OutboxEntry.Kind.REPUBLISHED) {
        // This may withdraw a document that a restore has undone. The deleted database has no trace
        // of that document, and so writes no tombstone for it.
        messages.add(new Message(entry.topicKey(), null, null));
      }
    }
    names.keySet().retainAll(written);
    KeyRange stored =
        new KeyRange(
            outbox.rows().get(0).key(),
            KeyRange.successor(outbox.rows().get(entries.size() - 1).key()));
    boolean more = outbox.more() || entries.size() < outbox.rows().size();
    return new OutboxBatch(source, messages, stored, entries.size(), published, names, more);
  }

  /** Decodes the rows, up to the first that would bring in one database too many. */
  private static List<OutboxEntry> firstEntries(RangeResult outbox, int maxDatabases) {
    List<OutboxEntry> entries = new ArrayList<>();
    Set<Long> databases = new HashSet<>();
    for (KeyValue row : outbox.rows()) {
      OutboxEntry entry = OutboxEntry.decode(row.value());
      if (databases.add(entry.databaseId()) && databases.size() > maxDatabases) {
        break;
      }
      entries.add(entry);
    }
    return entries;
  }

  /**
   * Clears the batches from the outbox, advances each database's {@code PUBLISHED} key, and logs
   * its update for {@code _db_updates}. Returns the batches that were still in the outbox.
   *
   * <p>The transaction reads each batch's first entry, so it conflicts with a second relay that
   * clears the same entries. It also conflicts with the deletion of a database, so it writes no key
   * into a deleted one.
   */
  static List<OutboxBatch> acknowledge(
      Transaction transaction, Namespace namespace, List<OutboxBatch> batches) {
    UpdateLog log = new UpdateLog(transaction, namespace);
    Iterator<Map<Long, Runnable>> updates =
        batches.stream().map(batch -> batch.prepareUpdates(log)).toList().iterator();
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
      Map<Long, Runnable> updateOf = updates.next();
      if (firstEntries.next() != null) {
        // The range starts at the lane's prefix, so that the embedded engine sees all cleared
        // entries as one range and later scans skip it at once.
        transaction.clear(new KeyRange(batch.source.entries().prefix(), batch.stored.end()));
        batch.published.forEach(
            (id, newest) -> {
              DatabaseKeys keys = existing.get(id);
              if (keys != null) {
                transaction.set(keys.published(batch.lane()), newest.encode());
                Optional.ofNullable(updateOf.get(id)).ifPresent(Runnable::run);
              }
            });
        transaction.add(batch.source.counter(Traffic.RELAYED), batch.entries);
        cleared.add(batch);
      }
    }
    return cleared;
  }

  private Map<Long, Runnable> prepareUpdates(UpdateLog log) {
    Map<Long, Runnable> updates = new HashMap<>();
    names.forEach((id, name) -> updates.put(id, log.prepareUpdated(lane(), name)));
    return updates;
  }
}
