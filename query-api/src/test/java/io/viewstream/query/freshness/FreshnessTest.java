package io.viewstream.query.freshness;

import static io.viewstream.query.Endpoint.assertRefused;
import static io.viewstream.query.Endpoint.column;
import static io.viewstream.query.TestDb.numbered;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.query.reports.ActiveTasks;
import io.viewstream.query.reports.IndexReports;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Checks when a query waits for its index, and what it says when it gives up. */
class FreshnessTest {
  private static final String MAP = "function (d) { emit(d._id) }";

  private final TestNode node =
      new TestNode(Settings.DEFAULTS.with(IndexReaders.STALL_TIMEOUT, "300ms"));
  private final TestDb db = node.createDb();
  private final IndexReports reports = new IndexReports(node.namespace(), node.sandbox());

  @AfterEach
  void close() {
    node.close();
  }

  @Test
  void theReportSaysHowTheCurrentMapFunctionRuns() {
    db.defineView("v", MAP);
    assertThat(info().at("/views/v/engine").asText()).isEqualTo("compiled");

    db.defineView("v", "function (d) {\n emit(d._id.match(/a/)) }");
    assertThat(info().at("/views/v/engine").asText()).isEqualTo("graaljs");
    assertThat(info().at("/views/v/engine_reason").asText())
        .isEqualTo("The compiler does not handle this call of `match`, on line 2.");
  }

  @Test
  void aLaneWithoutAWorkerIsNamed() {
    node.indexLanes(0, 1, 3);
    db.load(numbered(40));
    Endpoint view = db.defineView("v", MAP);

    eventually()
        .untilAsserted(
            () ->
                assertRefused(
                    view::get, ErrorCode.INDEX_STALLED, "_design/v", "lanes [2]", "No worker"));

    DatabaseKeys keys = db.database().keys();
    List<String> indexed =
        IntStream.range(0, 40).mapToObj(TestDb::id).filter(id -> keys.laneOf(id) != 2).toList();
    assertThat(column(view.rows("update", "false"), "id")).isEqualTo(indexed);
    assertThat(info().get("state").asText()).isEqualTo("building");
    assertThat(info().get("documents_pending").asInt())
        .isEqualTo(40 - indexed.size() + (keys.laneOf("_design/v") == 2 ? 1 : 0));
  }

  @Test
  void writesGoOnWithoutTheTopicAndQueriesSayWhyTheyWait() {
    Endpoint view = builtViewWithoutRelay();
    db.save("b", Map.of());

    assertRefused(view::get, ErrorCode.INDEX_STALLED, "not reached Kafka");
    for (Object[] stale :
        new Object[][] {
          {"update", "false"}, {"update", "lazy"}, {"stale", "ok"}, {"stale", "update_after"}
        }) {
      assertThat(column(view.rows(stale), "id")).containsExactly("a");
    }
    assertThat(List.of(info().get("state").asText(), info().get("documents_pending").asText()))
        .containsExactly("updating", "1");

    node.setRelaying(true);
    awaitRows(view, "a", "b");
    assertThat(node.databases().meters().get("viewstream.index.catchups").counters())
        .allMatch(counter -> counter.count() == 0);
  }

  @Test
  void aQueryDoesNotWaitForWritesThatCameAfterItBegan() {
    builtViewWithoutRelay();
    Listing opened = node.views().open(db.reference(), "_design/v", "v");
    Endpoint begun = new Endpoint(node.namespace(), () -> opened);
    assertThat(column(begun.rows(), "id")).containsExactly("a");
    db.save("b", Map.of());

    assertThat(column(begun.rows(), "id")).containsExactly("a");
  }

  @Test
  void aWaitingQueryDoesNotWaitForWritesThatCameAfterItBegan() {
    builtViewWithoutRelay();
    db.save("b", Map.of());
    Set<Integer> offered = new HashSet<>();
    IndexReader index =
        open(
            (transaction, generation, behind) -> {
              if (offered.isEmpty()) {
                db.load(numbered(40));
              }
              offered.addAll(behind.keySet());
              return false;
            });

    assertRefused(() -> readUpToDate(index), ErrorCode.INDEX_STALLED, "300 ms");
    assertThat(offered).containsExactly(db.database().keys().laneOf("b"));
  }

  @Test
  void theUpdaterIsOfferedOnlyTheLanesThatAreBehind() {
    builtViewWithoutRelay();
    db.save("b", Map.of());
    Set<Integer> offered = new HashSet<>();
    IndexReader index =
        open(
            (transaction, generation, behind) -> {
              offered.addAll(behind.keySet());
              return false;
            });

    assertRefused(() -> readUpToDate(index), ErrorCode.INDEX_STALLED, "300 ms");
    assertThat(offered).containsExactly(db.database().keys().laneOf("b"));
  }

  @Test
  void aWaitEndsWhenTheDesignDocumentLeavesItsIndex() {
    db.defineView("v", MAP);
    IndexReader index =
        open(
            (transaction, generation, behind) -> {
              db.defineView("v", "function (d) { emit('new') }");
              return true;
            });

    assertThatThrownBy(() -> readUpToDate(index)).isInstanceOf(IndexRedefinedException.class);
  }

  /** Returns a view that has the row of the document {@code a}, and gets no further events. */
  private Endpoint builtViewWithoutRelay() {
    node.indexAllLanes();
    db.save("a", Map.of());
    Endpoint view = db.defineView("v", MAP);
    awaitRows(view, "a");
    eventually().until(() -> new ActiveTasks(node.namespace()).list().isEmpty());
    node.setRelaying(false);
    return view;
  }

  private IndexReader open(IndexUpdater updater) {
    IndexReaders readers = node.indexReaders(updater);
    return node.namespace()
        .transactor()
        .read(
            reads -> {
              DesignViews design = readers.design(reads, db.database(), "_design/v").orElseThrow();
              return readers.open(
                  reads,
                  db.database(),
                  "_design/v",
                  List.of(design.views().get(0).current().location()));
            });
  }

  private static void readUpToDate(IndexReader index) {
    index.read(
        QueryParser.parse(new QueryArguments(), new KeyOrder.ById("")),
        (reads, generation) -> generation);
  }

  private JsonNode info() {
    return reports.info(db.reference(), "_design/v").get("view_index");
  }

  /** The first build can take longer than the stall timeout, while JavaScript starts. */
  private static void awaitRows(Endpoint view, String... ids) {
    eventually()
        .ignoreException(ApiException.class)
        .untilAsserted(() -> assertThat(column(view.rows(), "id")).containsExactly(ids));
  }

  private static ConditionFactory eventually() {
    return await().atMost(Duration.ofMinutes(1));
  }
}
