package io.viewstream.it.kafka;

import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.settings.Settings;
import io.viewstream.events.OutboxEntry;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Json;
import io.viewstream.it.support.Workload;
import io.viewstream.store.RangeRead;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Kafka is down, and the outbox has passed its limit of 100,000 bytes. */
class FullOutboxTest {
  private static final String PAD = "é".repeat(30_000);

  private final Rig rig =
      new Rig(Settings.DEFAULTS.with("limits", "max_outbox_bytes", "100000"), 0, 0);
  private final Db db = rig.client().createDb();

  @BeforeEach
  void fillTheOutbox() {
    rig.topic().setDown(true);
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.relay")) {
      db.save("early-1", Map.of("pad", PAD));
      db.save("early-2", Map.of("pad", PAD));
      await().until(() -> log.lines().toString().contains("more than 100000 bytes"));
    }
  }

  @AfterEach
  void close() {
    rig.close();
  }

  private List<OutboxEntry> outbox() {
    return IntStream.range(0, Rig.LANES)
        .mapToObj(lane -> rig.namespace().outbox(lane).allEntries())
        .map(range -> rig.namespace().transactor().read(reads -> reads.range(RangeRead.all(range))))
        .flatMap(result -> result.rows().stream())
        .map(row -> OutboxEntry.decode(row.value()))
        .toList();
  }

  private void publishAll() {
    rig.topic().setDown(false);
    await().until(() -> outbox().isEmpty());
  }

  private List<JsonNode> events(String id) {
    return IntStream.range(0, Rig.LANES)
        .boxed()
        .flatMap(lane -> rig.topic().events(lane).stream())
        .filter(event -> event.contains("\"id\":\"" + id + "\""))
        .map(Json::json)
        .toList();
  }

  @Test
  void eventsWaitWithoutBodiesAndArePublishedWithThem() {
    // Their bodies are more than one round of the relay holds.
    List<String> ids = IntStream.range(0, 100).mapToObj(Documents::id).toList();
    db.load(ids.stream().map(id -> Map.of("_id", id, "n", 1, "pad", PAD)).toList());
    assertThat(outbox())
        .filteredOn(entry -> entry.members().length > 200)
        .map(OutboxEntry::documentId)
        .containsExactlyInAnyOrder("early-1", "early-2");

    publishAll();
    for (String id : ids) {
      assertThat(events(id)).map(event -> event.get("doc")).containsExactly(db.get(id).ok());
    }
    db.defineView("load", Workload.MAP);
    rig.addWorker(0, 1, 2, 3);
    assertViewEqualsDocuments(db);
  }
}
