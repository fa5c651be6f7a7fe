package io.viewstream.documents.lease;

import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/**
 * What one node has seen of the others' heartbeats. A heartbeat is a counter under its node's id,
 * which the node changes regularly. The time since the last change is measured on the observer's
 * own clock, so the nodes' clocks need not agree.
 *
 * @param others the other nodes that are alive, by id
 */
public record Heartbeats(Map<String, Seen> others) {
  public static final Heartbeats NONE = new Heartbeats(Map.of());

  /** A heartbeat's value, and when the observer first saw that value. */
  public record Seen(long beat, long sinceNanos) {}

  /**
   * Reads the heartbeats again, with no conflict range, and removes those that have not changed
   * within {@code expiry}.
   */
  public Heartbeats observe(
      Transaction transaction,
      Subspace keys,
      String ownId,
      LongSupplier nanoClock,
      Duration expiry) {
    List<KeyValue> stored = transaction.snapshot().range(RangeRead.all(keys.range())).rows();
    long now = nanoClock.getAsLong();
    Map<String, Seen> alive = new HashMap<>();
    for (KeyValue heartbeat : stored) {
      String id = keys.elements(heartbeat.key()).getString(0);
      if (id.equals(ownId)) {
        continue;
      }
      long beat = Counters.decode(heartbeat.value());
      Seen last = others.get(id);
      if (last == null || last.beat != beat) {
        alive.put(id, new Seen(beat, now));
      } else if (now - last.sinceNanos < expiry.toNanos()) {
        alive.put(id, last);
      } else {
        transaction.clear(heartbeat.key());
      }
    }
    return new Heartbeats(alive);
  }
}
