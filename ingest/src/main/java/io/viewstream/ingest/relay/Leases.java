package io.viewstream.ingest.relay;

import io.viewstream.common.layout.Counters;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.store.KeyValue;
import io.viewstream.common.store.RangeRead;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/**
 * Shares the lanes among the relays whose heartbeats are alive. A heartbeat is judged by whether it
 * changes, on the observer's own clock, so the nodes' clocks need not agree.
 */
final class Leases {
  static final Duration RENEWAL = Duration.ofSeconds(1);
  private static final long EXPIRY_NANOS = Duration.ofSeconds(5).toNanos();

  private record Sighting(long beat, long sinceNanos) {}

  private final Storage storage;
  private final LongSupplier nanoClock;
  private final String id = UUID.randomUUID().toString();
  private final Subspace keys;
  private Map<String, Sighting> sightings = Map.of();

  Leases(Storage storage, LongSupplier nanoClock) {
    this.storage = storage;
    this.nanoClock = nanoClock;
    this.keys = storage.keys().leases();
  }

  /** Beats once, drops the relays that have stopped beating, and returns this relay's lanes. */
  List<Integer> renew() {
    sightings =
        storage
            .transactor()
            .write(
                transaction -> {
                  List<KeyValue> stored =
                      transaction.snapshot().range(RangeRead.all(keys.range())).rows();
                  long now = nanoClock.getAsLong();
                  Map<String, Sighting> alive = new HashMap<>();
                  for (KeyValue lease : stored) {
                    String relay = keys.elements(lease.key()).getString(0);
                    long beat = Counters.decode(lease.value());
                    Sighting last = sightings.get(relay);
                    if (last == null || last.beat() != beat || relay.equals(id)) {
                      alive.put(relay, new Sighting(beat, now));
                    } else if (now - last.sinceNanos() < EXPIRY_NANOS) {
                      alive.put(relay, last);
                    } else {
                      transaction.clear(lease.key());
                    }
                  }
                  transaction.add(keys.key(id), 1);
                  alive.putIfAbsent(id, new Sighting(0, now));
                  return alive;
                });
    long rank = sightings.keySet().stream().filter(relay -> relay.compareTo(id) < 0).count();
    return IntStream.range(0, storage.lanes())
        .filter(lane -> lane % sightings.size() == rank)
        .boxed()
        .toList();
  }

  void release() {
    storage.transactor().run(transaction -> transaction.clear(keys.key(id)));
  }
}
