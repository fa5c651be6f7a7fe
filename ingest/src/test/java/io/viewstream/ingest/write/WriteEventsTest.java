package io.viewstream.ingest.write;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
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

    assertThat(databases.drainOutbox().get(0))
        .extracting(record -> Json.parse(record.value()).path("rev").asText())
        .containsExactly(created.toString(), updated.toString(), deleted.toString());
    assertThat(databases.drainOutbox()).containsExactly(List.of());
  }
}
