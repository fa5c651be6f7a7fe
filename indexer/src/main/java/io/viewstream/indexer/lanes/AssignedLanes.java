package io.viewstream.indexer.lanes;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.Event;
import io.viewstream.events.Restores;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import java.time.Clock;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The lanes that one worker holds, and the threads that index them. */
public final class AssignedLanes implements AutoCloseable {
  private static final int NO_INCARNATION = -1;

  private final Namespace namespace;
  private final WorkerContext context;
  private final List<Lane> held = new CopyOnWriteArrayList<>();

  /**
   * The incarnation whose events count. After a restore none does, until the store has been
   * compared with the topic, which may hold undone events of the same incarnation.
   */
  private volatile int incarnation;

  /**
   * Creates a worker that holds no lane yet.
   *
   * @param threadsPerIndex how many lanes of one index are indexed at once
   * @param topic opens a lane's partition for a replay
   */
  public AssignedLanes(
      Namespace namespace,
      IndexKinds kinds,
      Clock clock,
      int threadsPerIndex,
      SmallBuilds smallBuilds,
      TopicSource topic,
      MeterRegistry meters) {
    this.namespace = namespace;
    context =
        WorkerContext.create(
            namespace,
            kinds,
            clock,
            threadsPerIndex,
            smallBuilds,
            lane -> topic.open(lane, this::parse),
            meters);
    incarnation = namespace.transactor().read(this::readCheckedIncarnation);
    Gauge.builder("viewstream.indexer.lanes", held::size).register(meters);
  }

  private int readCheckedIncarnation(Reads reads) {
    return Restores.unchecked(reads, namespace).isPresent()
        ? NO_INCARNATION
        : StoreMetadata.read(reads, namespace.keys()).incarnation();
  }

  /**
   * Opens a lane's partition of the topic. The reader turns records into events with the given
   * parser.
   */
  @FunctionalInterface
  public interface TopicSource {
    TopicReader open(int lane, Function<byte[], Optional<Event>> parser);
  }

  /** Starts indexing a lane, until it is closed. */
  public Lane take(int number) {
    Lane lane = new Lane(context, number, held::remove);
    held.add(lane);
    try {
      lane.readAllAssignments();
    } catch (StoreException e) {
      // The next check for missed events reads the assignments again.
      context.failures().failed(e);
    }
    return lane;
  }

  /**
   * Returns the ids of the databases whose documents have changed in these lanes since the last
   * call.
   */
  public List<Long> takeChangedDatabases() {
    List<Long> ids = List.copyOf(context.changedDatabases());
    ids.forEach(context.changedDatabases()::remove);
    return ids;
  }

  public boolean holds(int number) {
    return held.stream().anyMatch(lane -> lane.number() == number);
  }

  /**
   * Parses a record of the topic. The result is empty if the record is unreadable, comes from
   * another store or another incarnation of this one, or describes a write that a restore has
   * undone.
   */
  public Optional<Event> parse(byte[] value) {
    return parse(value, databaseId -> true);
  }

  /** Does the same, but leaves the body out unless its database id passes the test. */
  public Optional<Event> parse(byte[] value, LongPredicate needsBody) {
    return Event.parse(value, needsBody)
        .filter(
            event ->
                event.storeId().equals(namespace.storeId())
                    && event.sequence().incarnation() == incarnation
                    && !namespace.transactor().skippedVersion(event.sequence().version()));
  }

  /**
   * Checks each lane for indexes and events that it has not heard of. Call it about once a second,
   * on one thread.
   */
  public void detectMissedEvents() {
    List<Lane> lanes = List.copyOf(held);
    List<byte[]> keys =
        Stream.concat(
                Stream.of(namespace.keys().meta()),
                lanes.stream().map(lane -> namespace.outbox(lane.number()).wake()))
            .toList();
    Iterator<byte @Nullable []> values =
        namespace.transactor().read(reads -> reads.getAll(keys)).iterator();
    int stored = StoreMetadata.decode(values.next()).incarnation();
    incarnation =
        incarnation == NO_INCARNATION
            ? namespace.transactor().read(this::readCheckedIncarnation)
            : stored;
    lanes.forEach(lane -> lane.missedEvents().step(lane, Sequence.fromValue(values.next())));
  }

  @Override
  public void close() {
    List.copyOf(held).forEach(Lane::close);
    context.scheduler().close();
  }
}
