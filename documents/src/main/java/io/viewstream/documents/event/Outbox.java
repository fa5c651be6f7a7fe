package io.viewstream.documents.event;

import io.viewstream.documents.keys.Keyspace.Traffic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Queues the events of one transaction's writes in the store, from where a relay publishes them to
 * Kafka. It also gives each write its sequence.
 *
 * <p>Its only read with a conflict range is that of the store's metadata. Writers therefore
 * conflict here only with a change of the incarnation or the feature level, and never with each
 * other.
 */
public final class Outbox {
  private record Counted(int lane, long databaseId, boolean isChange) {}

  private final Transaction transaction;
  private final Namespace namespace;
  private final int incarnation;
  private final boolean full;
  private final Map<Integer, PendingSequence> newestByLane = new HashMap<>();
  private final Set<Long> announced = new HashSet<>();
  private final Map<Counted, Long> counts = new HashMap<>();
  private int taken;

  private Outbox(Transaction transaction, Namespace namespace) {
    this.transaction = transaction;
    this.namespace = namespace;
    PendingRead<byte @Nullable []> storedMeta = transaction.startGet(namespace.keys().meta());
    List<byte @Nullable []> state =
        transaction
            .snapshot()
            .getAll(List.of(namespace.keys().clock(), namespace.keys().outboxFull()));
    StoreMetadata meta = StoreMetadata.decode(storedMeta.get());
    Sequence newest = Sequence.fromValue(state.get(0));
    full = state.get(1) != null;
    meta.requireRisingSequences(newest, transaction.version());
    incarnation = meta.incarnation();
  }

  /**
   * Runs a body that may append events, and then updates the counters and wakes the relays. It
   * throws {@code service_unavailable} if new sequences would be lower than stored ones.
   */
  public static <T> T with(Transaction transaction, Namespace namespace, Function<Outbox, T> body) {
    Outbox outbox = new Outbox(transaction, namespace);
    T result = body.apply(outbox);
    outbox.finish();
    return result;
  }

  /**
   * Queues an event, and returns the sequence that it will have. While the outbox is over its size
   * limit, the entry is stored without its document's body.
   */
  public PendingSequence append(int lane, OutboxEntry entry) {
    PendingSequence sequence = new PendingSequence(incarnation, taken++);
    sequence.setAsKey(
        transaction,
        namespace.keys().outbox(lane),
        (full ? entry.withBodyDeferred() : entry).encode());
    newestByLane.put(lane, sequence);
    counts.merge(
        new Counted(lane, entry.databaseId(), entry.kind() == OutboxEntry.Kind.CHANGE),
        1L,
        Long::sum);
    return sequence;
  }

  /**
   * Tells every lane's worker that the database's index assignments ({@link
   * io.viewstream.documents.keys.Keyspace#assignments}) have changed.
   */
  public void announceAssignments(long databaseId) {
    announced.add(databaseId);
  }

  /** Appends the control events, and wakes the relays of the lanes that got an entry. */
  private void finish() {
    for (long databaseId : announced) {
      for (int lane = 0; lane < namespace.lanes(); lane++) {
        append(lane, OutboxEntry.control(databaseId));
      }
    }
    counts.forEach(this::count);
    newestByLane.forEach(
        (lane, sequence) -> sequence.setAsValue(transaction, namespace.keys().wake(lane)));
    if (taken > 0) {
      new PendingSequence(incarnation, taken - 1).setAsValue(transaction, namespace.keys().clock());
    }
  }

  private void count(Counted counted, long entries) {
    Traffic traffic = counted.isChange ? Traffic.CHANGES_QUEUED : Traffic.OTHERS_QUEUED;
    transaction.add(namespace.keys().traffic(counted.lane, traffic), entries);
    if (counted.isChange) {
      transaction.add(namespace.database(counted.databaseId).changeCount(counted.lane), entries);
    }
  }
}
