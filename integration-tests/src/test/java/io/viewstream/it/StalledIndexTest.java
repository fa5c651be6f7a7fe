package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Workload;
import io.viewstream.query.freshness.IndexReaders;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class StalledIndexTest {
  private final Rig rig = new Rig(Settings.DEFAULTS.with(IndexReaders.STALL_TIMEOUT, "1s"), 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private void awaitRows(String view, int count) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> db.get(view).json().path("rows").size() == count);
  }

  @Test
  void aLaneWithoutAWorkerIsNamed() {
    rig.addWorker(0, 1, 3);
    db.load(Documents.numbered(0, 40));
    String view = db.defineView("v", "function (d) { emit(d.n) }");
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(db.get(view).expect(503).text())
                    .contains("index_stalled", "_design/v", "lanes [2]", "No worker"));

    long indexed =
        IntStream.range(0, 40).filter(n -> rig.keys(db).laneOf(Documents.id(n)) != 2).count();
    assertThat(db.get(view, "update", "false").rows()).hasSize((int) indexed);
    JsonNode info = db.get("_design/v/_info").ok().get("view_index");
    assertThat(info.get("state").asText()).isEqualTo("building");
    assertThat(info.get("documents_pending").asLong())
        .isEqualTo(40 - indexed + (rig.keys(db).laneOf("_design/v") == 2 ? 1 : 0));
  }

  @Test
  void writesGoOnWithoutTheTopicAndQueriesSayWhyTheyWait() {
    rig.addWorker(0, 1, 2, 3);
    db.save("a", Map.of());
    String view = db.defineView("v", "function (d) { emit(d._id) }");
    awaitRows(view, 1);
    await().until(() -> rig.client().get("_active_tasks").ok().isEmpty());

    rig.topic().setDown(true);
    db.save("b", Map.of());
    assertThat(db.get(view).expect(503).text()).contains("not reached Kafka");
    for (Object[] stale :
        new Object[][] {
          {"update", "false"}, {"update", "lazy"}, {"stale", "ok"}, {"stale", "update_after"}
        }) {
      assertThat(db.get(view, stale).rows()).hasSize(1);
    }
    JsonNode info = db.get("_design/v/_info").ok().get("view_index");
    assertThat(List.of(info.get("state").asText(), info.get("documents_pending").asText()))
        .containsExactly("updating", "1");

    rig.topic().setDown(false);
    awaitRows(view, 2);
    assertThat(rig.count("viewstream.index.catchups")).isZero();
  }

  @Test
  void aQueryOutwaitsTheTimeoutWhileItsIndexMakesProgress() {
    rig.sandbox().warmUp();
    rig.addWorker(0, 1, 2, 3);
    db.load(Documents.numbered(0, 200));
    assertThat(
            db.get(db.defineView("v", "function (d) { " + Workload.spin(40) + " emit(d.n) }"))
                .rows())
        .hasSize(200);
  }

  @Test
  void aWaitingQueryFollowsItsViewToANewDefinition() {
    db.save("a", Map.of());
    String view = db.defineView("v", "function (d) { emit('old') }");
    CompletableFuture<Answer> waiting = CompletableFuture.supplyAsync(() -> db.get(view));
    Documents.replace(
        db,
        "_design/v",
        Map.of("views", Map.of("v", Map.of("map", "function (d) { emit('new') }"))));
    rig.sandbox().warmUp();
    rig.addWorker(0, 1, 2, 3);
    assertThat(Documents.column(waiting.join().rows(), "key")).containsExactly("new");
  }
}
