package io.viewstream.events;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes the log behind {@code _db_updates}, within one transaction. Each lane has a log of its
 * own, with at most one entry for a database's name and a type of update. A second key holds that
 * entry's sequence, so that the next update can replace it.
 *
 * <p>Writers of documents never touch the log. A relay records an update as it clears a batch from
 * a lane's outbox. It reads the entry that it replaces without a conflict range, because the
 * callers already conflict on the outbox or on the database's record.
 */
public final class UpdateLog {
  private final Transaction transaction;
  private final Namespace namespace;
  private final PendingRead<byte @Nullable []> metadata;
  private int taken;

  public UpdateLog(Transaction transaction, Namespace namespace) {
    this.transaction = transaction;
    this.namespace = namespace;
    this.metadata = transaction.hinted().startGet(namespace.keys().meta());
  }

  /**
   * Starts to read the entry that an update of a database's documents would replace, so that the
   * read shares a round trip with others. Running the result records the update.
   */
  public Runnable prepareUpdated(int lane, String name) {
    return prepare(lane, DatabaseUpdate.Type.UPDATED, name);
  }

  public void created(String name) {
    prepare(laneOf(name), DatabaseUpdate.Type.CREATED, name).run();
  }

  /**
   * Records a deletion, and leaves one entry of the database's updates. That is a new entry if
   * there were writes since the newest, because the relays drop the events of a deleted database.
   */
  public void deleted(Database database) {
    if (!isKept()) {
      return;
    }
    String name = database.name();
    // This read conflicts with a relay that records an update meanwhile, which would be left
    // behind.
    List<Sequence> latest = Sequence.fromValues(transaction.getAll(updatedKeys(namespace, name)));
    Sequence newest = Collections.max(latest);
    boolean hasLaterWrites = database.updateSequence(transaction.snapshot()).isAfter(newest);
    for (int lane = 0; lane < latest.size(); lane++) {
      if (!latest.get(lane).equals(Sequence.ZERO)
          && (hasLaterWrites || newest.isAfter(latest.get(lane)))) {
        clearEntry(lane, latest.get(lane));
        transaction.clear(latestKey(namespace, lane, DatabaseUpdate.Type.UPDATED, name));
      }
    }
    if (hasLaterWrites) {
      prepareUpdated(laneOf(name), name).run();
    }
    prepare(laneOf(name), DatabaseUpdate.Type.DELETED, name).run();
  }

  /** Returns each lane's key for the sequence of a database's latest update. */
  static List<byte[]> updatedKeys(Namespace namespace, String name) {
    return IntStream.range(0, namespace.lanes())
        .mapToObj(lane -> latestKey(namespace, lane, DatabaseUpdate.Type.UPDATED, name))
        .toList();
  }

  /**
   * Returns the two keys that a stored entry has in a store with so many lanes. There are none if
   * another lane has a later update of the same database.
   */
  public static List<KeyValue> forLanes(
      Reads reads, Namespace namespace, KeyValue entry, int lanes) {
    DatabaseUpdate update = DatabaseUpdate.decode(entry);
    Sequence sequence = update.sequence();
    if (update.type() == DatabaseUpdate.Type.UPDATED
        && !sequence.equals(
            Collections.max(
                Sequence.fromValues(reads.getAll(updatedKeys(namespace, update.name())))))) {
      return List.of();
    }
    int lane = laneOf(update.name(), lanes);
    return List.of(
        new KeyValue(namespace.keys().updates(lane).join(sequence.toBytes()), entry.value()),
        new KeyValue(latestKey(namespace, lane, update.type(), update.name()), sequence.toValue()));
  }

  private Runnable prepare(int lane, DatabaseUpdate.Type type, String name) {
    byte[] key = latestKey(namespace, lane, type, name);
    PendingRead<byte @Nullable []> replaced = transaction.snapshot().startGet(key);
    return () -> {
      if (!isKept()) {
        return;
      }
      byte[] stored = replaced.get();
      if (stored != null) {
        clearEntry(lane, Sequence.fromValue(stored));
      }
      var sequence =
          new PendingSequence(StoreMetadata.decode(metadata.get()).incarnation(), taken++);
      sequence.setAsKey(
          transaction, namespace.keys().updates(lane), DatabaseUpdate.encode(type, name));
      sequence.setAsValue(transaction, key);
    };
  }

  /**
   * A node of the first release would not record its updates, so the log waits for the next level.
   */
  private boolean isKept() {
    return StoreMetadata.decode(metadata.get()).level().isAtLeast(FeatureLevel.SECOND);
  }

  private void clearEntry(int lane, Sequence sequence) {
    transaction.clear(namespace.keys().updates(lane).join(sequence.toBytes()));
  }

  private static byte[] latestKey(
      Namespace namespace, int lane, DatabaseUpdate.Type type, String name) {
    return namespace.keys().latestUpdates(lane).key(name, type.label());
  }

  private int laneOf(String name) {
    return laneOf(name, namespace.lanes());
  }

  /** The JDK specifies the hash of a string, so it can be part of the stored format. */
  private static int laneOf(String name, int lanes) {
    return Math.floorMod(name.hashCode(), lanes);
  }
}
