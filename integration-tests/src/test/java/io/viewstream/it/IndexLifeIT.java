package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Documents.numbered;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.support.Command;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import io.viewstream.it.support.Topic;
import io.viewstream.it.support.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Rebuilds, rollback, clean-up and guards, on a node whose topic the tests may damage. */
class IndexLifeIT {
  private static final String SLOW_MAP = "function (d) { " + Workload.spin(30) + " emit(d.n) }";

  private static Node node;
  private static Topic topic;

  private final Db db = node.client().createDb();

  @TempDir Path folder;

  @BeforeAll
  static void start() {
    int port = Node.freePort();
    String namespace = Node.uniqueNamespace();
    node =
        SharedNode.likeShared()
            .flag("--kafka-port", port)
            .flag("--namespace", namespace)
            .setting("views", "unused_index_grace", "6s")
            .setting("javascript", "time_limit", "1s")
            .start();
    topic = new Topic("127.0.0.1:" + port, namespace);
  }

  @AfterAll
  static void stop() {
    topic.close();
    node.close();
  }

  @AfterEach
  void deleteDatabase() {
    db.close();
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofMinutes(1));
  }

  private JsonNode info(String design) {
    return db.get("_design/" + design + "/_info").ok().get("view_index");
  }

  private JsonNode rebuild(String design, String from) {
    int generation =
        db.post("_design/" + design + "/_rebuild", Map.of(), "from", from)
            .expect(202)
            .json()
            .get("generation")
            .asInt();
    return patiently()
        .until(
            () -> info(design).get("build"),
            build -> build.get("generation").asInt() == generation);
  }

  private void redefine(String map) {
    Documents.replace(db, "_design/v", Map.of("views", Map.of("v", Map.of("map", map))));
  }

  private List<JsonNode> tasks() {
    return node.client()
        .get("_active_tasks")
        .ok()
        .valueStream()
        .filter(task -> task.get("database").asText().equals(db.name()))
        .toList();
  }

  @Test
  void theCommandRebuildsFromEitherSourceAndSaysWhereDocumentsCameFrom() {
    db.load(numbered(0, 500));
    db.save("large", Map.of("n", 1, "pad", "x".repeat(200_000)));
    Documents.delete(db, Documents.id(1));
    db.defineView("load", Workload.MAP);
    db.get(Workload.VIEW).ok();

    Command replay = Command.run(folder, "rebuild", "--url", node.url(), "--db", db.name());
    assertThat(replay.exitStatus()).isZero();
    assertThat(replay.stdout())
        .containsExactly(
            "_design/load: generation 2 serves. 500 documents came from the topic, and 1 were repaired from the store.");
    Workload.assertViewEqualsDocuments(db);

    Command scan =
        Command.run(
            folder,
            "rebuild",
            "--url",
            node.url(),
            "--db",
            db.name(),
            "--ddoc",
            "load",
            "--from",
            "store");
    assertThat(scan.stdout())
        .containsExactly(
            "_design/load: generation 3 serves. 0 documents came from the topic, and 501 from the store.");
    Workload.assertViewEqualsDocuments(db);

    Command absent =
        Command.run(folder, "rebuild", "--url", node.url(), "--db", db.name(), "--ddoc", "absent");
    assertThat(absent.exitStatus()).isEqualTo(1);
    assertThat(absent.stderr()).singleElement().asString().contains("404", "not_found");
  }

  @Test
  void aRebuildIsRightWhenTheTopicWasCutShortOrDeleted() {
    db.load(numbered(0, 100));
    db.defineView("load", Workload.MAP);
    patiently()
        .until(
            () ->
                topic.latest().values().stream()
                        .filter(event -> event.path("db").asText().equals(db.name()))
                        .count()
                    == 101);
    topic.cutShort();
    db.load(numbered(100, 130));
    patiently().until(() -> info("load").get("state").asText().equals("ready"));
    JsonNode build = rebuild("load", "topic");
    assertThat(List.of(build.get("from_topic").asInt(), build.get("from_store").asInt()))
        .containsExactly(30, 101);
    Workload.assertViewEqualsDocuments(db);

    topic.delete();
    assertThat(rebuild("load", "topic").get("from_store").asInt()).isEqualTo(131);
    db.load(numbered(130, 160));
    Workload.assertViewEqualsDocuments(db);

    patiently().until(() -> node.client().get("_up").status() == 200);
  }

  @Test
  void theOldGenerationAnswersWhileProgressOnlyRisesAndARebuildCanBeCancelled() {
    db.load(numbered(0, 250));
    String view = db.defineView("v", SLOW_MAP);
    db.get(view).ok();
    db.post("_design/v/_rebuild", Map.of()).expect(202);
    db.post("_design/v/_rebuild", Map.of()).expect(409);
    assertThat(tasks())
        .singleElement()
        .satisfies(
            task -> {
              assertThat(column(List.of(task), "type")).containsExactly("indexer");
              assertThat(task.get("design_document").asText()).isEqualTo("_design/v");
              assertThat(task.get("total_changes").asInt()).isEqualTo(251);
              assertThat(task.get("rebuild").asBoolean()).isTrue();
            });
    db.delete("_design/v/_rebuild").expect(200);
    db.delete("_design/v/_rebuild").expect(404);
    assertThat(tasks()).isEmpty();
    assertThat(info("v").at("/build/generation").asInt()).isEqualTo(1);

    db.post("_design/v/_rebuild", Map.of()).expect(202);
    List<Integer> progress = new ArrayList<>();
    AtomicInteger documents = new AtomicInteger(250);
    patiently()
        .until(
            () -> {
              db.load(numbered(documents.get(), documents.incrementAndGet()));
              assertThat(db.get(view).rows()).hasSize(documents.get());
              tasks().forEach(task -> progress.add(task.get("progress").asInt()));
              return info("v").at("/build/generation").asInt() == 3;
            });
    assertThat(progress).isNotEmpty().isSorted();
    assertThat(db.get(view).rows()).hasSize(documents.get());
  }

  @Test
  void aRebuildSurvivesTheDeathOfTheOnlyNode() {
    db.load(numbered(0, 200));
    String view = db.defineView("v", SLOW_MAP);
    db.get(view).ok();
    db.post("_design/v/_rebuild", Map.of(), "from", "topic").expect(202);
    patiently().until(() -> info("v").at("/rebuild/progress").asInt() > 0);
    node.kill();
    node.restart();
    AtomicInteger documents = new AtomicInteger(200);
    patiently()
        .until(
            () -> {
              db.load(numbered(documents.get(), documents.incrementAndGet()));
              assertThat(db.get(view).rows()).hasSize(documents.get());
              return info("v").at("/build/generation").asInt() == 2;
            });
    assertThat(db.get(view).rows()).hasSize(documents.get());
  }

  @Test
  void goingBackCostsOnlyACatchUpUntilTheIndexIsRemoved() {
    db.load(numbered(0, 100));
    String first = "function (d) { emit(d.n) }";
    String second = "function (d) { emit(-d.n) }";
    String view = db.defineView("v", first);
    db.get(view).ok();
    redefine(second);
    // The first definition is kept current until the second is ready.
    patiently().until(() -> tasks().isEmpty());
    db.load(numbered(100, 105));
    db.get(view).ok();
    double mapped = node.metric("viewstream_documents_mapped_total");
    redefine(first);
    assertThat(column(db.get(view).rows(), "key")).hasSize(105).startsWith("0", "1");
    assertThat(node.metric("viewstream_documents_mapped_total")).isEqualTo(mapped + 5);
    assertThat(info("v").at("/build/generation").asInt()).isEqualTo(1);

    db.post("_view_cleanup", Map.of()).expect(202);
    redefine(second);
    assertThat(db.get(view).rows()).hasSize(105);
    assertThat(info("v").at("/build/generation").asInt()).isEqualTo(3);

    patiently().until(() -> node.metric("viewstream_indexes_expired_total") > 0);
    redefine(first);
    assertThat(info("v").at("/build/generation").asInt()).isEqualTo(4);
  }

  @Test
  void eventsHaveTheDocumentedFormatAndLeaveTheTopicWithTheirDatabase() {
    String revision = db.save("a", Map.of("n", 1));
    db.load(numbered(0, 2500));
    Predicate<Map.Entry<String, JsonNode>> ours =
        record ->
            record.getValue().path("id").asText().equals("a")
                && record.getValue().path("db").asText().equals(db.name());
    Map.Entry<String, JsonNode> record =
        patiently()
            .until(
                () -> topic.latest().entrySet().stream().filter(ours).findFirst(),
                Optional::isPresent)
            .get();
    ObjectNode event = record.getValue().deepCopy();
    String prefix = event.remove("db_id").asText() + "/";
    assertThat(record.getKey()).isEqualTo(prefix + "a");
    assertThat(event.remove("store")).isEqualTo(node.client().get("").ok().get("uuid"));
    assertThat(event.remove("seq").asText()).matches("0001[0-9a-f]{24}");
    assertThat(event)
        .isEqualTo(
            json(
                "{format: 1, type: 'change', prev: '%s', db: '%s', id: 'a', created: true, rev: '%s', deleted: false, doc: {_id: 'a', _rev: '%3$s', n: 1}}"
                    .formatted("0".repeat(28), db.name(), revision)));

    db.delete("").expect(200);
    patiently()
        .until(() -> topic.latest().keySet().stream().noneMatch(key -> key.startsWith(prefix)));
  }

  @Test
  void functionsThatMisbehaveCostOnlyTheirOwnRows() {
    db.load(
        Stream.of("fine", "hog", "loop", "recursion", "rows")
            .map(id -> Map.of("_id", id))
            .toList());
    String view =
        db.defineView(
            "v",
            """
        function (d) {
          var kept = [];
          if (d._id == 'hog') for (;;) kept.push('x'.repeat(1e6).toUpperCase());
          if (d._id == 'loop') for (;;);
          if (d._id == 'recursion') (function deeper() { deeper() })();
          if (d._id == 'rows') for (;;) emit(1);
          emit(d._id);
        }""");
    assertThat(column(db.get(view).rows(), "id")).containsExactly("fine");
    List<JsonNode> errors = db.get("_design/v/_errors").rows();
    assertThat(column(errors, "id")).containsExactly("hog", "loop", "recursion", "rows");
    assertThat(column(errors, "error").subList(1, 4))
        .containsExactly("timeout", "stack_overflow", "too_many_rows");
    assertThat(node.process().stderr())
        .anyMatch(
            line ->
                line.contains("\"loop\"")
                    && line.contains("view \"v\"")
                    && line.contains(db.name())
                    && line.contains("timeout"));
    assertThat(
            db.put("_design/endless", json("{views: {v: {map: 'for (;;); function (d) {}'}}}"))
                .expect(400)
                .text())
        .contains("compilation_error");
  }

  @Test
  void noStateLeaksBetweenDatabases() {
    String map = "var seen = []; function (d) { seen.push(d._id); emit(seen.join()) }";
    try (Db other = node.client().createDb()) {
      db.save("a", Map.of());
      other.save("b", Map.of());
      assertThat(column(db.get(db.defineView("v", map)).rows(), "key")).containsExactly("a");
      assertThat(column(other.get(other.defineView("v", map)).rows(), "key")).containsExactly("b");
    }
  }

  @Test
  void aSlowIndexLeavesTheLivePathAndHoldsUpNobody() {
    db.defineView("v", "function (d) { " + Workload.spin(400) + " }");
    patiently().until(() -> info("v").get("state").asText().equals("ready"));
    try (Db other = node.client().createDb()) {
      String view = other.defineView("v", "function (d) { emit(d._id) }");
      db.load(IntStream.range(0, 900).mapToObj(n -> Map.of("pad", "x".repeat(50_000))).toList());
      other.load(numbered(0, 50));
      assertThat(other.get(view).rows()).hasSize(50);
    }
    assertThat(info("v").get("documents_pending").asInt())
        .as("the slow index is far from done")
        .isGreaterThan(450);
    patiently()
        .until(() -> node.metric("viewstream_index_catchups_total", "reason", "overflow") > 0);
  }
}
