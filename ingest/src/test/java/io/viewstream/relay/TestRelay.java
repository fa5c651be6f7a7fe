package io.viewstream.relay;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.relay.OutboxBatch.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Runs the relay's rounds on the caller's thread, and collects the records in place of Kafka. */
public final class TestRelay {
  private TestRelay() {}

  /** Empties the outbox, and returns its records in order, in one list for each lane. */
  public static List<List<Message>> drain(Namespace namespace) {
    List<Integer> lanes = IntStream.range(0, namespace.lanes()).boxed().toList();
    List<List<Message>> records =
        lanes.stream().<List<Message>>map(lane -> new ArrayList<>()).toList();
    Publisher collector =
        new Publisher() {
          @Override
          public CompletableFuture<Void> publish(OutboxBatch batch) {
            records.get(batch.lane()).addAll(batch.messages());
            return CompletableFuture.completedFuture(null);
          }

          @Override
          public int unreachableLanes() {
            return 0;
          }

          @Override
          public void close() {}
        };
    OutboxPoller poller =
        new OutboxPoller(namespace, collector, System::nanoTime, new SimpleMeterRegistry());
    boolean foundEntries;
    do {
      foundEntries = poller.drain(lanes);
    } while (foundEntries);
    return records;
  }
}
