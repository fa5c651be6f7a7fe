package io.viewstream.it.partitions;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.ingest.write.PartitionSizeLimit;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The ids, counters, limits and design documents of a partitioned database. */
class PartitionWritesTest {
  private static final AtomicReference<Settings> LIVE = new AtomicReference<>(Settings.DEFAULTS);
  private static final String MAP = "function (d) { emit(d._id) }";

  private static Rig rig;

  private final Db db = rig.client().createDb("partitioned", true);

  @BeforeAll
  static void start() {
    rig = new Rig(Settings.DEFAULTS.following(LIVE::get), 0, 0);
    rig.addWorker(0, 1, 2, 3);
  }

  @AfterEach
  void resetSettings() {
    LIVE.set(Settings.DEFAULTS);
  }

  @AfterAll
  static void close() {
    rig.close();
  }

  @Test
  void everyRouteRefusesAnIdWithoutAPartitionAndWritesNothing() {
    db.save("p:a", Map.of());
    assertThat(
            List.of(
                db.put("plain", Map.of()),
                db.put("plain", json("{_rev: '1-a'}"), "new_edits", false),
                db.post("", Map.of()),
                db.put("plain/file", "text"),
                db.header("Destination", "plain").send("COPY", "p:a", null),
                db.post("_bulk_docs", json("{docs: [{_id: 'p:b'}, {_id: 'plain'}]}")),
                db.post(
                    "_bulk_docs",
                    json(
                        "{new_edits: false, docs: [{_id: 'p:b', _rev: '1-a'}, {_id: 'plain', _rev: '1-a'}]}")),
                db.delete("plain", "rev", "1-a"),
                db.post("_purge", json("{plain: ['1-a']}")),
                db.get("plain")))
        .allSatisfy(
            answer ->
                assertThat(answer.expect(400).json())
                    .isEqualTo(
                        json(
                            "{error: 'illegal_docid', reason: 'Doc id must be of form partition:id'}")));
    assertThat(
            db.post("_bulk_get", json("{docs: [{id: 'plain'}]}"))
                .ok()
                .at("/results/0/docs/0/error/error")
                .asText())
        .isEqualTo("illegal_docid");
    assertThat(db.get("_all_docs").ok().findValuesAsText("id")).containsExactly("p:a");
  }

  @Test
  void theFirstFeatureLevelHasNoPartitionedDatabases() {
    try (TestStore engine = TestStore.open()) {
      try (Transaction transaction = engine.store().begin()) {
        new StoreMetadata("old", Rig.LANES, 1, Collation.collatorVersion(), FeatureLevel.FIRST)
            .save(transaction, new Keyspace(engine.namespace()));
        transaction.commit();
      }
      try (Rig old = new Rig(engine.store(), engine.namespace())) {
        assertThat(old.client().put("a", null, "partitioned", true).expect(503).text())
            .contains("Partitioned databases need feature level 2.");
        old.client().get("a").expect(404);
      }
    }
  }

  @Test
  void onlyAnOrdinaryDatabaseCanBePartitioned() {
    assertThat(rig.client().put("_replicator", null, "partitioned", true).expect(400).text())
        .contains("Cannot partition a system database");
    assertThat(rig.client().put("other", null, "partitioned", "yes").expect(400).text())
        .contains("Invalid `partitioned` parameter");
  }

  @Test
  void theCountersFollowEditsConflictsAttachmentsDeletionsAndPurges() {
    String first = db.save("p:a:b", json("{n: 1}"));
    db.save("p:file", json("{_attachments: {f: {data: 'AAAA'}}}"));
    db.save("pp:a", json("{n: 1}"));
    db.save("_design/p:a", Map.of());
    db.put("p:a:b", json("{_rev: '1-0', n: 10}"), "new_edits", false).ok();
    assertThat(db.get("_partition/p").ok()).isEqualTo(info(2, 0, 7 + 8 + 2 + 3));

    db.delete("p:a:b", "rev", first).ok();
    db.delete("p:a:b", "rev", "1-0").ok();
    assertThat(db.get("_partition/p").ok()).isEqualTo(info(1, 1, 2 + 3));

    db.post("_purge", Map.of("p:file", List.of(db.get("p:file").ok().get("_rev")))).ok();
    assertThat(db.get("_partition/p").ok()).isEqualTo(info(0, 1, 0));
  }

  private JsonNode info(int live, int deleted, int bytes) {
    return json(
        "{db_name: '%s', partition: 'p', doc_count: %d, doc_del_count: %d, sizes: {active: %d, external: %d}}"
            .formatted(db.name(), live, deleted, bytes, bytes));
  }

