package io.viewstream.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.events.OutboxEntry;
import io.viewstream.events.Published;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.TestDatabases;
import io.viewstream.store.RangeRead;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Nothing has been published, and the outbox has passed its limit of 100,000 bytes. */
class OutboxLimitTest {
  private final TestDatabases databases =
      new TestDatabases(
          Settings.DEFAULTS.with(Namespace.LANES, 1).with(PasswordHash.ITERATIONS, 1),
          namespace -> IndexKinds.of());
  private final Database database = databases.createDatabase("db");

  private final Namespace namespace = databases.namespace();
  private final OutboxLimit limit = new OutboxLimit(namespace, 100_000);

  @BeforeEach
  void fillTheOutbox() {
    for (String id : List.of("early-1", "early-2")) {
      databases.save("db", "{\"_id\":\"%s\",\"pad\":\"%s\"}".formatted(id, "é".repeat(30_000)));
    }
    limit.check();
    assertThat(isMarkedFull()).isTrue();
  }

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void onlyARevisionThatStillWinsGetsItsBody() {
    databases.save("db", "{\"_id\":\"edited\",\"n\":1}");
    databases.save("db", "{\"_id\":\"edited\",\"n\":2}");
    databases.save("db", "{\"_id\":\"deleted\",\"n\":3}");
    databases.delete("db", "deleted");

    Map<String, List<JsonNode>> events = publishAll();

    assertThat(events.get("edited"))
        .map(event -> event.at("/doc/n").asText())
        .containsExactly("", "2");
    assertThat(events.get("deleted")).map(event -> event.has("doc")).containsExactly(false, false);
  }

  @Test
  void aUsersRecordStaysOffTheTopic() {
    databases.createDatabase(Database.USERS);
    databases.save(
        Database.USERS,
"""
{"_id":"org.couchdb.user:ann","name":"ann","type":"user","roles":[],"password":"secret"}""");

    assertThat(publishAll().get("org.couchdb.user:ann"))
        .map(event -> event.has("doc"))
        .containsExactly(false);
  }

  @Test
  void aRelayThatFillsNothingInPublishesAValidEvent() {
    String id = "a,\"doc\":b";
    databases.save("db", Json.object().put("_id", id).put("n", 1).toString());

    byte[] value = newestEntry().topicValue("store", Sequence.ZERO, Published.NOTHING);

    assertThat(Event.parse(value))
        .as(new String(value, UTF_8))
        .contains(
            new Event.Change(
                "store",
                database.keys().id(),
                Sequence.ZERO,
                Sequence.ZERO,
                id,
                true,
                false,
                null));
  }

  @Test
  void eventsKeepTheirBodiesAgainOnceTheOutboxHasDrained() {
    publishAll();
    limit.check();
    assertThat(isMarkedFull()).isFalse();

    databases.save("db", "{\"_id\":\"late\",\"n\":7}");

    assertThat(new String(newestEntry().members(), UTF_8)).endsWith(",\"n\":7}");
  }

  private boolean isMarkedFull() {
    return namespace.transactor().read(reads -> reads.get(namespace.keys().outboxFull()) != null);
  }

  private OutboxEntry newestEntry() {
    RangeRead outbox = RangeRead.all(namespace.outbox(0).allEntries());
    return OutboxEntry.decode(
        namespace.transactor().read(reads -> reads.range(outbox)).lastRow().value());
  }

  /** Returns the published events by document id. */
  private Map<String, List<JsonNode>> publishAll() {
    return databases.drainOutbox().get(0).stream()
        .map(message -> Json.parse(message.value()))
        .collect(Collectors.groupingBy(event -> event.path("id").asText()));
  }
}
