package io.viewstream.it.purging;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeSource;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.SavedStore;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.store.RangeRead;
import io.viewstream.upgrade.Migrations;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Indexes and feeds while the markers of purged documents stay, and after they have gone. */
class PurgeMarkersTest {
  private static final String SECRET = "secret-id";
  private static final String BY_NUMBER = "d => emit(d.n, d.n)";

  private final Rig rig = new Rig(Settings.DEFAULTS.with(Namespace.LANES, 1), 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void anIndexThatMissesTheEventsCatchesUpOnThePurge() {
    String view = db.defineView("v", BY_NUMBER, "_sum");
    db.post("_index", json("{index: {fields: ['n']}}")).ok();
    db.load(List.of(json("{_id: 'a', n: 1}"), json("{_id: 'b', n: 2}")));
    try (Rig.RigWorker unused = rig.addWorker(0)) {
      assertThat(sum(view)).isEqualTo(3);
      assertThat(found()).containsExactly("a", "b");
    }
    rig.topic().tamper(event -> List.of());

    purge(db, "a");

    assertThat(db.get("_design/v/_info").ok().at("/view_index/purge_seq").asInt(-1)).isZero();
    rig.addWorker(0);
    assertThat(sum(view)).isEqualTo(2);
    assertThat(found()).containsExactly("b");
  }

  /** The other view keeps the index in use in one case, and the whole index pauses in the other. */
  @ParameterizedTest
  @ValueSource(strings = {"{w: {map: 'd => emit(1)'}}", "{}"})
  void aPausedViewKeepsTheMarkerUntilItIsResumed(String viewsMeanwhile) {
    rig.addWorker(0);
    String both = "{v: {map: '%s', reduce: '_sum'}, w: {map: 'd => emit(1)'}}".formatted(BY_NUMBER);
    defineViews(both);
    db.load(List.of(json("{_id: 'a', n: 1}"), json("{_id: 'b', n: 2}"), json("{_id: 'c', n: 4}")));
    assertThat(sum("_design/d/_view/v")).isEqualTo(7);
    defineViews(viewsMeanwhile);

    purge(db, "a");
    purge(db, "b");
    awaitARoundOfCleanUp();
    db.save("b", json("{n: 8}"));

    assertThat(queuedPurges(db)).isEqualTo(2);
    defineViews(both);
    assertThat(sum("_design/d/_view/v")).isEqualTo(12);
    await().until(() -> queuedPurges(db) == 0);
    await().until(() -> rig.topic().events(0).toString().contains("\"n\":8"));
    assertThat(
            rig.topic().events(0).stream()
                .filter(event -> event.contains("\"id\":\"b\""))
                .map(event -> event.contains("\"created\"")))
        .containsExactly(true, false, false);
  }

  /** A build stores the entries of its ID index in blocks once it has passed 500 documents. */
  @Test
  void noKeyKeepsTheIdAndNeitherAReplayNorALateEventBringsItBack() {
    db.load(IntStream.range(0, 600).mapToObj(n -> Map.of("_id", "d" + n, "n", 1)).toList());
    db.load(List.of(json("{_id: '%s', n: 5}".formatted(SECRET)), json("{_id: 'z', n: 1}")));
    String view = db.defineView("v", BY_NUMBER);
    rig.addWorker(0);
    assertThat(totalRows(view)).isEqualTo(602);
    await().until(() -> rig.topic().events(0).toString().contains(SECRET));
    String creation =
        rig.topic().events(0).stream()
            .filter(event -> event.contains(SECRET))
            .findFirst()
            .orElseThrow();

    purge(db, SECRET);
    db.put("_purged_infos_limit", 1).ok();
    db.post("_purge", json("{other: []}")).ok();

    await().until(() -> !storeHas(SECRET));
    rig.topic().append(0, creation);
    db.put("z", Map.of("_rev", revisionOf(db, "z"), "n", 2)).ok();
    assertThat(totalRows(view)).isEqualTo(601);

    JsonNode generation =
        db.post("_design/v/_rebuild", "{}", "from", "topic").expect(202).json().get("generation");
    await()
        .until(
            () ->
                db.get("_design/v/_info")
                    .ok()
                    .at("/view_index/build/generation")
                    .equals(generation));
    assertThat(totalRows(view)).isEqualTo(601);
    assertThat(storeHas(SECRET)).isFalse();

    db.save(SECRET, json("{n: 6}"));
    assertThat(db.get(view, "startkey", 2).ok().findValuesAsText("id"))
        .containsExactly("z", SECRET);
    assertThat(totalRows(view)).isEqualTo(602);
  }

  @Test
  void theErrorsOfARemovedViewGoAndThoseOfAGroupWithTheSameIdStay() {
    rig.addWorker(0);
    db.load(List.of(json("{_id: '7', failure: '%s'}".formatted(SECRET)), json("{_id: 'a', n: 7}")));
    String design =
        "{views: {v: {map: 'd => d.n && emit(d.n)', reduce: '_count'} %s}, chained_views: {c: {source: 'v', group: true, map: 'row => { throw 1 }'}}}";
    saveDesign(json(design.formatted(", w: {map: 'd => { if (d.failure) throw d.failure }'}")));
    assertThat(db.get("_design/d/_view/c").rows()).isEmpty();
    assertThat(db.get("_design/d/_errors").ok().findValuesAsText("id")).containsExactly("7", "7");
    saveDesign(json(design.formatted("")));

    purge(db, "7");
    assertThat(db.get("_design/d/_view/c").rows()).isEmpty();
    db.post("_view_cleanup", "{}").ok();

    await().until(() -> !storeHas(SECRET) && queuedPurges(db) == 0);
    assertThat(db.get("_design/d/_errors").ok().findValuesAsText("view")).containsExactly("c");
  }

  @Test
  void theChangesPassOverMarkersAndDoNotCountThem() {
    db.save("first", json("{}"));
    for (int round = 0; round < 2; round++) {
      Map<String, List<String>> request = new HashMap<>();
      String prefix = round + "-";
      db.load(IntStream.range(0, 600).mapToObj(n -> Map.of("_id", prefix + n)).toList())
          .forEach((id, revision) -> request.put(id, List.of(revision)));
      db.post("_purge", request).ok();
    }
    db.save("last", json("{}"));

    JsonNode one = db.get("_changes", "limit", 1).ok();
    JsonNode next = db.get("_changes", "limit", 1, "since", one.get("last_seq").asText()).ok();

    assertThat(one.findValuesAsText("id")).containsExactly("first");
    assertThat(one.get("pending").asInt()).isEqualTo(1);
    assertThat(next.findValuesAsText("id")).containsExactly("last");
    assertThat(db.get("_changes", "descending", true).ok().findValuesAsText("id"))
        .containsExactly("last", "first");
  }

  @Test
  void aFeedEndsAtTheSequenceOfAPurgeThatHasLeftNoEntry() {
    rig.addWorker(0);
    db.load(List.of(json("{_id: 'a'}"), json("{_id: 'b'}")));
    purge(db, "b");
    await().until(() -> queuedPurges(db) == 0);

    JsonNode feed = db.get("_changes").ok();

    assertThat(feed.findValuesAsText("id")).containsExactly("a");
    assertThat(feed.get("last_seq")).isEqualTo(db.get("").ok().get("update_seq"));
    try (ChangeSource source = new ChangeSource(rig.namespace(), rig.sandbox())) {
      Database database = new DatabaseReference(db.name()).resolve(rig.namespace());
      ChangeSource.Page page =
          source.read(
              database,
              new User(Optional.empty(), List.of(User.ADMIN_ROLE)),
              feed.at("/results/0/seq").asText(),
              10,
              false,
              Map.of(),
              (ObjectNode) json("{}"));
      assertThat(page.lastSequence()).isEqualTo(feed.get("last_seq").asText());
    }
  }

  @Test
  void aDatabaseOfTheFirstLevelCanBePurgedOnceTheLevelIsRaised() {
    try (Rig old = new SavedStore("1-indexes").open(Settings.DEFAULTS, 0, 0)) {
      old.namespace().raiseIncarnation();
      Db saved = old.client().db("db");
      assertThat(saved.post("_purge", "{}").expect(501).text()).contains("viewstream upgrade");
      saved.put("_auto_purge", "{}").expect(501);
      new Migrations(old.namespace(), Clock.systemUTC()).raiseLevel();
      old.addWorker(0, 1, 2, 3);

      purge(saved, "b");

      assertThat(saved.get("_design/plain/_view/v", "reduce", false).ok().findValuesAsText("id"))
          .containsExactlyInAnyOrder("a", "c");
      saved.post("_view_cleanup", "{}").ok();
      await().until(() -> queuedPurges(old, saved) == 0);
      assertThat(saved.get("_changes").ok().findValuesAsText("id"))
          .contains("a")
          .doesNotContain("b");
    }
  }

  /** Databases take their turns in the order of their ids, so a later one's purge marks a round. */
  private void awaitARoundOfCleanUp() {
    Db later = rig.client().createDb();
    for (int i = 0; i < 2; i++) {
      later.save("a", json("{}"));
      purge(later, "a");
      await().until(() -> queuedPurges(later) == 0);
    }
  }

  private void defineViews(String views) {
    saveDesign(json("{views: " + views + "}"));
  }

  private void saveDesign(JsonNode json) {
    ObjectNode design = (ObjectNode) json;
    Answer stored = db.get("_design/d");
    db.save(
        "_design/d",
        stored.status() == 200 ? design.set("_rev", stored.json().get("_rev")) : design);
  }

  private static String revisionOf(Db database, String id) {
    return database.get(id).ok().get("_rev").asText();
  }

  private static void purge(Db database, String id) {
    database.post("_purge", Map.of(id, List.of(revisionOf(database, id)))).expect(201);
  }

  private int sum(String view) {
    return db.get(view).ok().at("/rows/0/value").asInt();
  }

  private int totalRows(String view) {
    return db.get(view, "limit", 0).ok().get("total_rows").asInt();
  }

  private List<String> found() {
    return db.post("_find", json("{selector: {n: {$gt: 0}}, fields: ['_id'], sort: ['n']}"))
        .ok()
        .findValuesAsText("_id");
  }

  private int queuedPurges(Db database) {
    return queuedPurges(rig, database);
  }

  private static int queuedPurges(Rig owner, Db database) {
    DatabaseKeys keys = owner.keys(database);
    return owner.namespace().transactor().read(reads -> PurgeQueue.newest(reads, keys, 100)).size();
  }

  private boolean storeHas(String text) {
    Namespace namespace = rig.namespace();
    return namespace
        .transactor()
        .read(reads -> reads.range(RangeRead.all(namespace.keys().all())))
        .rows()
        .stream()
        .flatMap(row -> Stream.of(row.key(), row.value()))
        .anyMatch(bytes -> new String(bytes, ISO_8859_1).contains(text));
  }
}
