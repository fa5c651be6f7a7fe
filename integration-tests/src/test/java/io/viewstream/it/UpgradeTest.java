package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.events.Restores;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.SavedStore;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.upgrade.Migrations;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.zip.CRC32;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Raising the feature level of a store that the first release wrote. Its database has the documents
 * {@code a}, {@code b} and {@code c}, named "a", "B" and an emoji, and these design documents:
 *
 * <ul>
 *   <li>{@code plain} sums by name, and is the same at every level;
 *   <li>{@code sorting} and {@code reducing} sort with a comparator that returns a boolean;
 *   <li>{@code halves} emits the first UTF-16 unit of each name;
 *   <li>{@code raw} has a view that asks for the raw collation;
 *   <li>{@code paused} sorts too, and was deleted, so its index is unused.
 * </ul>
 */
class UpgradeTest {
  private static final SavedStore SAVED = new SavedStore("1-indexes");
  private static final String SORTED_LIST = "d.list.slice().sort(function (a, b) { return a > b })";

  private Rig rig;
  private Db db;
  private Migrations migrations;

  private void open(long seed, double faultRate) {
    rig =
        SAVED.open(
            Settings.DEFAULTS
                .with(InlineUpdater.MAX_DOCUMENTS, 20)
                .with(InlineUpdater.MAX_BUILT_DOCUMENTS, 0),
            seed,
            faultRate);
    rig.namespace().raiseIncarnation(); // The keys were restored into a store with other versions.
    db = rig.client().db("db");
    migrations = new Migrations(rig.namespace(), Clock.systemUTC());
  }

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void untilTheLevelIsRaisedANodeWritesOnlyWhatTheFirstReleaseWould() {
    open(0, 0);
    rig.addWorker(0, 1, 2, 3);
    db.save("d", Map.of("name", "\uD83D\uDE00", "n", 4, "list", List.of(5, 4)));
    db.put("_revs_limit", 5).ok();
    rig.client().put("other", null).expect(201);
    define(
        "new",
        Map.of(
            "map",
            "function (d) { emit(d.name, " + SORTED_LIST + ") }",
            "options",
            Map.of("collation", "raw")));

    assertThat(values("sorting")).isEqualTo(json("[[3, 1, 2], [2, 1], [1], [5, 4]]"));
    assertThat(rows("halves").get(3).get("value").asText()).isEqualTo("\uD83D");
    assertThat(values("reducing")).isEqualTo(json("[[3, 1, 2]]"));
    assertThat(values("new")).isEqualTo(json("[[1], [5, 4], [3, 1, 2], [2, 1]]"));
    assertThat(info("new").get("warning").asText()).contains("`viewstream upgrade`");
    assertThat(nextBookmark("plain")).startsWith(SAVED.bookmark("plain").substring(0, 16));
    assertThat(formatsThatOldNodesCheck()).containsOnly(1);
    assertThat(get(rig.namespace().keys().lastDatabaseId())).hasSize(Long.BYTES);
    assertThat(migrations.activity()).isEmpty();
  }

  @Test
  void afterARestoreIdsSkipAheadAtEitherLevelAndRepublishingWaitsForTheSecond() {
    open(0, 0);
    long started = System.currentTimeMillis();
    Restores.adopt(rig.namespace());
    assertThat(rig.keys(rig.client().createDb()).id())
        .isBetween(100_000_000L, DatabaseKeys.SPLIT_ID_OFFSET - 1);
    assertThat(db.post("_republish", Map.of()).expect(501).text()).contains("viewstream upgrade");
    db.put("_topic", Map.of("bodies", false)).expect(501);

    migrations.raiseLevel();
    assertThat(rig.keys(rig.client().createDb()).id()).isGreaterThan(DatabaseKeys.splitId(started));
    assertThat(get(rig.namespace().keys().lastDatabaseId()).length).isLessThan(Long.BYTES);
    db.post("_republish", Map.of()).expect(202);
  }

