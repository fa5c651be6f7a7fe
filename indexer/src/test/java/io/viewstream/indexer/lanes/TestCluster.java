package io.viewstream.indexer.lanes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Event;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.kinds.MemberKind;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.ingest.write.TestDatabases;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.store.Reads;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * What an indexer works on in a test: a store with four lanes, the real write path, one kind of
 * index and a topic in memory. No event moves until the test publishes it and hands it to a worker.
 */
public final class TestCluster implements AssignedLanes.TopicSource, AutoCloseable {
  public static final int LANES = 4;

  private static final int RECORDS_PER_READ = 5;

  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final TestDatabases databases;
  private final List<List<String>> partitions =
      Stream.<List<String>>generate(CopyOnWriteArrayList::new).limit(LANES).toList();

  /** A record of the topic, as JSON. */
  public record Published(int lane, String json) {
    public byte[] value() {
      return json.getBytes(UTF_8);
    }

    public Published replace(String text, String replacement) {
      assertThat(json).contains(text);
      return new Published(lane, json.replace(text, replacement));
    }
  }

  /** Uses {@link MemberKind}. */
  public TestCluster() {
    this((namespace, meters) -> new MemberKind(meters));
  }

  public TestCluster(BiFunction<Namespace, MeterRegistry, IndexKind> kind) {
    databases =
        new TestDatabases(
            Settings.DEFAULTS.with(Namespace.LANES, LANES),
            namespace -> IndexKinds.of(new ObservedKind(kind.apply(namespace, meters))));
  }

  public TestDatabases databases() {
    return databases;
  }

  public Namespace namespace() {
    return databases.namespace();
  }

  public ObservedKind kind() {
    return (ObservedKind) databases.kinds().all().get(0);
  }

  public MeterRegistry meters() {
    return meters;
  }

  public <T> T read(Function<Reads, T> reading) {
    return namespace().transactor().read(reading);
  }

  /** Returns the sum of the workers' counters with this name and these tags. */
  public double count(String name, String... tags) {
    return meters.get(name).tags(tags).counters().stream().mapToDouble(Counter::count).sum();
  }

  /**
   * Starts a worker with real threads. It holds no lane yet, and checks for missed events only on
   * request.
   */
  public AssignedLanes startWorker() {
    return new AssignedLanes(
        namespace(), databases.kinds(), Clock.systemUTC(), 2, SmallBuilds.NONE, this, meters);
  }

  /** Moves the outbox into the topic, and returns the new records. Tombstones are left out. */
  public List<Published> publish() {
    List<List<OutboxBatch.Message>> messages = databases.drainOutbox();
    List<Published> records = new ArrayList<>();
    for (int lane = 0; lane < LANES; lane++) {
      for (OutboxBatch.Message message : messages.get(lane)) {
        byte[] value = message.value();
        if (value != null) {
          records.add(new Published(lane, new String(value, UTF_8)));
        }
      }
    }
    records.forEach(this::append);
    return records;
  }

  /** Adds a record to the topic, where a replay will find it. */
  public void append(Published record) {
    partitions.get(record.lane()).add(record.json());
  }

  @Override
  public TopicReader open(int lane, Function<byte[], Optional<Event>> parser) {
    List<String> partition = partitions.get(lane);
    return new TopicReader() {
      @Override
      public OptionalLong endOffset() {
        return OptionalLong.of(partition.size());
      }

      @Override
      public Optional<Records> read(long offset) {
        List<Entry> entries = new ArrayList<>();
        while (entries.size() < RECORDS_PER_READ && offset + entries.size() < partition.size()) {
          int next = (int) offset + entries.size();
          entries.add(new Entry(next, parser.apply(partition.get(next).getBytes(UTF_8))));
        }
        return Optional.of(new Records(entries, offset + entries.size()));
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void close() {
    databases.close();
  }
}
