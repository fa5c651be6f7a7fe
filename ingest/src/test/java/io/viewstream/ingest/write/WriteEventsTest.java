package io.viewstream.ingest.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The events that writes leave in the outbox, as the relay publishes them. */
class WriteEventsTest {
  private final TestDatabases databases =
      new TestDatabases(Settings.DEFAULTS.with(Namespace.LANES, 1), namespace -> IndexKinds.of());

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void eachWriteIsPublishedOnceAndInOrder() {
    databases.createDatabase("db");
    Revision created = databases.save("db", "{\"_id\":\"a\"}");
    Revision updated = databases.save("db", "{\"_id\":\"a\",\"n\":1}");
    Revision deleted = databases.delete("db", "a");

    assertThat(publishAll())
        .map(event -> event.get("rev").asText())
        .containsExactly(created.toString(), updated.toString(), deleted.toString());
    assertThat(databases.drainOutbox()).containsExactly(List.of());
  }

  @Test
  void onlyTheFirstWriteOfAnIdIsACreation() {
    databases.createDatabase("db");
    databases.save("db", "{\"_id\":\"a\"}");
    databases.delete("db", "a");
    databases.save("db", "{\"_id\":\"a\"}");
    databases.replicate("db", "a", 1, "z", "{}");

    assertThat(publishAll())
        .map(event -> event.has("created"))
        .containsExactly(true, false, false, false);
  }

  @Test
  void eachEventNamesThePreviousOneOfItsDatabaseEvenAcrossRounds() {
    databases.createDatabase("db");
    databases.createDatabase("other");
    databases.save("db", "{}");
    databases.save("other", "{}");
    List<JsonNode> first = publishAll();
    databases.save("db", "{}");

    assertThat(first)
        .map(event -> event.get("prev").asText())
        .containsExactly(Sequence.ZERO.toString(), Sequence.ZERO.toString());
    assertThat(publishAll())
        .map(event -> event.get("prev"))
        .containsExactly(first.get(0).get("seq"));
  }

  @Test
  void theWaitingChangesOfADeletedDatabaseAreNotPublished() {
    databases.createDatabase("db");
    databases.save("db", "{}");
    databases.deleteDatabase("db");

    assertThat(publishAll()).map(event -> event.get("type").asText()).containsExactly("control");
  }

  @Test
  void anEventCarriesStubsAndNoContent() {
    databases.createDatabase("db");
    String base64 = Base64.getEncoder().encodeToString("secret".getBytes(UTF_8));
    databases.save("db", "{\"_attachments\":{\"f\":{\"data\":\"%s\"}}}".formatted(base64));

    assertThat(publishAll().toString()).contains("\"stub\":true").doesNotContain("secret", base64);
  }

  private List<JsonNode> publishAll() {
    return databases.drainOutbox().get(0).stream()
        .map(record -> Json.parse(record.value()))
        .toList();
  }
}