  /** The first release refuses any format but 1, and reads the last database id as 8 bytes. */
  @Test
  void onceItIsRaisedTheFirstReleaseCanReadNothingThatItsWritesCheck() {
    open(0, 0);
    long before = rig.keys(db).id();
    assertThat(migrations.raiseLevel()).isTrue();
    migrations.runQuickMigrations();
    assertThat(formatsThatOldNodesCheck()).containsOnly(2);

    db.put("_revs_limit", 5).ok();
    db.save("d", json("{name: 'd', n: 4, list: []}"));
    assertThat(values("plain")).isEqualTo(json("[10]"));
    assertThat(rig.keys(rig.client().createDb()).id())
        .isEqualTo(DatabaseKeys.SPLIT_ID_OFFSET + before + 1);
    assertThat(formatsThatOldNodesCheck()).containsOnly(2);
    assertThat(get(rig.namespace().keys().lastDatabaseId()).length).isLessThan(Long.BYTES);
    assertThat(migrations.raiseLevel()).isFalse();
  }

  /** A worker of the first release would run the definition as JavaScript. */
  @Test
  void aMangoIndexIsStoredAtTheFirstLevelAndBuiltOnceItIsRaised() {
    open(0, 0);
    rig.addWorker(0, 1, 2, 3);
    int assignments = rows(rig.namespace().keys().assignments(0).range()).size();
    db.save("_design/mango", json("{language: 'query', views: {n: {map: {fields: {n: 'asc'}}}}}"));
    JsonNode sorted = json("{selector: {}, sort: [{n: 'desc'}]}");

    assertThat(rows(rig.namespace().keys().assignments(0).range())).hasSize(assignments);
    assertThat(db.post("_find", json("{selector: {n: {$gt: 1}}}")).ok().findValuesAsText("_id"))
        .containsExactly("b", "c");
    db.post("_find", sorted).expect(400);
    assertThat(db.post("_index", json("{index: {fields: ['n']}}")).expect(503).text())
        .contains("viewstream upgrade");

    migrations.raiseLevel();
    awaitMigrations();

    assertThat(db.post("_find", sorted).ok().findValuesAsText("_id"))
        .containsExactly("c", "b", "a");
  }

  @Test
  void eventsThatWaitedDuringTheUpgradeArePublishedBeforeLaterOnes() {
    open(0, 0);
    int lane = rig.keys(db).laneOf("d");
    rig.topic().setDown(true);
    db.save("d", Map.of("n", 1));
    migrations.raiseLevel();
    Documents.replace(db, "d", Map.of("n", 2));
    assertThat(rig.namespace().outboxes(lane))
        .map(outbox -> rows(outbox.allEntries()).size())
        .allMatch(entries -> entries > 0);

    rig.topic().setDown(false);

    await().until(() -> rig.topic().events(lane).toString().contains("\"n\":2"));
    List<JsonNode> events =
        rig.topic().events(lane).stream()
            .map(event -> json(event))
            .filter(event -> event.path("id").asText().equals("d"))
            .toList();
    assertThat(events).map(event -> event.at("/doc/n").asInt()).containsExactly(1, 2);
    assertThat(events.get(1).get("prev")).isEqualTo(events.get(0).get("seq"));
    await()
        .untilAsserted(
            () ->
                assertThat(
                        rig.namespace()
                            .transactor()
                            .<List<OutboxTraffic>>read(
                                reads -> OutboxTraffic.readAll(reads, rig.namespace())))
                    .map(OutboxTraffic::waiting)
                    .containsOnly(0L));
  }

