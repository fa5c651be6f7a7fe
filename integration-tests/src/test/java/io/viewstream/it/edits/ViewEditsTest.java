package io.viewstream.it.edits;

import static io.viewstream.it.edits.EditedDatabase.design;
import static io.viewstream.it.edits.EditedDatabase.emitting;
import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Documents.numbered;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What saving a design document builds, and what it leaves alone. */
class ViewEditsTest {
  private static final Map<String, Object> UP = emitting("d.n");
  private static final Map<String, Object> DOWN = emitting("-1 - d.n");
  private static final Map<String, Object> TENS = emitting("10 * d.n");

  private static Rig rig;
  private final EditedDatabase edited = EditedDatabase.create(rig, 3);
  private final Db db = edited.db();

  @BeforeAll
  static void start() {
    rig = EditedDatabase.startRig(Settings.DEFAULTS);
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @AfterEach
  void deleteDatabase() {
    edited.close();
  }

  private void defineAndSettle(String design, Map<String, ?> views) {
    edited.define(design, views);
    edited.settle();
  }

  @Test
  void aSiblingAnswersAndKeepsItsBookmarksWhileAViewIsBuilt() {
    defineAndSettle("d", Map.of("kept", UP, "changed", DOWN));
    String kept = edited.query("d/kept", "page_size", 1).ok().get("next").asText();
    String changed = edited.query("d/changed", "page_size", 1).ok().get("next").asText();

    edited.define("d", Map.of("added", emitting("d._id"), "kept", UP, "changed", TENS));
    db.load(numbered(3, 4));

    assertThat(edited.keys("d/kept")).containsExactly("0", "1", "2", "3");
    assertThat(edited.keys("d/kept", "bookmark", kept)).containsExactly("1");
    assertThat(edited.query("d/changed", "bookmark", changed).expect(400).text())
        .contains("definition has changed");
    JsonNode info = edited.info("d");
    assertThat(info.get("state").asText()).isEqualTo("building");
    assertThat(column(info.get("views"), "state")).containsExactly("building", "building", "ready");
    assertThat(column(info.get("views"), "generation")).containsExactly("2", "2", "1");
    assertThat(info.at("/build/generation").asInt()).isEqualTo(2);
    assertThat(edited.tasks())
        .map(task -> task.get("views"))
        .containsExactly(json("['added', 'changed']"));

    edited.settle();
    assertThat(edited.keys("d/changed")).containsExactly("0", "10", "20", "30");
    assertThat(edited.keys("d/kept", "bookmark", kept)).containsExactly("1");
  }

  @Test
  void aChangeOfOnlyTheReduceMapsNothingAndItsBucketsFollowLaterWrites() {
    defineAndSettle("d", Map.of("v", UP));
    for (String reduce :
        List.of(
            "_count", "function (keys, values) { return -sum(values.map(Math.abs)) }", "_sum")) {
      assertThat(edited.mappedBy(() -> edited.define("d", Map.of("v", emitting("d.n", reduce)))))
          .isZero();
    }
    // Each reduce got the next number, and only the last one has buckets.
    GenerationKeys generation = rig.keys(db).generation(1);
    edited.awaitBuckets(generation.reduce(3, 0));
    assertThat(generation.reduce(1, 0).ranges()).map(edited::keysIn).containsOnly(0);
    assertThat(generation.reduce(2, 0).ranges()).map(edited::keysIn).containsOnly(0);
    assertThat(edited.query("d/v").rows()).containsExactly(json("{key: null, value: 3}"));

    edited.define("other", Map.of("counted", emitting("d.n", "_count")));
    edited.awaitBuckets(generation.reduce(4, 0));
    db.load(numbered(3, 10));
    assertThat(edited.query("d/v").rows()).containsExactly(json("{key: null, value: 45}"));
    assertThat(edited.query("other/counted").rows())
        .containsExactly(json("{key: null, value: 10}"));
  }

  @Test
  void renamingMovingAndCopyingAViewBuildNothing() {
    defineAndSettle("d", Map.of("a", UP, "b", DOWN));

    assertThat(edited.mappedBy(() -> edited.define("d", Map.of("b", UP, "a", DOWN)))).isZero();
    assertThat(edited.keys("d/a")).containsExactly("-3", "-2", "-1");
    assertThat(edited.mappedBy(() -> edited.define("d", Map.of("b", UP)))).isZero();
    assertThat(edited.mappedBy(() -> edited.define("e", Map.of("moved", DOWN, "copy", UP))))
        .isZero();
    assertThat(edited.mappedBy(() -> Documents.delete(db, "_design/d"))).isZero();

    assertThat(edited.mappedBy(() -> db.load(numbered(3, 4)))).isEqualTo(1);
    assertThat(edited.keys("e/moved")).containsExactly("-4", "-3", "-2", "-1");
    assertThat(edited.keys("e/copy")).containsExactly("0", "1", "2", "3");
    assertThat(column(edited.info("e").get("views"), "generation")).containsOnly("1");
  }

  @Test
  void equalViewsAreStoredOnce() {
    db.load(
        List.of(
            design("d", Map.of("a", UP, "b", UP)),
            design("e", Map.of("c", emitting("d.n", "_sum")))));
    edited.settle();

    GenerationKeys generation = rig.keys(db).generation(1);
    assertThat(IntStream.range(0, 3).map(slot -> edited.keysIn(generation.rows(slot).range())))
        .containsExactly(3, 0, 0);
    assertThat(edited.keys("d/b")).containsExactly("0", "1", "2");
    assertThat(edited.query("e/c").rows()).containsExactly(json("{key: null, value: 3}"));
  }

  @Test
  void aChangeOfAModuleBuildsOnlyTheViewsThatLoadIt() {
    Map<String, Object> views = new HashMap<>(Map.of("plain", UP));
    views.put("one", emitting("require('views/lib/one').n"));
    views.put("two", emitting("require('views/lib/two').n"));
    views.put("lib", Map.of("one", "exports.n = 1", "two", "exports.n = 2"));
    defineAndSettle("d", views);

    views.put("lib", Map.of("one", "exports.n = 1", "two", "exports.n = 22"));
    defineAndSettle("d", views);

    assertThat(column(edited.info("d").get("views"), "generation")).containsExactly("1", "1", "2");
    assertThat(edited.keys("d/one")).containsExactly("1", "1", "1");
    assertThat(edited.keys("d/two")).containsExactly("22", "22", "22");
  }

  @Test
  void designDocumentsOfOneRequestShareAScanAndKeepTheirOwnModules() {
    List<?> designs =
        IntStream.range(0, 10)
            .mapToObj(
                n ->
                    design(
                        "d" + n,
                        Map.of(
                            "v",
                            emitting("require('views/lib/m').n"),
                            "lib",
                            Map.of("m", "exports.n = " + n))))
            .toList();

    assertThat(
            edited.mappedBy(
                () -> {
                  db.load(designs);
                  assertThat(column(edited.tasks(), "design_document"))
                      .isEqualTo(IntStream.range(0, 10).mapToObj(n -> "_design/d" + n).toList());
                }))
        .isEqualTo(3);
    for (int n = 0; n < 10; n++) {
      assertThat(edited.keys("d" + n + "/v")).hasSize(3).containsOnly(Integer.toString(n));
    }
  }

  @Test
  void designDocumentsOfRequestsInQuickSuccessionShareAScanOfALargeDatabase() {
    try (Rig idle = new Rig(Settings.DEFAULTS, 0, 0)) {
      EditedDatabase large = EditedDatabase.create(idle, 1000);
      // A busy machine may take longer between two requests than a build can be joined for.
      AtomicInteger next = new AtomicInteger();
      await()
          .until(
              () -> {
                large.define(
                    "d" + next.get(), Map.of("v", emitting("d.n + " + next.getAndIncrement())));
                return large.tasks().size()
                    > Set.copyOf(column(large.tasks(), "generation")).size();
              });
      int builds = Set.copyOf(column(large.tasks(), "generation")).size();

      assertThat(large.mappedBy(() -> idle.addWorker(0, 1, 2))).isEqualTo(1000 * builds);
      for (int n = 0; n < next.get(); n++) {
        assertThat(large.keys("d" + n + "/v")).hasSize(1000).startsWith(Integer.toString(n));
      }
    }
  }

  @Test
  void aViewThatIsNotUsedIsNotRunAndGoingBackCostsOnlyACatchUp() {
    Map<String, Object> failing = emitting("d.n < 3 ? -1 - d.n : d.absent.member");
    defineAndSettle("d", Map.of("a", UP, "b", failing));
    defineAndSettle("d", Map.of("a", UP));
    double errors = rig.count("viewstream.map.errors");
    db.load(numbered(3, 5));
    Documents.delete(db, Documents.id(0));
    Documents.replace(db, Documents.id(1), Map.of("n", -8));
    edited.settle();
    assertThat(rig.count("viewstream.map.errors")).isEqualTo(errors);

    assertThat(edited.mappedBy(() -> edited.define("d", Map.of("a", UP, "b", failing))))
        .isEqualTo(3);

    assertThat(edited.keys("d/a")).containsExactly("-8", "2", "3", "4");
    assertThat(edited.keys("d/b")).containsExactly("-3", "7");
    assertThat(column(edited.info("d").get("views"), "rows")).containsExactly("4", "2");
    assertThat(column(edited.info("d").get("views"), "errors")).containsExactly("0", "2");
  }

  @Test
  void aViewThatWasDroppedDuringItsBuildIsBuiltAnew() {
    edited.define("d", Map.of("a", UP, "b", DOWN));
    defineAndSettle("d", Map.of("a", UP));

    defineAndSettle("d", Map.of("a", UP, "b", DOWN));

    assertThat(edited.keys("d/b")).containsExactly("-3", "-2", "-1");
    assertThat(column(edited.info("d").get("views"), "generation")).containsExactly("1", "2");
  }

  @Test
  void cleanUpFreesTheRowsOfAnUnusedViewAndAtLastTheWholeCatalog() {
    defineAndSettle("d", Map.of("a", UP, "b", emitting("-1 - d.n", "_sum")));
    defineAndSettle("d", Map.of("a", UP, "b", TENS));
    DatabaseKeys keys = rig.keys(db);
    assertThat(edited.keysIn(keys.generation(1).rows(1).range())).isEqualTo(3);

    edited.cleanUp();
    Documents.replace(db, Documents.id(0), Map.of("n", 5));
    assertThat(edited.keys("d/a")).containsExactly("1", "2", "5");
    assertThat(keys.generation(1).slot(1)).map(edited::keysIn).containsOnly(0);
    assertThat(keys.generation(1).reduce(1, 1).ranges()).map(edited::keysIn).containsOnly(0);

    Documents.delete(db, "_design/d");
    edited.cleanUp();
    assertThat(edited.keysIn(new KeyRange(keys.designs().prefix(), keys.lastGeneration())))
        .isZero();
    assertThat(edited.keysIn(new KeyRange(keys.designViews().prefix(), keys.viewIndex("z"))))
        .isZero();
    assertThat(edited.keysIn(rig.namespace().keys().unusedIndexes().child(keys.id()).range()))
        .isZero();
  }

  @Test
  void aRebuildCoversEveryViewAndEndsWithTheGenerationThatItNamed() {
    defineAndSettle("d", Map.of("a", UP));
    defineAndSettle("d", Map.of("a", UP, "b", DOWN));
    db.post("_design/d/_rebuild", Map.of()).expect(202);
    db.post("_design/d/_rebuild", Map.of()).expect(409);
    db.delete("_design/d/_rebuild").expect(200);
    assertThat(edited.tasks()).isEmpty();

    JsonNode named = db.post("_design/d/_rebuild", Map.of()).expect(202).json().get("generation");
    assertThat(edited.info("d").at("/rebuild/generation")).isEqualTo(named);
    assertThat(column(edited.info("d").get("views"), "state")).containsOnly("rebuilding");
    // The new reduce must get buckets in the generation that takes over.
    defineAndSettle("d", Map.of("a", emitting("d.n", "_sum"), "b", DOWN));

    assertThat(edited.info("d").at("/build/generation")).isEqualTo(named);
    assertThat(column(edited.info("d").get("views"), "generation")).containsExactly("5", "6");
    edited.awaitBuckets(rig.keys(db).generation(5).reduce(1, 0));
    assertThat(edited.query("d/a").rows()).containsExactly(json("{key: null, value: 3}"));
    assertThat(edited.keys("d/b")).containsExactly("-3", "-2", "-1");
  }

  @Test
  void theErrorsOfADesignDocumentAreThoseOfItsOwnViewsInEveryIndex() {
    Function<String, Map<String, Object>> failsIf =
        test -> emitting(test + " ? d.absent.member : 1");
    db.load(numbered(3, 1300));
    db.load(
        List.of(
            design("d", Map.of("z", failsIf.apply("d.n % 600 == 0"))),
            design("noisy", Map.of("v", failsIf.apply("true")))));
    edited.settle();
    Map<String, Object> second = failsIf.apply("d.n % 400 == 0");
    defineAndSettle("d", Map.of("a", second, "b", second, "z", failsIf.apply("d.n % 600 == 0")));

    List<String> expected = new ArrayList<>();
    for (String row : "0a 0b 0z 400a 400b 600z 800a 800b 1200a 1200b 1200z".split(" ", -1)) {
      int last = row.length() - 1;
      expected.add(Documents.id(Integer.parseInt(row.substring(0, last))) + row.charAt(last));
    }
    Function<JsonNode, String> label = row -> row.get("id").asText() + row.get("view").asText();
    assertThat(db.get("_design/d/_errors").ok().get("total_rows").asInt()).isEqualTo(11);
    assertThat(db.get("_design/d/_errors").rows()).map(label).isEqualTo(expected);
    assertThat(db.walk("_design/d/_errors", 2)).map(label).isEqualTo(expected);
    assertThat(db.get("_design/d/_errors", "skip", 4, "limit", 3).rows())
        .map(label)
        .isEqualTo(expected.subList(4, 7));
    Collections.reverse(expected);
    assertThat(db.walk("_design/d/_errors", 2, "descending", true)).map(label).isEqualTo(expected);
    assertThat(db.get("_design/noisy/_errors").rows()).hasSize(1300);
  }
}
