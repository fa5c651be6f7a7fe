package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.json.Json;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.monitoring.RunningRequests;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RunningRequestsTest {
  private final Rig rig = new Rig(AdministeredServer.WITH_ADMIN, 0, 0);
  private final AdministeredServer server =
      new AdministeredServer(rig, AdministeredServer.WITH_ADMIN);
  private final CapturedWarnings log = new CapturedWarnings(RunningRequests.class.getName());
  private final Db db = server.admin().createDb();

  @AfterEach
  void stop() {
    log.close();
    server.close();
    rig.close();
  }

  private Client withId(String id) {
    return db.header("X-Couch-Request-ID", id);
  }

  private JsonNode listed(String id) {
    return server
        .admin()
        .get("_active_requests")
        .ok()
        .get("requests")
        .valueStream()
        .filter(request -> request.get("id").asText().equals(id))
        .findFirst()
        .orElse(json("{}"));
  }

  private List<JsonNode> logged(String id) {
    return log.lines().stream()
        .map(line -> Json.parse(line.substring("Slow request: ".length())))
        .filter(request -> request.get("id").asText().equals(id))
        .toList();
  }

  @Test
  void aQueryThatWaitsForItsIndexIsListedAndThenLoggedWithoutItsParameters() {
    server.set("monitoring/slow_request", "100ms").ok();
    db.save("doc", Map.of());
    String view =
        db.defineView(
            "v", "doc => emit(1)", "(keys, values) => { for (let i = 0; i < 2e5; i++); return 1 }");
    var answer = CompletableFuture.supplyAsync(() -> withId("query").get(view, "token", "secret"));

    await()
        .until(
            () ->
                listed("query").at("/time_ms/index").asLong() >= 100
                    && listed("query").path("state").asText().equals("index"));
    rig.addWorker(0, 1, 2, 3);
    answer.join().ok();

    await().until(() -> logged("query").size() == 1);
    ObjectNode line = (ObjectNode) logged("query").get(0);
    JsonNode parts = line.remove("time_ms");
    long sum = parts.valueStream().mapToLong(JsonNode::asLong).sum();
    assertThat(line.remove("duration_ms").asLong())
        .as("each part is rounded down")
        .isBetween(sum, sum + 4);
    assertThat(parts.get("index").asLong()).isGreaterThanOrEqualTo(100);
    assertThat(parts.get("functions").asLong()).isPositive();
    assertThat(line)
        .isEqualTo(
            json(
                "{id: 'query', method: 'GET', path: '/%s/%s', db: '%1$s', user: 'a', status: 200}"
                    .formatted(db.name(), view)));
    assertThat(listed("query")).isEmpty();
  }

  @Test
  void aFeedIsListedWhileItWaitsAndThatTimeIsNotItsOwn() {
    var answer =
        CompletableFuture.supplyAsync(() -> withId("feed").get("_changes", "feed", "longpoll"));
    await().until(() -> listed("feed").path("state").asText().equals("waiting"));
    JsonNode first = listed("feed");
    List<JsonNode> loggedBefore = logged("feed");
    server.set("monitoring/slow_request", "1ms").ok();
    await()
        .until(
            () ->
                listed("feed").get("duration_ms").asLong() > first.get("duration_ms").asLong() + 1);
    assertThat(listed("feed").get("time_ms")).isEqualTo(first.get("time_ms"));

    db.save("doc", Map.of());
    answer.join().ok();

    await().until(() -> listed("feed").isEmpty());
    assertThat(logged("feed")).isEqualTo(loggedBefore);
  }
}
