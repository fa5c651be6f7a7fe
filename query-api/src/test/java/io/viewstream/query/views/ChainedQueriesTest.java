package io.viewstream.query.views;

import static io.viewstream.query.Endpoint.assertRefused;
import static io.viewstream.query.Endpoint.column;
import static io.viewstream.query.TestDb.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.reports.ActiveTasks;
import io.viewstream.query.reports.IndexReports;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/** Queries chained views through the real write path, workers and refreshers. */
class ChainedQueriesTest {
  private static final Settings SMALL_BUCKETS =
      Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 3);
  private static final TestNode NODE = new TestNode(SMALL_BUCKETS).indexAllLanes();
  private static final String ID = "_design/d";
  private static final String SWAP = "row => emit(row.value, row.key)";
  private static final String TOP = "top: {source: 'sums', group: true, map: '" + SWAP + "'}";

  private TestDb db = NODE.createDb();

  @AfterAll
  static void close() {
    NODE.close();
  }

  @Test
  void eachLevelHasEveryWriteFromBeforeTheQuery() {
    sell("1", "ann", 5);
    sell("2", "bob", 7);
    define(
        "_sum",
        "top: {source: 'sums', group: true, map: '"
            + SWAP
            + "', reduce: '_count'},"
            + "ties: {source: 'top', group: true, map: 'row => emit(row.value, row.key)', reduce: '_sum'},"
            + "all: {source: 'ties', group_level: 0, map: 'row => emit(row.key, row.value)'}");
    assertRows(
        "top",
        "[{id: '\"ann\"', key: 5, value: 'ann'}, {id: '\"bob\"', key: 7, value: 'bob'}]",
        "reduce",
        false);
    assertRows("all", "[{id: 'null', key: null, value: 12}]");

    sell("3", "ann", 2);
    assertRows("all", "[{id: 'null', key: null, value: 7}]");
    assertRows("ties", "[{key: 2, value: 7}]", "group", true);

    db.save("2", Map.of("_deleted", true));
    assertRows("top", "[{id: '\"ann\"', key: 7, value: 'ann'}]", "reduce", false);
  }

  @Test
  void aWriteMapsOnlyTheGroupsThatItTouches() {
    db.load(IntStream.range(0, 60).mapToObj(n -> Map.of("k", List.of(n % 6, n), "v", 1)).toList());
    define(
        "(keys, values) => sum(values)",
        "top: {source: 'sums', group_level: 1, map: 'row => emit(row.key, [row.value, Math.random()])'}");
    List<JsonNode> before = view("top").rows();

    sell("new", List.of(4, 0), 5);

    List<JsonNode> after = view("top").rows();
    assertThat(after)
        .map(row -> row.at("/value/0").asInt())
        .containsExactly(10, 10, 10, 10, 15, 10);
    assertThat(after)
        .filteredOn(row -> !before.contains(row))
        .map(row -> row.get("id").asText())
        .containsExactly("[4]");
  }

  @Test
  void aViewAddedLaterIsPagedAndCountedAsAnyOther() {
    db.load(IntStream.range(0, 1200).mapToObj(n -> Map.of("k", n, "v", -n)).toList());
    define("_sum", "");
    view("sums").get();
    define("_sum", TOP);

    JsonNode page =
        view("top")
            .get("page_size", 2, "startkey", -700, "endkey", -100, "offset", true, "count", true);
    assertThat(Stream.of("total_rows", "offset", "count"))
        .map(name -> page.get(name).asInt())
        .containsExactly(1200, 499, 601);
    assertThat(column(view("top").follow(page, "next").get("rows"), "id"))
        .containsExactly("698", "697");
    assertThat(info().at("/views/top/rows").asInt()).isEqualTo(1200);
    assertThat(info().at("/views/top/generation")).isEqualTo(info().at("/views/sums/generation"));
  }

  @Test
  void aGroupIsSpelledAsItsFirstRowAndALongKeyGetsAShortId() {
    define("_sum", TOP);
    sell("b", "e\u0301", 1);
    assertThat(column(view("top").rows(), "id")).containsExactly("\"e\u0301\"");
    sell("a", "\u00e9", 2);
    assertRows("top", "[{id: '\"\u00e9\"', key: 3, value: '\u00e9'}]");

    sell("a", "x".repeat(8000) + "1", 2);
    sell("b", "x".repeat(8000) + "2", 2);
    assertThat(column(view("top").rows(), "id"))
        .hasSize(2)
        .doesNotHaveDuplicates()
        .allMatch(id -> id.matches("\"x{199}[.]{3}[0-9a-f]{64}"));
  }

  @Test
  void aGroupWhoseReduceOrMapFailsIsListedUntilItIsFixed() {
    define(
        "_sum",
        "top: {source: 'sums', group: true, map: 'row => { if (row.value == 13) throw 13; emit(row.value) }'}");
    sell("1", 1, "ten");
    sell("2", 2, 13);
    sell("3", 3, 4);
    Endpoint errors =
        new Endpoint(NODE.namespace(), () -> NODE.views().openErrors(db.reference(), ID));

    assertThat(errors.rows("include_docs", true))
        .map(
            row ->
                Stream.of("id", "view", "error", "doc")
                    .map(name -> row.get(name).asText())
                    .toList())
        .containsExactly(
            List.of("1", "top", "builtin_reduce_error", "null"),
            List.of("2", "top", "map_error", "null"));
    assertThat(column(view("top").rows(), "key")).containsExactly("4");
    assertThat(info().at("/views/top/errors").asInt()).isEqualTo(2);

    sell("1", 1, 10);
    db.save("2", Map.of("_deleted", true));
    assertThat(errors.get()).isEqualTo(json("{total_rows: 0, rows: []}"));
    assertThat(column(view("top").rows(), "key")).containsExactly("4", "10");
  }

  @Test
  void aDocumentWhoseKeysDoNotFitIntoAllTheLogsFailsAndDoesNotStallTheIndex() {
    String map =
        "doc => { for (let i = 0; i < doc.v; i++) emit(doc.k + i + \"x\".repeat(8000), 1) }";
    List<String> reduces = List.of("_sum", "_count", "_stats");
    Map<String, Object> views = new HashMap<>();
    Map<String, Object> chained = new HashMap<>();
    for (String reduce : reduces) {
      views.put("by" + reduce, Map.of("map", map, "reduce", reduce));
      chained.put("all" + reduce, Map.of("source", "by" + reduce, "group_level", 0, "map", SWAP));
    }
    db.save(ID, Map.of("views", views, "chained_views", chained));
    Endpoint errors =
        new Endpoint(NODE.namespace(), () -> NODE.views().openErrors(db.reference(), ID));
    view("by_count").get();

    for (String prefix : List.of("a", "b")) {
      sell("1", prefix, 90);
      view("by_count").get();
    }
    assertThat(errors.rows()).map(row -> row.get("error").asText()).containsOnly("too_many_rows");

    for (String prefix : List.of("c", "d")) {
      sell("1", prefix, 50);
      assertRows("all_count", "[{id: 'null', key: 50, value: null}]");
    }
  }

  @Test
  void aRowIncludesOnlyTheDocumentThatItsValueNames() {
    define(
        "_sum",
        "top: {source: 'sums', group: true, map: 'row => { emit(0); emit(1, {_id: \"other\"}) }'}");
    sell("5", 5, 1);
    sell("other", 5, 1);
    assertThat(view("top").rows("include_docs", true))
        .map(row -> row.at("/doc/_id").asText())
        .containsExactly("", "other");
  }

  @Test
  void aChangeOfTheSourcesReduceBuildsItAnew() {
    sell("1", "ann", 5);
    define("_sum", TOP);
    assertThat(column(view("top").rows(), "key")).containsExactly("5");
    define("_count", TOP);
    assertThat(column(view("top").rows(), "key")).containsExactly("1");
    define("_count", "");
    assertRefused(() -> view("top").get(), ErrorCode.NOT_FOUND, "missing_named_view");
  }

  @Test
  void withoutARefresherTheViewIsReportedAsBuildingAndItsSourceAnswers() {
    try (TestNode node =
        new TestNode(Settings.DEFAULTS.with(IndexReaders.STALL_TIMEOUT, "200ms")).indexAllLanes()) {
      db = node.createDb();
      sell("1", "ann", 5);
      define("_sum", "");
      await()
          .pollInterval(Duration.ofMillis(10))
          .until(() -> new ActiveTasks(node.namespace()).list().isEmpty());
      node.stopIndexing();
      define("_sum", TOP);
      InlineUpdater inline =
          new InlineUpdater(
              node.namespace(),
              node.databases().kinds(),
              Settings.DEFAULTS,
              new SimpleMeterRegistry());
      ViewQuery.Factory views = node.views(inline::update);
      Endpoint top = new Endpoint(node.namespace(), () -> views.open(db.reference(), ID, "top"));

      assertRefused(top::get, ErrorCode.INDEX_STALLED, "A chained view of _design/d", "200 ms");
      assertThat(top.rows("update", false)).isEmpty();
      assertRows("sums", "[{key: null, value: 5}]");
      assertThat(info().at("/views/sums/state").asText()).isEqualTo("ready");
      assertThat(info().at("/views/top"))
          .isEqualTo(
              json(
                  "{rows: 0, bytes: 0, errors: 0, state: 'building', generation: 1, progress: 99, groups_done: 0,"
                      + " engine: 'compiled', engine_reason: 'The map function is simple enough to compile."
                      + " Documents with unusual values still go to GraalJS.'}"));
      JsonNode task = json(new ActiveTasks(node.namespace()).list().get(0).toString());
      assertThat(List.of(task.get("views"), task.get("progress")))
          .containsExactly(json("['top']"), json("99"));
    }
  }

  private void sell(String id, Object key, Object value) {
    db.save(id, Map.of("k", key, "v", value));
  }

  private void define(String reduce, String chained) {
    db.save(
        ID,
        json(
            "{views: {sums: {map: 'doc => emit(doc.k, doc.v)', reduce: '%s'}}, chained_views: {%s}}"
                .formatted(reduce, chained)));
  }

  private Endpoint view(String name) {
    ViewQuery.Factory views = db.node().views();
    return new Endpoint(db.node().namespace(), () -> views.open(db.reference(), ID, name));
  }

  private void assertRows(String view, String rows, Object... parameters) {
    assertThat(view(view).rows(parameters)).containsExactlyElementsOf(json(rows));
  }

  private JsonNode info() {
    return json(
        new IndexReports(db.node().namespace(), db.node().sandbox())
            .info(db.reference(), ID)
            .get("view_index")
            .toString());
  }
}