  /** Under store faults, a step may be applied and then run again. */
  @ParameterizedTest
  @ValueSource(doubles = {0, 0.1})
  void onlyTheIndexesWhoseRowsWouldChangeAreRebuilt(double faultRate) {
    open(7, faultRate);
    long plain = generation("plain");
    migrations.raiseLevel();
    rig.addWorker(0, 1, 2, 3);
    awaitMigrations();

    assertThat(generation("plain")).isEqualTo(plain);
    assertThat(values("sorting")).isEqualTo(json("[[1, 2, 3], [1, 2], [1]]"));
    assertThat(values("reducing")).isEqualTo(json("[[1, 2, 3]]"));
    assertThat(Documents.column(rows("halves"), "value")).containsExactly("a", "B", "\uFFFD");
    assertThat(Documents.column(rows("raw"), "id")).containsExactly("b", "a", "c");
    for (String design : List.of("plain", "sorting", "reducing", "halves", "raw")) {
      assertThat(info(design).has("warning")).as(design).isFalse();
    }
    db.save("d", json("{name: '\\uD83D\\uDE00', n: 4, list: []}"));
    db.post(
            "_bulk_docs",
            "{\"new_edits\":false,\"docs\":[{\"_id\":\"e\",\"_rev\":\"1-a\",\"name\":\"\\ud83d\",\"n\":5}]}")
        .ok();
    assertThat(Documents.column(db.get("_design/plain/_view/v", "reduce", false).rows(), "key"))
        .contains("\uFFFD");

    // Each index has exactly its design document as a user, so none is left after these.
    List.of("plain", "sorting", "reducing", "halves", "raw")
        .forEach(design -> Documents.delete(db, "_design/" + design));
    assertThat(rows(rig.namespace().keys().assignments(0).range())).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theViewsOfAnOldIndexStayWhereTheyAreWhenOneOfThemIsEdited(boolean afterMigrations) {
    open(0, 0);
    Rig.RigWorker worker = rig.addWorker(0, 1, 2, 3);
    Map<String, String> kept = Map.of("map", "function (d) { emit(d.n) }");
    Map<String, ?> pair =
        Map.of("views", Map.of("u", Map.of("map", "function (d) { emit(-d.n) }"), "v", kept));
    db.save("_design/pair", pair);
    db.save("_design/twin", pair);
    rows("pair");
    long generation = generation("pair");
    String bookmark = nextBookmark("pair");
    if (afterMigrations) {
      migrations.raiseLevel();
      awaitMigrations();
      define("summed", Map.of("map", kept.get("map"), "reduce", "_count"));
      assertThat(generation("summed")).isEqualTo(generation);
      assertThat(values("summed")).isEqualTo(json("[3]"));
    }
    worker.close();
    migrations.raiseLevel();
    migrations.runQuickMigrations();

    Documents.replace(
        db,
        "_design/pair",
        Map.of("views", Map.of("a", Map.of("map", "function (d) { emit(0) }"), "v", kept)));
    db.save("d", json("{name: 'd', n: 4, list: []}"));

    assertThat(info("pair").at("/views/v/generation").asLong()).isEqualTo(generation);
    assertThat(info("pair").at("/views/a/state").asText()).isEqualTo("building");
    assertThat(Documents.column(rows("pair"), "key")).containsExactly("1", "2", "3", "4");
    assertThat(Documents.column(db.get("_design/pair/_view/v", "bookmark", bookmark).rows(), "key"))
        .containsExactly("2");
    assertThat(Documents.column(db.get("_design/twin/_view/u").rows(), "key"))
        .containsExactly("-4", "-3", "-2", "-1");
  }

  @Test
  void anIndexKeepsItsOldRulesWhileItsSuccessorIsBuilt() {
    open(0, 0);
    migrations.raiseLevel();
    // No worker holds lane 3, so no build can end. Queries index that lane themselves.
    rig.addWorker(0, 1, 2);
    await().until(() -> !rig.client().get("_active_tasks").ok().isEmpty());
    db.save("d", json("{name: 'A', n: 4, list: [5, 4]}"));
    assertThat(Documents.column(rows("raw"), "id")).containsExactly("c", "a", "d", "b");
    assertThat(values("sorting")).isEqualTo(json("[[3, 1, 2], [2, 1], [1], [5, 4]]"));
    assertThat(info("sorting").get("warning").asText()).doesNotContain("viewstream upgrade");

    rig.addWorker(3);
    awaitMigrations();
    assertThat(Documents.column(rows("raw"), "id")).containsExactly("d", "b", "a", "c");
    assertThat(values("sorting")).isEqualTo(json("[[1, 2, 3], [1, 2], [1], [4, 5]]"));
  }

  @Test
  void halfAPairThatArrivesBehindTheSearchStillCausesARebuild() {
    open(0, 0);
    Documents.delete(db, "_design/raw");
    long plain = generation("plain");
    migrations.raiseLevel();
    // Stop when the search has passed all rows of the first index, which is `plain`.
    byte[] searched = Tuple.from(rig.keys(db).id(), plain, 1, new byte[0]).pack();
    while (!HexFormat.of()
        .formatHex(get(rig.namespace().keys().migrationProgress()))
        .endsWith(HexFormat.of().formatHex(searched))) {
      assertThat(new Migrations(rig.namespace(), Clock.systemUTC()).step()).isTrue();
    }
    db.post(
            "_bulk_docs",
            "{\"new_edits\":false,\"docs\":[{\"_id\":\"e\",\"_rev\":\"1-a\",\"name\":\"\\ud83d\",\"n\":5}]}")
        .ok();
    assertThat(Documents.column(db.get("_design/plain/_view/v", "reduce", false).rows(), "key"))
        .contains("\uD83D");

    rig.addWorker(0, 1, 2, 3);
    awaitMigrations();
    assertThat(generation("plain")).isGreaterThan(plain);
    assertThat(Documents.column(db.get("_design/plain/_view/v", "reduce", false).rows(), "key"))
        .contains("\uFFFD")
        .doesNotContain("\uD83D");
  }

  @Test
  void aJavaScriptReduceIsRebuiltBecauseItCanStoreHalfAPairThatNoRowHas() {
    open(0, 0);
    rig.addWorker(0, 1, 2, 3);
    define(
        "cutting",
        Map.of(
            "map",
            "function (d) { emit(d.n, d.name) }",
            "reduce",
            "function (keys, values) { return '\uD83D\uDE00'.charAt(0) }"));
    rows("cutting");
    long before = generation("cutting");
    migrations.raiseLevel();
    awaitMigrations();
    assertThat(generation("cutting")).isGreaterThan(before);
  }

  @Test
  void anIndexWithAFailedDocumentIsRebuiltBecauseHalfAPairMayBeTheCause() {
    open(0, 0);
    rig.addWorker(0, 1, 2, 3);
    define(
        "naming",
        Map.of("map", "function (d) { var key = {}; key[d.name.charAt(0)] = 1; emit(key) }"));
    assertThat(rows("naming")).hasSize(2);
    migrations.raiseLevel();
    awaitMigrations();
    assertThat(rows("naming")).hasSize(3);
  }

  @Test
  void aReduceEndsWithARereduceOnlyFromTheSecondLevelOn() {
    open(0, 0);
    rig.addWorker(0, 1, 2, 3);
    define(
        "counting",
        Map.of(
            "map",
            "function (d) { emit(d.n) }",
            "reduce",
            "function (keys, values, rereduce) { return rereduce }"));
    Supplier<JsonNode> ofOneRow =
        () -> db.get("_design/counting/_view/v", "key", 1).rows().get(0).get("value");
    assertThat(ofOneRow.get().asBoolean()).isFalse();
    migrations.raiseLevel();
    assertThat(ofOneRow.get().asBoolean()).isTrue();
  }

  @Test
  void anUnusedIndexIsRebuiltWhenItIsUsedAgain() {
    open(0, 0);
    migrations.raiseLevel();
    rig.addWorker(0, 1, 2, 3);
    awaitMigrations();
    define("paused", Map.of("map", "function (d) { emit(d.n, " + SORTED_LIST + ") }"));
    awaitMigrations();
    assertThat(values("paused")).isEqualTo(json("[[1, 2, 3], [1, 2], [1]]"));
  }

  @Test
  void bookmarksOfTheFirstReleaseLeadToTheSamePageUnlessTheOrderHasChanged() {
    open(0, 0);
    migrations.raiseLevel();
    rig.addWorker(0, 1, 2, 3);
    awaitMigrations();
    assertThat(
            Documents.column(
                db.get("_design/plain/_view/v", "bookmark", SAVED.bookmark("plain")).rows(), "id"))
        .containsExactly("a");
    assertThat(
            Documents.column(
                db.get("_all_docs", "bookmark", SAVED.bookmark("all_docs")).rows(), "id"))
        .containsExactly("b", "c");
    assertThat(db.get("_design/raw/_view/v", "bookmark", SAVED.bookmark("raw")).expect(400).text())
        .contains("Start again from the first page");
  }

  @Test
  void aNewBookmarkNamesItsCollationAndOneFromAnotherVersionIsRefused() {
    open(0, 0);
    migrations.raiseLevel();
    String bookmark = nextBookmark("plain");
    assertThat(Documents.column(db.get("_design/plain/_view/v", "bookmark", bookmark).rows(), "id"))
        .containsExactly("a");

    String content = new String(Base64.getUrlDecoder().decode(bookmark), ISO_8859_1);
    String order = "icu " + Collation.collatorVersion();
    assertThat(content).contains(order);
    ByteBuffer other =
        ByteBuffer.wrap(
            content.replace(order, order.replaceFirst("[0-9]", "9")).getBytes(ISO_8859_1));
    CRC32 checksum = new CRC32();
    checksum.update(other.array(), 0, other.limit() - Integer.BYTES);
    other.putInt(other.limit() - Integer.BYTES, (int) checksum.getValue());
    assertThat(
            db.get(
                    "_design/plain/_view/v",
                    "bookmark",
                    Base64.getUrlEncoder().withoutPadding().encodeToString(other.array()))
                .expect(400)
                .text())
        .contains("another collation, or another version");
  }

  @Test
  void afterAChangeOfCollatorViewsAreRefusedUntilTheCommandAndThenBuiltAnew() {
    open(0, 0);
    rig.namespace()
        .transactor()
        .run(
            transaction -> {
              StoreMetadata meta = StoreMetadata.read(transaction, rig.namespace().keys());
              new StoreMetadata(
                      meta.storeId(), meta.lanes(), meta.incarnation(), "1.2.3", meta.level())
                  .save(transaction, rig.namespace().keys());
            });
    long before = generation("plain");
    rig.addWorker(0, 1, 2, 3);
    db.save("d", json("{name: 'd', n: 4, list: [5, 4]}"));
    assertThat(db.get("_design/plain/_view/v", "update", false).expect(503).text())
        .contains("sorted by collator 1.2.3", "viewstream upgrade");
    assertThat(info("plain").get("collator_versions")).isEqualTo(json("['1.2.3']"));
    assertThat(info("plain").at("/views/v/rows").asInt()).isEqualTo(3);

    migrations.raiseLevel();
    assertThat(migrations.adoptCollator()).isTrue();
    migrations.runQuickMigrations();
    assertThat(values("plain")).isEqualTo(json("[10]"));
    assertThat(generation("plain")).isGreaterThan(before);
    assertThat(info("plain").at("/collator_versions/0").asText())
        .isEqualTo(Collation.collatorVersion());
    assertThat(migrations.adoptCollator()).isFalse();

    define("paused", Map.of("map", "function (d) { emit(d.n, " + SORTED_LIST + ") }"));
    assertThat(values("paused")).isEqualTo(json("[[1, 2, 3], [1, 2], [1], [4, 5]]"));
  }

  private void awaitMigrations() {
    await()
        .until(
            () ->
                migrations.activity().isEmpty()
                    && rig.client().get("_active_tasks").ok().isEmpty());
  }

  /** The formats of the store's own record, the database entries, and the checkpoints in use. */
  private List<Integer> formatsThatOldNodesCheck() {
    Keyspace keys = rig.namespace().keys();
    List<byte[]> values = new ArrayList<>(List.of(get(keys.meta())));
    rows(keys.databases().range()).forEach(entry -> values.add(entry.value()));
    for (KeyValue work : rows(keys.assignments(0).range())) {
      Tuple key = keys.assignments(0).elements(work.key());
      rig.namespace()
          .database(key.getLong(0))
          .generation(key.getLong(1))
          .checkpoints()
          .forEach(lane -> values.add(get(lane)));
    }
    assertThat(values).hasSizeGreaterThan(5 * Rig.LANES);
    return values.stream().map(RecordType::formatOf).toList();
  }

  private byte[] get(byte[] key) {
    return rig.namespace().transactor().read(reads -> reads.get(key));
  }

  private List<KeyValue> rows(KeyRange range) {
    return rig.namespace().transactor().read(reads -> reads.range(RangeRead.all(range))).rows();
  }

  private void define(String design, Map<String, Object> view) {
    db.save("_design/" + design, Map.of("views", Map.of("v", view)));
  }

  private List<JsonNode> rows(String design) {
    return db.get("_design/" + design + "/_view/v").rows();
  }

  private JsonNode values(String design) {
    return json(rows(design).stream().map(row -> row.get("value")).toList().toString());
  }

  private JsonNode info(String design) {
    return db.get("_design/" + design + "/_info").ok().get("view_index");
  }

  private long generation(String design) {
    return info(design).at("/build/generation").asLong();
  }

  private String nextBookmark(String design) {
    return db.get("_design/" + design + "/_view/v", "page_size", 1, "reduce", false)
        .ok()
        .get("next")
        .asText();
  }
}
