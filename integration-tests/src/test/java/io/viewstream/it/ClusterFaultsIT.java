package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.it.support.Cluster;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.Topic;
import io.viewstream.it.support.Workload;
import io.viewstream.store.FoundationDbServer;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Real processes fail under write load. After each fault nothing is lost, and the view is right.
 * The store is three fdbserver processes with double redundancy.
 */
@Tag("slow")
class ClusterFaultsIT {
  private static FoundationDbServer store;
  private static Cluster cluster;
  private static Node broker;
  private static Node api;
  private static Node first;
  private static Node second;

  private Db db;
  private Workload workload;

  @BeforeEach
  void startWriting(TestInfo test) {
    assumeTrue(FoundationDbServer.isInstalled(), FoundationDbServer.LACKING);
    if (cluster == null) {
      store = FoundationDbServer.startRedundant();
      cluster = new Cluster(store.clusterFile());
      broker = cluster.add("query");
      api = cluster.add("ingest,query");
      first = cluster.add("indexer");
      second = cluster.add("indexer");
    }
    // The test before may have left a process of the store dead.
    store.restart();
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofSeconds(1))
        .until(() -> store.toleratedFailures() == 1);
    Cluster.awaitLanes(first, second);
    db = api.client().createDb();
    workload = new Workload(db, test.getDisplayName().hashCode());
    workload.awaitEdits(200);
  }

  @AfterEach
  void nothingIsLost() {
    if (workload != null) {
      workload.awaitEdits(200);
      workload.verify();
    }
  }

  @AfterAll
  static void stop() {
    if (cluster != null) {
      cluster.close();
      store.close();
    }
  }

  /** Prints how long it takes from the fault until a query that needs every lane is answered. */
  private void measure(String what, Runnable fault) {
    long start = System.nanoTime();
    fault.run();
    db.load(IntStream.range(0, 100).mapToObj(n -> Map.of("n", n)).toList());
    db.get(Workload.VIEW, "limit", 0).ok();
    System.out.printf(
        Locale.ROOT,
        "%s: every lane is indexed again after %.1f s%n",
        what,
        (System.nanoTime() - start) / 1e9);
  }

  private static void awaitUp(Node... nodes) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> Stream.of(nodes).allMatch(node -> node.client().get("_up").status() == 200));
  }

  @Test
  void aWorkerIsKilledAndRestarted() {
    measure("A worker was killed", first::kill);
    first.restart();
  }

  @Test
  void aWorkerIsAddedAndStopped() {
    try (Node third = cluster.add("indexer")) {
      Cluster.awaitLanes(first, second, third);
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> third.metric("viewstream_documents_mapped_total") > 0);
      measure("A worker was stopped", third::stop);
    }
  }

  @Test
  void aWorkerIsPausedPastItsSessionAndResumed() {
    measure("A worker was paused", first::pause);
    Cluster.awaitLanes(second);
    first.resume();
    Cluster.awaitLanes(first, second);
  }

  @Test
  void aRelaysNodeIsKilled() {
    try (Node other = cluster.add("ingest")) {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> other.metric("viewstream_relay_published_total") > 0);
      measure("A relay's node was killed", other::kill);
    }
    api.kill();
    api.restart();
  }

  @Test
  void kafkaStopsForAWhileAndWritesGoOn() {
    broker.stop();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> api.client().get("_up").json().path("problems").has("kafka"));
    api.client().get("_up").expect(503);
    api.client().get("_ready").expect(200);
    workload.awaitEdits(1000);
    measure("Kafka was started again", broker::restart);
    awaitUp(api, first, second);
  }

  @Test
  void theTopicIsDeleted() {
    try (Topic topic = cluster.topic()) {
      measure("The topic was deleted", topic::delete);
      awaitUp(api, first, second);
      db.save("after", Map.of("n", 1));
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreExceptions()
          .until(() -> topic.latest().keySet().stream().anyMatch(key -> key.endsWith("/after")));
    }
  }

  /**
   * The cluster assigns its roles as it likes, so each process takes a turn. It is still dead when
   * the writes and rows are checked.
   */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void oneOfThreeFoundationDbProcessesIsKilled(int number) {
    measure(
        "A process of FoundationDB was killed",
        () -> {
          store.kill(number);
          awaitUp(api);
        });
    await().until(() -> store.toleratedFailures() == 0);
  }

  @Test
  void foundationDbIsRestarted() {
    store.kill();
    assertThat(db.get("").expect(503).text()).contains("FoundationDB");
    assertThat(first.client().get("_up").expect(503).json().get("problems").has("store")).isTrue();
    api.client().get("_ready").expect(503);
    measure(
        "FoundationDB was started again",
        () -> {
          store.restart();
          awaitUp(api);
        });
  }

  @Test
  void aWorkerIsKilledDuringARebuildAndNoAnswerIsPartial() {
    db.load(Documents.numbered(0, 600));
    String view =
        db.defineView(
            "slow",
            "function (d) { if (d._id[0] == 'd') { " + Workload.spin(20) + " emit(d.n) } }");
    db.get(view).ok();
    db.post("_design/slow/_rebuild", Map.of(), "from", "topic").expect(202);
    await()
        .until(
            () -> db.get("_design/slow/_info").ok().at("/view_index/rebuild/progress").asInt() > 0);
    first.kill();

    AtomicInteger documents = new AtomicInteger(600);
    await()
        .atMost(Duration.ofMinutes(2))
        .until(
            () -> {
              boolean swapped =
                  db.get("_design/slow/_info")
                      .ok()
                      .at("/view_index/state")
                      .asText()
                      .matches("ready|updating");
              assertThat(db.get(view, "update", false).rows()).hasSizeGreaterThanOrEqualTo(600);
              db.load(Documents.numbered(documents.get(), documents.incrementAndGet()));
              assertThat(Documents.column(db.get(view).rows(), "id"))
                  .isEqualTo(IntStream.range(0, documents.get()).mapToObj(Documents::id).toList());
              return swapped;
            });
    assertThat(db.get("_design/slow/_info").ok().at("/view_index/build/from_topic").asInt())
        .isGreaterThanOrEqualTo(600);
    first.restart();
  }
}
