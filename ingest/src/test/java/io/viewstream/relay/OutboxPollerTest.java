package io.viewstream.relay;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.TestStore;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.kafka.common.KafkaException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Lane 0 is slow or fails, and lane 1 is healthy. */
class OutboxPollerTest {
  private final TestStore engine = TestStore.open();
  private final Namespace namespace =
      Namespace.open(
          engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final AtomicLong nanos = new AtomicLong();
  private final List<String> sent = new ArrayList<>();
  private CompletableFuture<Void> resultOfLaneZero = new CompletableFuture<>();

  private final Publisher publisher =
      new Publisher() {
        @Override
        public CompletableFuture<Void> publish(OutboxBatch batch) {
          batch
              .messages()
              .forEach(each -> sent.add(new String(each.key(), StandardCharsets.UTF_8)));
          return batch.lane() == 0 ? resultOfLaneZero : CompletableFuture.completedFuture(null);
        }

        @Override
        public int unreachableLanes() {
          return 0;
        }

        @Override
        public void close() {}
      };
  private final OutboxPoller poller =
      new OutboxPoller(namespace, publisher, nanos::get, new SimpleMeterRegistry());

  @AfterEach
  void close() {
    engine.close();
  }

  private void queue(int lane, String id) {
    namespace
        .transactor()
        .writeOnce(
            transaction ->
                Outbox.with(
                    transaction,
                    namespace,
                    outbox -> outbox.append(lane, OutboxEntry.tombstone(lane, id))));
  }

  /** Runs a round after so many milliseconds, and returns the keys that it sent. */
  private List<String> roundAfter(long millis) {
    nanos.addAndGet(Duration.ofMillis(millis).toNanos());
    sent.clear();
    poller.drain(List.of(0, 1));
    return List.copyOf(sent);
  }

  @Test
  void otherLanesGoOnWhileOneWaitsForKafkaAndThatOneKeepsItsOrder() {
    queue(0, "a");
    queue(1, "a");
    assertThat(roundAfter(0)).containsExactly("0/a", "1/a");
    queue(0, "b");
    queue(1, "b");
    assertThat(roundAfter(0)).containsExactly("1/b");
    resultOfLaneZero.complete(null);
    assertThat(roundAfter(0)).containsExactly("0/b");
    assertThat(roundAfter(0)).isEmpty();
  }

  @Test
  void aRoundTakesTheEventsOfAtMostAThousandDatabases() {
    List<String> keys = IntStream.range(0, 1001).mapToObj(database -> database + "/a").toList();
    namespace
        .transactor()
        .writeOnce(
            transaction ->
                Outbox.with(
                    transaction,
                    namespace,
                    outbox ->
                        IntStream.range(0, keys.size())
                            .mapToObj(
                                database -> outbox.append(1, OutboxEntry.tombstone(database, "a")))
                            .toList()));
    assertThat(roundAfter(0)).isEqualTo(keys.subList(0, 1000));
    assertThat(roundAfter(0)).containsExactly("1000/a");
  }

  @Test
  void aFailingLaneAlonePausesForLongerEachTimeUntilItSucceeds() {
    resultOfLaneZero.completeExceptionally(new KafkaException("The test refuses this lane."));
    queue(0, "a");
    assertThat(roundAfter(0)).containsExactly("0/a");
    for (long pause : List.of(100L, 200L, 400L, 800L, 1600L, 2000L, 2000L)) {
      queue(1, "b");
      assertThat(roundAfter(pause - 1)).containsExactly("1/b");
      assertThat(roundAfter(1)).containsExactly("0/a");
    }
    resultOfLaneZero = CompletableFuture.completedFuture(null);
    assertThat(roundAfter(2000)).containsExactly("0/a");
    queue(0, "c");
    assertThat(roundAfter(0)).containsExactly("0/c");
  }
}