  @Test
  void aFullPartitionRefusesOnlyNewEditsThatEnlargeADocument() {
    String revision = db.save("p:a", json("{text: 'four'}"));
    LIVE.set(Settings.DEFAULTS.with(PartitionSizeLimit.MAX_BYTES, 15));

    JsonNode results =
        db.post("_bulk_docs", json("{docs: [{_id: 'p:b'}, {_id: 'q:b'}, {_id: '_design/d'}]}"))
            .ok();
    assertThat(results)
        .map(row -> row.path("error").asText())
        .containsExactly("partition_overflow", "", "");
    db.put("p:a", json("{text: 'fives'}"), "rev", revision).expect(403);
    db.put("p:a/file", "x", "rev", revision).expect(403);
    db.post("_bulk_docs", json("{atomic: true, docs: [{_id: 'q:c'}, {_id: 'p:b'}]}")).expect(403);
    db.get("q:c").expect(404);
    db.put("p:a", json("{text: 'same'}"), "rev", revision).expect(201);
    db.put("p:c", json("{_rev: '1-a'}"), "new_edits", false).expect(201);
    db.delete("p:c", "rev", "1-a").ok();

    LIVE.set(Settings.DEFAULTS.with(PartitionSizeLimit.MAX_BYTES, 16));
    db.put("p:b", Map.of()).expect(201);
  }

  @Test
  void theQueryLimitCapsOnlyQueriesOfAPartition() {
    db.load(Stream.of("p:a", "p:b", "p:c").map(id -> Map.of("_id", id)).toList());
    LIVE.set(Settings.DEFAULTS.with(ReadRoutes.PARTITION_QUERY_LIMIT, 2));

    assertThat(db.get("_partition/p/_all_docs").rows()).hasSize(2);
    assertThat(db.get("_partition/p/_all_docs", "limit", 3).expect(400).text())
        .contains("Limit is too large, must not exceed 2");
    assertThat(db.get("_all_docs").rows()).hasSize(3);
  }

  @Test
  void oneFunctionServesAPartitionedAndAGlobalViewAndCanChangeSides() {
    db.load(Stream.of("p:a", "q:a").map(id -> Map.of("_id", id)).toList());
    String revision = db.save("_design/one", design(true));
    db.save("_design/all", design(false));
    assertThat(db.get("_partition/q/_design/one/_view/v").ok())
        .isEqualTo(json("{total_rows: 1, rows: [{id: 'q:a', key: 'q:a', value: null}]}"));
    assertThat(db.get("_design/all/_view/v").ok().findValuesAsText("id"))
        .containsExactly("_design/all", "_design/one", "p:a", "q:a");

    db.save("_design/one", design(false).put("_rev", revision));
    assertThat(db.get("_design/one/_view/v").rows()).hasSize(4);
    db.get("_partition/q/_design/one/_view/v", "update", "previous").expect(400);
  }

  private static ObjectNode design(boolean partitioned) {
    return (ObjectNode)
        json(
            "{options: {partitioned: %s, include_design: true}, views: {v: {map: '%s'}}}"
                .formatted(partitioned, MAP));
  }

  @Test
  void aListFunctionGetsOnlyThePartitionsRows() {
    db.load(Stream.of("p:a", "q:a", "q:b", "r:a").map(id -> Map.of("_id", id)).toList());
    db.save(
        "_design/d",
        design(true)
            .set("lists", json("{l: 'head => { for (let row; row = getRow();) send(row.id) }'}")));
    assertThat(db.get("_partition/q/_design/d/_list/l/v").expect(200).text()).isEqualTo("q:aq:b");
    assertThat(db.get("_design/d/_list/l/_all_docs", "partition", "r").expect(200).text())
        .isEqualTo("r:a");
  }

  @Test
  void aLiveQueryFollowsOnlyAGlobalView() {
    db.save("_design/one", design(true));
    db.save("_design/all", design(false));
    db.get("_design/all/_view/v/_changes", "timeout", 0).expect(200);
    assertThat(db.get("_design/one/_view/v/_changes").expect(400).text())
        .contains("`partition` parameter is mandatory");
    assertThat(
            List.of(
                db.get("_design/one/_view/v/_changes", "partition", "p"),
                db.post("_design/all/_view/v/_changes", json("{partition: 'p'}"))))
        .allSatisfy(
            answer ->
                assertThat(answer.expect(400).text())
                    .contains("A live query cannot follow one partition"));
    assertThat(db.get("_partition/p/_design/one/_view/v/_changes").expect(400).text())
        .contains("Only /{db}/_partition/{name} and its");
  }

  @Test
  void aReplicatedPartitionedDesignIsGlobalInAPlainDatabase() {
    Db plain = rig.client().createDb();
    plain.put("_design/d", design(true).put("_rev", "1-a"), "new_edits", false).ok();
    assertThat(plain.get("_design/d/_view/v").rows()).hasSize(1);
  }

  @Test
  void theIndexesOfOneDesignDocumentAreAllGlobalOrAllPartitioned() {
    db.post("_index", json("{index: {fields: ['a']}, ddoc: 'm', name: 'a', partitioned: false}"))
        .ok();
    JsonNode partitioned = json("{index: {fields: ['b']}, ddoc: 'm', name: 'b'}");
    assertThat(db.post("_index", partitioned).expect(400).json().get("error").asText())
        .isEqualTo("invalid_partitioned_option");

    db.delete("_index/m/json/a").ok();
    db.post("_index", partitioned).ok();
    db.post("_index", json("{index: {fields: ['c']}}")).ok();
    db.post("_index", json("{index: {fields: ['c']}, partitioned: false}")).ok();
    assertThat(db.get("_index").ok().findValuesAsText("partitioned"))
        .containsExactlyInAnyOrder("true", "true", "false");
  }
}
