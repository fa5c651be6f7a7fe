package io.viewstream.indexer.lanes;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.event.Event;
import io.viewstream.documents.keys.Meta;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Storage;
import io.viewstream.indexer.cleanup.Builds;
import io.viewstream.indexer.commit.SliceWriter;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.store.StoreException;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The lanes that one worker holds, and the threads that index them. */
public final class Lanes implements AutoCloseable {
  private final Storage storage;
  private final Workshop workshop;
  private final Set<Lane> held = ConcurrentHashMap.newKeySet();
  private volatile int incarnation;

  /** {@code topic} opens a lane's partition for a replay, given how to read its records. */
  public Lanes(
      Storage storage,
      SliceWriter writer,
      Builds builds,
      int threadsPerIndex,
      TopicSource topic,
      MeterRegistry meters) {
    this.storage = storage;
    Map<CatchUpReason, Counter> catchUps = new EnumMap<>(CatchUpReason.class);
    for (CatchUpReason reason : CatchUpReason.values()) {
      catchUps.put(
          reason,
          meters.counter(
              "viewstream.index.catchups", "reason", reason.name().toLowerCase(Locale.ROOT)));
    }
    workshop =
        new Workshop(
            storage,
            writer,
            builds,
            new Scheduler(threadsPerIndex),
            lane -> topic.open(lane, this::parse),
            new Patience(),
            new AtomicLong(),
            new AtomicLong(),
            catchUps,
            new FailureLog("Indexing"));
    incarnation =
        storage.transactor().read(reads -> Meta.read(reads, storage.keys())).incarnation();
    Gauge.builder("viewstream.indexer.lanes", held::size).register(meters);
  }

  /** Opens partitions of the topic. */
  @FunctionalInterface
  public interface TopicSource {
    TopicReader open(int lane, Function<byte[], Optional<Event>> parser);
  }

  /** Starts indexing a lane, until it is closed. */
  public Lane take(int number) {
    Lane lane = new Lane(workshop, number, held::remove);
    held.add(lane);
    try {
      lane.readAllWork();
    } catch (StoreException e) {
      workshop.failures().failed(e); // The next audit reads WORK.
    }
    return lane;
  }

  public boolean holds(int number) {
    return held.stream().anyMatch(lane -> lane.number() == number);
  }

  /**
   * Empty for a record that is unreadable, from another store or incarnation, or of a write that a
   * restore has undone.
   */
  public Optional<Event> parse(byte[] value) {
    return Event.parse(value)
        .filter(
            event ->
                event.storeId().equals(storage.storeId())
                    && event.sequence().incarnation() == incarnation
                    && !storage.transactor().skippedVersion(event.sequence().version()));
  }

  /** Looks for work and for events that never came. Call it about once a second, on one thread. */
  public void audit() {
    List<Lane> lanes = List.copyOf(held);
    List<byte[]> keys =
        Stream.concat(
                Stream.of(storage.keys().meta()),
                lanes.stream().map(lane -> storage.keys().wake(lane.number())))
            .toList();
    Iterator<byte @Nullable []> values =
        storage.transactor().read(reads -> reads.getAll(keys)).iterator();
    incarnation = Meta.decode(values.next()).incarnation();
    lanes.forEach(lane -> lane.audit().step(lane, Sequence.fromValue(values.next())));
  }

  @Override
  public void close() {
    List.copyOf(held).forEach(Lane::close);
    workshop.scheduler().close();
  }
}
