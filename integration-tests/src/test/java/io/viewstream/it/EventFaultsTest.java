package io.viewstream.it;

import static io.viewstream.it.support.Documents.numbered;
import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Workload;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whatever happens to events costs time, never correctness. */
class EventFaultsTest {
  private static final String CATCH_UPS = "viewstream.index.catchups";

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Rig.RigWorker worker = rig.addWorker(0, 1, 2, 3);
  private final Db db = rig.client().createDb();

  @BeforeEach
  void buildTheView() {
    db.load(numbered(0, 20));
    db.defineView("load", Workload.MAP);
    awaitBuilt();
  }

  private void awaitBuilt() {
    await()
        .until(
            () ->
                db.get("_design/load/_info").ok().at("/view_index/state").asText().equals("ready"));
  }

  @AfterEach
  void close() {
    rig.close();
  }

  private void editTwice() {
    for (int n = 0; n < 20; n++) {
      Documents.replace(db, Documents.id(n % 10), Map.of("n", 100 + n));
    }
  }

  @Test
  void repeatedAndLateEventsChangeNothing() {
    rig.topic().tamper(event -> List.of(event, event));
    editTwice();
    assertViewEqualsDocuments(db);
    double mapped = rig.count("viewstream.documents.mapped");
    assertThat(mapped).isEqualTo(40);

    for (int lane = 0; lane < Rig.LANES; lane++) {
      for (String event : rig.topic().events(lane)) {
        rig.topic().append(lane, event);
      }
    }
    db.load(numbered(20, 60));
    assertViewEqualsDocuments(db);
    assertThat(rig.count("viewstream.documents.mapped")).isEqualTo(mapped + 40);
    assertThat(rig.count(CATCH_UPS)).isZero();
  }

  @Test
  void anEventLostInTheMiddleIsFetchedFromTheStore() {
    rig.topic().tamper(event -> event.contains(Documents.id(21)) ? List.of() : List.of(event));
    db.load(numbered(20, 60));
    assertViewEqualsDocuments(db);
    assertThat(rig.count(CATCH_UPS, "reason", "gap")).isEqualTo(1);
  }

  @Test
  void aLostLastEventIsNoticedByTheAudit() {
    rig.topic().tamper(event -> List.of());
    db.save("last", Map.of("n", 1));
    assertViewEqualsDocuments(db);
    assertThat(rig.count(CATCH_UPS, "reason", "lost")).isEqualTo(1);
  }

  @Test
  void aLostControlEventStillGetsItsIndexBuilt() {
    rig.topic().tamper(event -> List.of());
    assertThat(db.get(db.defineView("other", "function (d) { emit(d.n) }")).rows()).hasSize(20);
  }

  @Test
  void aWorkerThatLostItsPartitionIsFencedAndCountsNothingTwice() {
    rig.addWorker(0, 1, 2, 3);
    try (Workload workload = new Workload(rig.client().createDb(), 1)) {
      workload.awaitEdits(400);
      workload.verify();
    }
  }

  @Test
  void aNewWorkerIndexesWhatItsPredecessorLeft() {
    worker.close();
    editTwice();
    await()
        .until(
            () ->
                rig.namespace()
                    .transactor()
                    .read(
                        reads ->
                            IntStream.range(0, Rig.LANES)
                                .allMatch(
                                    lane ->
                                        Arrays.equals(
                                            reads.get(rig.keys(db).head(lane)),
                                            reads.get(rig.keys(db).published(lane))))));
    rig.addWorker(0, 1, 2, 3);
    assertViewEqualsDocuments(db);
    assertThat(rig.count(CATCH_UPS, "reason", "takeover"))
        .isPositive()
        .isEqualTo(rig.count(CATCH_UPS));
  }

  @ParameterizedTest
  @CsvSource({
    "'\"store\":\"', '\"store\":\"x'",
    "'\"seq\":\"0001', '\"seq\":\"0000'",
    "'\"format\":1', '\"format\":2'",
    "'}}', '}'"
  })
  void foreignAndDamagedEventsAreIgnored(String text, String replacement) {
    rig.topic()
        .tamper(
            event ->
                List.of(event.replace(text, replacement).replace("\"n\":1", "\"n\":2"), event));
    db.save("x", Map.of("n", 1));
    assertViewEqualsDocuments(db);
  }

  @Test
  void aRestoredStoreRefusesWritesUntilItIsAdopted() {
    Namespace namespace = rig.namespace();
    String before = db.get("").ok().get("update_seq").asText();
    namespace
        .transactor()
        .run(
            transaction ->
                transaction.set(
                    namespace.keys().clock(), new Sequence(1, Long.MAX_VALUE / 2, 0).toValue()));
    assertThat(db.put("x", Map.of("n", 1)).expect(503).text()).contains("viewstream adopt");

    assertThat(namespace.raiseIncarnation()).isEqualTo(2);
    db.save("x", Map.of("n", 1));
    assertThat(db.get("").ok().get("update_seq").asText()).startsWith("0002").isGreaterThan(before);
    assertViewEqualsDocuments(db);
  }

  @Test
  void aReplayRemovesDocumentsThatOnlyTheTopicHas() {
    int lane = rig.keys(db).laneOf(Documents.id(1));
    String event =
        rig.topic().events(lane).stream()
            .filter(each -> each.contains(Documents.id(1)))
            .findFirst()
            .orElseThrow();
    rig.topic().append(lane, event.replace(Documents.id(1), "phantom"));
    db.post("_design/load/_rebuild", Map.of()).expect(202);
    awaitBuilt();
    assertViewEqualsDocuments(db);
    assertThat(db.get("_design/load/_info").ok().at("/view_index/build/from_store").asInt())
        .isEqualTo(1);
  }

  @Test
  void lostEventsAreNoticedInMoreDatabasesThanOneAuditReads() {
    List<Db> others = Stream.generate(rig.client()::createDb).limit(105).toList();
    others.forEach(other -> other.defineView("v", "d => emit(d._id)"));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> rig.client().get("_active_tasks").ok().isEmpty());
    rig.topic().tamper(event -> List.of());
    others.forEach(other -> other.save("lost", Map.of()));
    for (Db other : others) {
      assertThat(Documents.column(other.get("_design/v/_view/v").rows(), "id"))
          .containsExactly("lost");
    }
  }

  @Test
  void aSlowIndexFinishesItsCatchUpWhileTheSameDocumentsKeepChanging() {
    DatabaseKeys keys = rig.keys(db);
    List<String> hot =
        IntStream.range(100, 1000)
            .mapToObj(Documents::id)
            .filter(id -> keys.laneOf(id) == 0)
            .limit(12)
            .toList();
    hot.forEach(id -> db.save(id, Map.of("slow", true)));
    String view =
        db.defineView(
            "slow", "function (d) { if (d.slow) { " + Workload.spin(100) + " emit(d._id) } }");
    CompletableFuture<Answer> query = CompletableFuture.supplyAsync(() -> db.get(view));
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(10))
        .until(
            () -> {
              hot.forEach(id -> Documents.replace(db, id, Map.of("slow", true)));
              return query.isDone();
            });
    assertThat(Documents.column(query.join().rows(), "id")).isEqualTo(hot);
  }
}
