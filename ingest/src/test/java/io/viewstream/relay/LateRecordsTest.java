package io.viewstream.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.TestDatabases;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** One relay reads a batch and is paused, and another goes on before that batch arrives. */
class LateRecordsTest {
  private final TestDatabases databases =
      new TestDatabases(Settings.DEFAULTS.with(Namespace.LANES, 1), namespace -> IndexKinds.of());
  private final Database database = databases.createDatabase("db");
  private final Namespace namespace = databases.namespace();

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void aDeletedDatabasesLateEventGetsAnotherTombstone() {
    databases.save("db", "{\"_id\":\"a/b\",\"n\":1}");

    sendLate(
        () -> {
          databases.deleteDatabase("db");
          queue(OutboxEntry.tombstone(database.keys().id(), "a/b"));
          assertThat(publish()).containsExactly("a/b tombstone");
        });

    assertThat(publish()).containsExactly("a/b tombstone");
  }

  @Test
  void aDocumentThatALateTombstoneHidesIsPublishedAgainWithItsBody() {
    queue(OutboxEntry.purgeTombstone(database.keys().id(), "a"));

    sendLate(
        () -> {
          databases.save("db", "{\"_id\":\"a\",\"n\":2}");
          assertThat(publish()).containsExactly("a 2");
        });

    assertThat(publish()).containsExactly("a 2 republished");
  }

  @Test
  void thatHappensEvenIfTheLateRelayIsTheFirstToClearItsBatch() {
    queue(OutboxEntry.purgeTombstone(database.keys().id(), "a"));

    sendLate(() -> databases.save("db", "{\"_id\":\"a\",\"n\":2}"));

    assertThat(publish()).containsExactly("a 2", "a 2 republished");
  }

  @Test
  void aPurgedDocumentsLateEventGetsAnotherTombstone() {
    databases.save("db", "{\"_id\":\"a\",\"n\":1}");

    sendLate(
        () -> {
          publish();
          // A purge that is finished leaves no record of its document.
          namespace
              .transactor()
              .run(transaction -> transaction.clear(database.keys().revisions("a")));
        });

    assertThat(publish()).containsExactly("a tombstone");
  }

  @Test
  void otherLateRecordsAddNothing() {
    databases.save("db", "{\"_id\":\"a\",\"n\":1}");
    queue(OutboxEntry.withdrawal(database.keys().id(), "db", "undone", "1-a"));
    queue(OutboxEntry.purgeTombstone(database.keys().id(), "purged"));

    sendLate(() -> assertThat(publish()).hasSize(3));

    assertThat(publish()).isEmpty();
  }

  @Test
  void aWithdrawalBecomesATombstoneIfItsDatabaseIsDeletedWhileItWaits() {
    queue(OutboxEntry.withdrawal(database.keys().id(), "db", "undone", "1-a"));
    databases.deleteDatabase("db");

    assertThat(publish()).containsExactly("undone tombstone");
  }

  private void queue(OutboxEntry entry) {
    namespace
        .transactor()
        .writeOnce(
            transaction -> Outbox.with(transaction, namespace, outbox -> outbox.append(0, entry)));
  }

  /** Runs one round of a relay, and {@code meanwhile} between its read and Kafka's answer. */
  private void sendLate(Runnable meanwhile) {
    Publisher paused =
        new Publisher() {
          @Override
          public CompletableFuture<Void> publish(OutboxBatch batch) {
            meanwhile.run();
            return CompletableFuture.completedFuture(null);
          }

          @Override
          public int unreachableLanes() {
            return 0;
          }

          @Override
          public void close() {}
        };
    new OutboxPoller(namespace, paused, System::nanoTime, new SimpleMeterRegistry())
        .drain(List.of(0));
  }

  /** Describes the documents' records that another relay sends. */
  private List<String> publish() {
    List<String> records = new ArrayList<>();
    for (OutboxBatch.Message message : databases.drainOutbox().get(0)) {
      String id = new String(message.key(), UTF_8).replace(database.keys().id() + "/", "");
      if (message.value() == null) {
        records.add(id + " tombstone");
      } else if (!id.isEmpty()) {
        JsonNode event = Json.parse(message.value());
        records.add(
            id + " " + event.at("/doc/n") + (event.has("republished") ? " republished" : ""));
      }
    }
    return records;
  }
}
