package io.viewstream.events;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.OutboxKeys.Traffic;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Queues the events of one transaction's writes in the store, from where a relay publishes them to
 * Kafka. It also gives each write its sequence.
 *
 * <p>Its only read with a conflict range is that of the store's metadata. Writers therefore
 * conflict here only with a change of the incarnation or the feature level, and never with each
 * other. From the second feature level on it reads the copy in a random lane, and writes only keys
 * of the events' own lanes.
 */
public final class Outbox {
  private record Counted(int lane, long databaseId, boolean isChange) {}

  private final Transaction transaction;
  private final Namespace namespace;
  private final StoreMetadata meta;
  private final boolean full;
  private final Map<Integer, PendingSequence> newestByLane = new HashMap<>();
  private final Map<Integer, OutboxKeys> keysByLane = new HashMap<>();
  private final Set<Long> announced = new HashSet<>();
  private final Map<Counted, Long> counts = new HashMap<>();
  private int taken;

  private Outbox(Transaction transaction, Namespace namespace, StoreMetadata meta, boolean full) {
    this.transaction = transaction;
    this.namespace = namespace;
    this.meta = meta;
    this.full = full;
  }

  /**
   * Runs a body that may append events, and then updates the counters and wakes the relays. It
   * throws {@code service_unavailable} if new sequences would be lower than stored ones.
   *
   * <p>The outbox's reads share one round trip with those that the caller has started before.
   */
  public static <T> T with(Transaction transaction, Namespace namespace, Function<Outbox, T> body) {
    FeatureLevel assumed = namespace.knownLevel().get();
    byte[] metaKey =
        assumed.isAtLeast(FeatureLevel.SECOND)
            ? namespace.keys().metaCopy(namespace.environment().random().nextInt(namespace.lanes()))
            : namespace.keys().meta();
    // A transaction that began just before the level was raised finds no copy. It reads the
    // original,
    // and so its commit conflicts.
    PendingRead<byte @Nullable []> found = transaction.startGet(metaKey);
    PendingRead<StoreMetadata> stored =
        () ->
            found.get() == null
                ? StoreMetadata.read(transaction, namespace.keys())
                : StoreMetadata.decode(found.get());
    PendingRead<Boolean> full =
        namespace.writeCheck().start(transaction.snapshot(), namespace, stored);
    StoreMetadata meta = stored.get();
    if (!assumed.isAtLeast(meta.level())) {
      // The level has just been raised, so the check has read the wrong keys.
      namespace.knownLevel().advance(meta.level());
      return with(transaction, namespace, body);
    }
    Outbox outbox = new Outbox(transaction, namespace, meta, full.get());
    T result = body.apply(outbox);
    outbox.finish();
    return result;
  }

  /**
   * Gives each lane's outbox of the second feature level the lane's newest sequence. Call it in the
   * transaction that raises the level.
   */
  public static void copyWakeKeys(Transaction transaction, Namespace namespace) {
    Keyspace keys = namespace.keys();
    List<byte @Nullable []> wakes =
        transaction
            .snapshot()
            .getAll(
                IntStream.range(0, namespace.lanes())
                    .mapToObj(lane -> keys.outbox(lane, FeatureLevel.FIRST).wake())
                    .toList());
    for (int lane = 0; lane < wakes.size(); lane++) {
      byte[] wake = wakes.get(lane);
      if (wake != null) {
        transaction.set(keys.outbox(lane, FeatureLevel.SECOND).wake(), wake);
      }
    }
  }

  /**
   * Returns a sequence for each lane, below which Kafka has acknowledged all of the lane's entries.
   * It takes two round trips.
   */
  static List<Sequence> firstUnpublished(Reads reads, Namespace namespace, FeatureLevel level) {
    List<Integer> lanes = IntStream.range(0, namespace.lanes()).boxed().toList();
    List<Sequence> bounds = new ArrayList<>();
    Sequence.fromValues(
            reads.getAll(
                lanes.stream().map(lane -> namespace.keys().outbox(lane, level).wake()).toList()))
        .forEach(
            newest ->
                bounds.add(
                    new Sequence(newest.incarnation(), newest.version(), newest.order() + 1)));
    oldestEntries(reads, namespace).forEach(bounds::set);
    return bounds;
  }

  /** Whether Kafka has acknowledged every entry up to a sequence. */
  public static boolean hasPublished(Reads reads, Namespace namespace, Sequence through) {
    return oldestEntries(reads, namespace).values().stream()
        .allMatch(oldest -> oldest.isAfter(through));
  }

  /** Returns the oldest entry of each lane that has any. */
  private static Map<Integer, Sequence> oldestEntries(Reads reads, Namespace namespace) {
    List<OutboxKeys> outboxes =
        IntStream.range(0, namespace.lanes())
            .boxed()
            .flatMap(lane -> namespace.outboxes(lane).stream())
            .toList();
    Iterator<RangeResult> found =
        reads
            .ranges(
                outboxes.stream().map(outbox -> RangeRead.first(outbox.allEntries(), 1)).toList())
            .iterator();
    Map<Integer, Sequence> oldest = new HashMap<>();
    for (OutboxKeys outbox : outboxes) {
      found
          .next()
          .rows()
          .forEach(row -> oldest.putIfAbsent(outbox.lane(), Sequence.ending(row.key())));
    }
    return oldest;
  }

  /** Returns the store's feature level, as this transaction has read it. */
  public FeatureLevel level() {
    return meta.level();
  }

  private OutboxKeys keysOf(int lane) {
    return keysByLane.computeIfAbsent(lane, unused -> namespace.keys().outbox(lane, level()));
  }

  /**
   * Queues an event, and returns the sequence that it will have. While the outbox is over its size
   * limit, the entry is stored without its document's body.
   */
  public PendingSequence append(int lane, OutboxEntry entry) {
    PendingSequence sequence = new PendingSequence(meta.incarnation(), taken++);
    sequence.setAsKey(
        transaction, keysOf(lane).entries(), (full ? entry.withBodyDeferred() : entry).encode());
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
    newestByLane.forEach((lane, sequence) -> sequence.setAsValue(transaction, keysOf(lane).wake()));
    if (taken > 0 && level() == FeatureLevel.FIRST) {
      new PendingSequence(meta.incarnation(), taken - 1)
          .setAsValue(transaction, namespace.keys().clock());
    }
  }

  private void count(Counted counted, long entries) {
    Traffic traffic = counted.isChange ? Traffic.CHANGES_QUEUED : Traffic.OTHERS_QUEUED;
    transaction.add(keysOf(counted.lane).counter(traffic), entries);
    if (counted.isChange) {
      transaction.add(namespace.database(counted.databaseId).changeCount(counted.lane), entries);
    }
  }
}
