package io.viewstream.it.topic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.MemoryTopic;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * Publishing a database again, keeping its bodies off the topic, and what events say of their
 * writer.
 */
class RepublishTest {
  private static final String VIEW = "_design/v/_view/v";
  private static final String TRACE = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

  private final Rig rig = Rig.start();
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void republishingGivesEveryPresentStateAndNeitherFeedsNorWorkersNotice() {
    db.defineView("v", "d => emit(d._id, d.n)");
    db.load(Documents.numbered(0, 1200));
    Documents.delete(db, Documents.id(0));
    db.save("large", Map.of("text", "x".repeat(70_000)));
    db.get(VIEW).ok();
    TopicFollower.awaitTasks(rig);
    TopicFollower.awaitOutbox(rig);
    List<JsonNode> feeds = feeds();
    Map<String, JsonNode> written = latestEvents(0);
    int start = rig.topic().records().size();
    double catchUps = rig.count("viewstream.index.catchups");

    rig.topic().setDown(true);
    db.post("_republish", Map.of()).expect(202);
    await()
        .untilAsserted(
            () ->
                assertThat(rig.client().get("_active_tasks").ok())
                    .map(task -> ((ObjectNode) task).<JsonNode>without("started_on"))
                    .containsExactly(
                        Json.tree(
                            Map.of(
                                "type",
                                "republish",
                                "database",
                                db.name(),
                                "changes_done",
                                1202,
                                "total_changes",
                                1202,
                                "progress",
                                100))));
    rig.topic().setDown(false);
    TopicFollower.awaitTasks(rig);

    Map<String, JsonNode> republished = latestEvents(start);
    assertThat(republished.keySet()).isEqualTo(written.keySet());
    republished.forEach(
        (id, event) -> {
          assertThat(event.get("republished").asBoolean()).isTrue();
          assertThat(event.get("write_seq")).isEqualTo(written.get(id).get("seq"));
          Stream.of("rev", "deleted", "doc")
              .forEach(
                  member -> assertThat(event.path(member)).isEqualTo(written.get(id).path(member)));
        });
    assertThat(feeds()).isEqualTo(feeds);

    db.load(Documents.numbered(1200, 1240));
    assertThat(db.get(VIEW, "limit", 0).ok().get("total_rows").asInt()).isEqualTo(1240);
    assertThat(rig.count("viewstream.index.catchups")).isEqualTo(catchUps);
    for (int lane = 0; lane < Rig.LANES; lane++) {
      List<JsonNode> changes =
          rig.topic().events(lane).stream()
              .map(Json::json)
              .filter(event -> event.has("prev"))
              .toList();
      assertThat(Documents.column(changes.subList(1, changes.size()), "prev"))
          .isEqualTo(Documents.column(changes.subList(0, changes.size() - 1), "seq"));
    }
  }

  @Test
  void withheldBodiesLeaveTheLatestEventsAndViewsStillWork() {
    db.defineView("v", "d => emit(d._id, d.pay)");
    db.save("published", Map.of("pay", 1));
    TopicFollower.awaitOutbox(rig);
    rig.topic().setDown(true);
    db.save("queued", Map.of("pay", 2));
    int start = rig.topic().records().size();
    assertThat(db.get("_topic").ok()).isEqualTo(Json.json("{\"bodies\":true}"));

    assertThat(db.put("_topic", Map.of("bodies", false)).ok().get("warning").asText())
        .contains("until Kafka compacts them");
    db.save("later", Map.of("pay", 3));
    rig.topic().setDown(false);
    assertThat(Documents.column(db.get(VIEW).rows(), "value")).containsExactly("3", "1", "2");
    TopicFollower.awaitTasks(rig);

    assertThat(db.get("_topic").ok()).isEqualTo(Json.json("{\"bodies\":false}"));
    assertThat(latestEvents(start)).containsOnlyKeys("_design/v", "published", "queued", "later");
    assertThat(changesFrom(start)).noneMatch(event -> event.has("doc"));

    assertThat(db.put("_topic", Map.of("bodies", true)).ok()).isEqualTo(Json.json("{\"ok\":true}"));
    new TopicFollower(rig.topic()).assertAgreesWith(rig);
  }

  @Test
  void badOptionsAreRefusedAndPasswordsAreNeverPublished() {
    for (String body :
        List.of("{}", "[]", "{\"bodies\":\"false\"}", "{\"bodies\":false,\"other\":1}")) {
      db.put("_topic", body).expect(400);
    }
    rig.client().post("absent/_republish", Map.of()).expect(404);

    Db users = rig.client().db("_users");
    users.put("", null).expect(201);
    assertThat(users.get("_topic").ok().get("bodies").asBoolean()).isFalse();
    users.put("_topic", Map.of("bodies", true)).expect(403);
    users.post("_republish", Map.of()).expect(202);
    TopicFollower.awaitTasks(rig);
    assertThat(changesFrom(0)).hasSize(2).noneMatch(event -> event.has("doc"));
  }

  @Test
  void eventsCarryTheWritersNameAndAWellFormedTrace() {
    try (AdministeredServer server = new AdministeredServer(rig, AdministeredServer.WITH_ADMIN)) {
      Client admin = server.anonymous().as("a", "a");
      Client traced = admin.header("traceparent", TRACE);
      String revision = traced.db(db.name()).save("traced", Map.of());
      traced.db(db.name()).post("_purge", Map.of("traced", List.of(revision))).expect(201);
      admin
          .header("traceparent", TRACE.replace("-01", "\"}x"))
          .db(db.name())
          .save("malformed", Map.of());
      db.save("anonymous", Map.of());
    }
    TopicFollower.awaitOutbox(rig);

    List<String> seen = new ArrayList<>();
    for (MemoryTopic.Sent record : rig.topic().records()) {
      JsonNode event = eventIn(record);
      byte[] trace = record.message().trace();
      if (event.has("id")) {
        assertThat(event.has("traceparent")).isFalse();
        seen.add(
            event.get("id").asText()
                + " "
                + event.get("user")
                + " "
                + (trace == null ? null : new String(trace, UTF_8)));
      }
    }
    assertThat(seen)
        .containsExactlyInAnyOrder(
            "traced \"a\" " + TRACE,
            "traced \"a\" " + TRACE,
            "malformed \"a\" null",
            "anonymous null null");
  }

  private List<JsonNode> feeds() {
    return List.of(
        db.get("_changes").ok(),
        db.get("").ok().get("update_seq"),
        rig.client().get("_db_updates").ok());
  }

  private Map<String, JsonNode> latestEvents(int start) {
    return changesFrom(start).stream()
        .collect(
            Collectors.toMap(
                event -> event.get("id").asText(), event -> event, (older, newer) -> newer));
  }

  private List<JsonNode> changesFrom(int start) {
    return rig.topic().records().stream()
        .skip(start)
        .map(RepublishTest::eventIn)
        .filter(event -> event.has("id"))
        .toList();
  }

  private static JsonNode eventIn(MemoryTopic.Sent record) {
    byte[] value = record.message().value();
    return Json.json(value == null ? "{}" : new String(value, UTF_8));
  }
}
