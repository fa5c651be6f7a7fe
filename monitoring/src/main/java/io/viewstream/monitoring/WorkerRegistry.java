package io.viewstream.monitoring;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/**
 * The heartbeats that workers write to a shared store, each with its host and lanes. Only
 * monitoring and the upgrade command read them; indexing does not depend on them.
 */
public final class WorkerRegistry {
  /** A heartbeat expires after this long, which equals a worker's session timeout in Kafka. */
  private static final long EXPIRY_MILLIS = Duration.ofSeconds(6).toMillis();

  /** A worker, its lanes and the newest feature level that it knows, as of {@code millis}. */
  record Entry(String id, String host, List<Integer> lanes, long millis, int level) {}

  private final Namespace namespace;
  private final Clock clock;
  private final Subspace keys;

  WorkerRegistry(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
    this.keys = namespace.keys().workers();
  }

  /** The hosts of the running workers whose release does not know the newest feature level. */
  public static List<String> hostsOfOlderWorkers(Namespace namespace, Clock clock) {
    return new WorkerRegistry(namespace, clock)
        .alive().stream()
            .filter(entry -> entry.level < FeatureLevel.NEWEST.number())
            .map(Entry::host)
            .distinct()
            .sorted()
            .toList();
  }

  /** Writes a worker's heartbeat, and removes the expired ones of dead workers. */
  void report(Entry worker) {
    ByteWriter writer = RecordType.WORKER.writer(64).number(worker.millis).text(worker.host);
    writer.number(worker.lanes.size());
    worker.lanes.forEach(writer::number);
    // The first release neither writes nor reads this last member.
    writer.number(worker.level);
    byte[] value = writer.toArray();
    namespace
        .transactor()
        .run(
            transaction -> {
              stored(transaction.snapshot())
                  .filter(entry -> !isAlive(entry))
                  .forEach(entry -> transaction.clear(keys.key(entry.id)));
              transaction.set(keys.key(worker.id), value);
            });
  }

  void remove(String id) {
    namespace.transactor().run(transaction -> transaction.clear(keys.key(id)));
  }

  List<Entry> alive() {
    return namespace.transactor().read(reads -> stored(reads).filter(this::isAlive).toList());
  }

  private boolean isAlive(Entry entry) {
    return clock.millis() - entry.millis < EXPIRY_MILLIS;
  }

  private Stream<Entry> stored(Reads reads) {
    return reads.range(RangeRead.all(keys.range())).rows().stream()
        .map(
            row -> {
              ByteReader reader = RecordType.WORKER.reader(row.value());
              long millis = reader.number();
              String host = reader.text();
              int count = reader.count();
              List<Integer> lanes = Stream.generate(reader::count).limit(count).toList();
              int level =
                  reader.position() < row.value().length
                      ? reader.count()
                      : FeatureLevel.FIRST.number();
              return new Entry(keys.elements(row.key()).getString(0), host, lanes, millis, level);
            });
  }
}
