package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Cluster;
import io.viewstream.it.support.Conformance;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.Workload;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** One node with the API and two workers, on a real FoundationDB. */
class ClusterIT {
  private static Cluster cluster;
  private static Node api;
  private static Node first;
  private static Node second;

  /**
   * Not once for the class, so that each test is reported as skipped if there is no FoundationDB.
   */
  @BeforeEach
  void start() {
    if (cluster == null) {
      cluster = Cluster.onSharedStore();
      api = cluster.add("ingest,query");
      first = cluster.add("indexer");
      second = cluster.add("indexer");
    }
    Cluster.awaitLanes(first, second);
  }

  @AfterAll
  static void stop() {
    if (cluster != null) {
      cluster.close();
    }
  }

  private static List<Double> metrics(String name, String... tags) {
    return Stream.of(api, first, second).map(node -> node.metric(name, tags)).toList();
  }

  @TestFactory
  Stream<DynamicTest> answersAsCouchDbDoes() {
    return ConformanceIT.FILES.stream().flatMap(file -> Conformance.tests(api.client(), file));
  }

  @Test
  void bothWorkersIndexOneDatabaseAndNobodyConflicts() {
    double mappedByFirst = first.metric("viewstream_documents_mapped_total");
    double mappedBySecond = second.metric("viewstream_documents_mapped_total");
    Db db = api.client().createDb();
    try (Workload workload = new Workload(db, 1)) {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> api.client().get("_active_tasks").ok().isEmpty());
      List<Double> conflicts = metrics("viewstream_store_retries_total", "cause", "not_committed");
      IntStream.range(0, 4)
          .parallel()
          .forEach(writer -> db.load(Documents.numbered(1000 * writer, 1000 * writer + 1000)));
      workload.awaitEdits(500);
      workload.verify();
      assertThat(metrics("viewstream_store_retries_total", "cause", "not_committed"))
          .isEqualTo(conflicts);
    }
    assertThat(first.metric("viewstream_documents_mapped_total") - mappedByFirst)
        .isGreaterThan(1500);
    assertThat(second.metric("viewstream_documents_mapped_total") - mappedBySecond)
        .isGreaterThan(1500);
  }

  @Test
  void aWorkerAnswersForItsHealthAndNamesTheRoleThatItLacks() {
    first.client().get("_up").expect(200);
    assertThat(first.client().put("any", null).expect(503).text()).contains("ingest role");
    assertThat(first.client().get("_all_dbs").expect(503).text()).contains("query role");
  }

  @Test
  void everyNodeSaysWhichWorkerHoldsWhichLane() {
    await()
        .untilAsserted(
            () -> {
              JsonNode seen = api.client().get("_pipeline").ok();
              assertThat(seen.get("workers"))
                  .extracting(worker -> (double) worker.get("lanes").size())
                  .containsExactlyInAnyOrder(
                      first.metric("viewstream_indexer_lanes"),
                      second.metric("viewstream_indexer_lanes"));
              assertThat(seen.get("lanes")).hasSize(8).allMatch(lane -> lane.hasNonNull("worker"));
              assertThat(first.client().get("_pipeline").ok().get("workers"))
                  .isEqualTo(seen.get("workers"));
            });
  }

  @Test
  void aBookmarkWorksOnAnotherNode() {
    try (Db db = api.client().createDb();
        Node reader = cluster.add("query")) {
      db.load(Documents.numbered(0, 3));
      String view = db.defineView("v", "function (d) { emit('k'.repeat(9000) + d.n) }");
      String next = db.get(view, "page_size", 2).ok().get("next").asText();
      assertThat(
              Documents.column(
                  reader.client().db(db.name()).get(view, "bookmark", next).rows(), "id"))
          .containsExactly(Documents.id(2));
    }
  }
}
