package io.viewstream.server.pipeline;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.store.RangeRead;
import io.viewstream.common.store.Reads;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** What the workers of a shared store say of themselves. Only reports depend on it. */
final class Roster {
  /** As long as a worker's session with Kafka. */
  private static final long EXPIRY_MILLIS = Duration.ofSeconds(6).toMillis();

  /** A worker and its lanes, as of {@code millis}. */
  record Entry(String id, String host, List<Integer> lanes, long millis) {}

  private final Storage storage;
  private final Clock clock;
  private final Subspace keys;

  Roster(Storage storage, Clock clock) {
    this.storage = storage;
    this.clock = clock;
    this.keys = storage.keys().workers();
  }

  /** Also removes the entries that dead workers have left. */
  void report(Entry worker) {
    ByteWriter writer = RecordType.WORKER.writer(64).number(worker.millis).text(worker.host);
    writer.number(worker.lanes.size());
    worker.lanes.forEach(writer::number);
    byte[] value = writer.toArray();
    storage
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
    storage.transactor().run(transaction -> transaction.clear(keys.key(id)));
  }

  List<Entry> alive() {
    return storage.transactor().read(reads -> stored(reads).filter(this::isAlive).toList());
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
              return new Entry(keys.elements(row.key()).getString(0), host, lanes, millis);
            });
  }
}
