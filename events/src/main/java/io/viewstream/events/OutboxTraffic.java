package io.viewstream.events;

import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.OutboxKeys.Traffic;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What has passed through one lane's outboxes.
 *
 * @param changes how many changes of documents were ever queued
 * @param waiting how many entries of any kind Kafka does not have yet
 */
public record OutboxTraffic(long changes, long waiting) {
  private static final List<Traffic> COUNTERS =
      List.of(Traffic.CHANGES_QUEUED, Traffic.OTHERS_QUEUED, Traffic.RELAYED);

  /** Reads the traffic of each lane, in one round trip. */
  public static List<OutboxTraffic> readAll(Reads reads, Namespace namespace) {
    List<byte[]> keys = new ArrayList<>();
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      for (OutboxKeys outbox : namespace.outboxes(lane)) {
        COUNTERS.forEach(counter -> keys.add(outbox.counter(counter)));
      }
    }
    List<byte @Nullable []> stored = reads.getAll(keys);
    int perLane = keys.size() / namespace.lanes();
    return IntStream.range(0, namespace.lanes())
        .mapToObj(lane -> sum(stored.subList(lane * perLane, (lane + 1) * perLane)))
        .toList();
  }

  private static OutboxTraffic sum(List<byte @Nullable []> stored) {
    long changes = 0;
    long waiting = 0;
    for (Iterator<byte @Nullable []> next = stored.iterator(); next.hasNext(); ) {
      long queued = Counters.decode(next.next());
      changes += queued;
      waiting += queued + Counters.decode(next.next()) - Counters.decode(next.next());
    }
    return new OutboxTraffic(changes, waiting);
  }
}
