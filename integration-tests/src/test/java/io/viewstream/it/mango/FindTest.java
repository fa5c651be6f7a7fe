package io.viewstream.it.mango;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.find.answer.AnswerWriter;
import io.viewstream.find.answer.FindAnswer;
import io.viewstream.find.answer.FindRequest;
import io.viewstream.find.scan.Finder;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.query.freshness.IndexReaders;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What queries read, which plans they choose, and what they say about that. */
class FindTest {
  private static final int DOCUMENTS = 3000;

  private static Rig rig;
  private static Db orders;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    orders = rig.client().createDb();
    orders.load(
        IntStream.range(0, DOCUMENTS)
            .mapToObj(
                n ->
                    Map.of(
                        "_id",
                        Documents.id(n),
                        "n",
                        n,
                        "shop",
                        n % 100,
                        "state",
                        n < 5 ? "open" : "done",
                        "name",
                        "name " + n,
                        "tags",
                        List.of(n % 500, n % 500 + 1),
                        "text",
                        "x".repeat(100)))
            .toList());
    for (String fields : List.of("n", "shop,n", "state", "name", "tags.[]")) {
      index(orders, fields);
    }
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      selector: {n: {$in: [0, 1, 2, 300, 400, 500, 600, 700, 800, 2999]}} | 10 | 10 | 10
      selector: {shop: {$in: [1, 7]}, n: {$gte: 2800}}                    | 4  | 4  | 4
      selector: {$or: [{n: {$lt: 3}}, {n: 2}, {n: {$gt: 2997}}]}          | 5  | 5  | 5
      selector: {$or: [{n: {$lt: 7}}, {state: 'open'}, {name: 'name 9'}]} | 8  | 13 | 13
      selector: {name: {$beginsWith: 'name 299'}}                         | 11 | 11 | 11
      selector: {name: {$beginsWith: 'Name 299'}}                         | 0  | 10 | 0
      selector: {name: {$regex: '^name 7$'}}                              | 1  | 3000 | 1
      selector: {tags: {$elemMatch: {$eq: 7}}}                            | 12 | 12 | 12
      selector: {tags: {$all: [7, 8]}}                                    | 6  | 12 | 12
      selector: {_id: {$in: ['d00007', 'none']}}                          | 1  | 1  | 1
      selector: {shop: 3, n: {$lt: 500}}, fields: ['_id', 'n']            | 5  | 5  | 0
      selector: {n: {$gte: 0}}, skip: 2990                                | 10 | 3000 | 10
      """)
  void aQueryExaminesOnlyItsRanges(String members, int results, int keys, int documents) {
    JsonNode stats = find(orders, members + ", execution_stats: true").get("execution_stats");

    assertThat(
            Stream.of("results_returned", "total_keys_examined", "total_docs_examined")
                .map(name -> stats.get(name).asInt()))
        .containsExactly(results, keys, documents);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {n: {$gte: 100}}                    | 2900 | 0
      {shop: {$in: [1, 2]}, n: {$gt: 50}} | 58   | 0
      {tags: {$all: [7]}}                 | 12   | 0
      {}                                  | 3000 | 0
      {n: {$lt: 100, $mod: [2, 0]}}       | 50   | 100
      """)
  void aCountExaminesNoRowWhereTheIndexDecides(String selector, int count, int keys) {
    JsonNode answer =
        find(orders, "selector: " + selector + ", count: true, limit: 0, execution_stats: true");

    assertThat(answer.get("count").asInt()).isEqualTo(count);
    assertThat(answer.at("/execution_stats/total_keys_examined").asInt()).isEqualTo(keys);
    assertThat(answer.at("/execution_stats/total_docs_examined").asInt()).isZero();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {state: 'open', n: {$lt: 2000}}                   | 5
      {state: 'done', n: {$lt: 20}}                     | 20
      {state: 'done', n: {$gt: 2499}}                   | 500
      {name: {$beginsWith: 'name 2'}, n: {$gte: 1000}}  | 1111
      """)
  void thePlanWithTheFewestRowsIsChosenAtFirstAndFromTheCache(String selector, int keys) {
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThat(
              find(orders, "selector: " + selector + ", limit: 5000, execution_stats: true")
                  .at("/execution_stats/total_keys_examined")
                  .asInt())
          .isEqualTo(keys);
    }
  }

  @Test
  void explainShowsTheRangesTheEstimateAndWhyOthersLost() {
    JsonNode explained =
        orders.post("_explain", json("{selector: {shop: 3, n: {$gt: 1000}}}")).ok();

    assertThat(explained.at("/index/name").asText()).isEqualTo("shop,n");
    assertThat(explained.at("/plan/estimated_rows").asInt()).isEqualTo(20);
    assertThat(explained.at("/plan/scans/0/ranges"))
        .isEqualTo(
            json(
                "[{start_key: [3, 1000], inclusive_start: false, end_key: [3, '<MAX>'], inclusive_end: true, exact: true}]"));
    assertThat(explained.get("index_candidates"))
        .map(
            each ->
                "%s %s %s"
                    .formatted(
                        each.at("/index/name").asText(),
                        each.at("/analysis/reasons/0/name").asText(),
                        each.at("/analysis/estimated_rows").asText())
                    .strip())
        .containsExactly(
            "n more_rows 1999",
            "_all_docs unfavored_type",
            "name field_mismatch",
            "state field_mismatch",
            "tags.[] field_mismatch");
  }

  @Test
  void theWarningOfAFullScanGivesAnIndexThatEndsIt() {
    Db db = rig.client().createDb();
    String members = "selector: {a: {$gt: 1}, b: 2}";
    String warning = find(db, members).get("warning").asText();

    assertThat(warning)
        .isEqualTo(
            "No matching index found, create an index to optimize query time.\nPOST this to _index: {\"index\":{\"fields\":[\"b\",\"a\"]}}");
    db.post("_index", json(warning.substring(warning.indexOf('{')))).ok();
    assertThat(find(db, members).has("warning")).isFalse();
  }

  @Test
  void aBookmarkKeepsItsPlanUntilTheIndexIsDeleted() {
    Db db = rig.client().createDb();
    db.load(IntStream.range(0, 4).mapToObj(n -> Map.of("_id", "d" + n, "n", -n)).toList());
    String members = "selector: {n: {$lte: 0}}, limit: 2, bookmark: ";
    JsonNode scanned = find(db, members + "null");
    index(db, "n");
    JsonNode indexed = find(db, members + "null");

    assertThat(ids(indexed)).containsExactly("d3", "d2");
    assertThat(ids(find(db, members + scanned.get("bookmark")))).containsExactly("d2", "d3");
    assertThat(refusal(orders, members + scanned.get("bookmark"))).startsWith("invalid_bookmark");
    db.delete("_index/d/json/n").ok();
    assertThat(refusal(db, members + indexed.get("bookmark")))
        .startsWith("invalid_bookmark")
        .contains("changed or deleted");
  }

  @Test
  void pagesShareTheLimitAndLeadBackToTheFirst() {
    JsonNode first =
        find(orders, "selector: {}, sort: [{n: 'desc'}], skip: 1, limit: 3, page_size: 2");
    JsonNode second = find(orders, "bookmark: " + first.get("next"));

    assertThat(first.fieldNames()).toIterable().containsExactly("docs", "next", "bookmark");
    assertThat(second.fieldNames())
        .toIterable()
        .containsExactly("docs", "first", "previous", "bookmark");
    assertThat(second.findValuesAsText("n")).containsExactly("2996");
    assertThat(find(orders, "bookmark: " + second.get("first"))).isEqualTo(first);
    assertThat(find(orders, "selector: {}, page_size: 2500").get("docs")).hasSize(2500);
    assertThat(refusal(orders, "selector: {}, page_size: 2501")).contains("1..2500");
  }

  @Test
  void aLargeLimitStreams() {
    Answer answer = orders.post("_find", json("{selector: {}, limit: 1000000}"));

    assertThat(answer.header("Content-Length")).isEmpty();
    assertThat(ids(answer.ok()))
        .isEqualTo(IntStream.range(0, DOCUMENTS).mapToObj(Documents::id).toList());
  }

  @Test
  void anIndexThatLacksADocumentIsUsedOnlyIfItMustBe() {
    Db db = rig.client().createDb();
    index(db, "a");
    db.save("short", Map.of("a", "x"));
    assertThat(ids(find(db, "selector: {a: {$gt: ''}}"))).containsExactly("short");
    db.save("long", Map.of("a", "x".repeat(20_000)));

    JsonNode scanned = find(db, "selector: {a: {$gt: ''}}");
    assertThat(ids(scanned)).containsExactly("long", "short");
    assertThat(scanned.get("warning").asText()).contains("_design/d, a was not used", "_errors");
    assertThat(find(db, "selector: {}, sort: ['a']").get("warning").asText())
        .startsWith("Matches may be missing.");
    assertThat(db.get("_design/d/_errors").rows())
        .map(row -> row.get("id").asText())
        .containsExactly("long");
  }

  @Test
  void anIndexThatIsBeingBuiltIsPassedOverUnlessItIsNeeded() {
    try (Rig idle = new Rig(Settings.DEFAULTS.with(IndexReaders.STALL_TIMEOUT, "50ms"), 0, 0)) {
      Db db = idle.client().createDb();
      db.save("a", Map.of("n", 1));
      db.save("_design/d", json("{language: 'query', views: {n: {map: {fields: {n: 'asc'}}}}}"));

      JsonNode answer = find(db, "selector: {n: 1}");
      assertThat(ids(answer)).containsExactly("a");
      assertThat(answer.get("warning").asText())
          .endsWith("_design/d, n was not used. It is still being built.");
      assertThat(refusal(db, "selector: {n: 1}, use_index: 'd'")).startsWith("index_stalled");
      assertThat(refusal(db, "selector: {}, sort: ['n']")).startsWith("index_stalled");
      assertThat(ids(find(db, "selector: {}, sort: ['n'], update: false"))).isEmpty();
    }
  }

  @Test
  void anIndexOnConflictsServesOnlyQueriesThatSeeThem() {
    Db db = rig.client().createDb();
    db.post(
            "_bulk_docs",
            json("{new_edits: false, docs: [{_id: 'a', _rev: '1-a'}, {_id: 'a', _rev: '1-b'}]}"))
        .expect(201);
    index(db, "_conflicts");
    String members = "selector: {_conflicts: {$exists: true}}, fields: ['_conflicts'], conflicts: ";

    assertThat(find(db, members + "false").get("docs")).isEmpty();
    assertThat(find(db, members + "true, allow_fallback: false").get("docs"))
        .isEqualTo(json("[{_conflicts: ['1-a']}]"));
  }

  @Test
  void clientsThatAddIndexesToOneDesignDocumentAtOnceLoseNone() {
    Db db = rig.client().createDb();
    IntStream.range(0, 6).parallel().forEach(n -> index(db, "f" + n));

    assertThat(db.get("_index", "skip", 1).ok().findValuesAsText("name"))
        .containsExactly("f0", "f1", "f2", "f3", "f4", "f5");
    db.post("_index/_bulk_delete", json("{docids: ['d']}")).ok();
    db.get("_design/d").expect(404);
  }

  @Test
  void anIndexCanBeReadAndCountedAsAView() {
    assertThat(orders.get("_design/d/_view/state", "group", true).ok().get("rows"))
        .isEqualTo(json("[{key: ['done'], value: 2995}, {key: ['open'], value: 5}]"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      _index | {index: {}, type: 'text'}                      | 501 | not_implemented
      _index | {index: {fields: []}}                          | 400 | invalid_index
      _index | {index: {fields: ['a', 'a']}}                  | 400 | invalid_index
      _index | {index: {fields: ['a.[]', 'b.[]']}}            | 400 | invalid_index
      _index | {index: {fields: ['a']}, ddoc: '_design/'}     | 400 | illegal_docid
      _find  | {selector: {$text: 'a'}}                       | 501 | not_implemented
      _find  | {selector: {text: {$regex: '(.*x){30}y'}}}     | 400 | regex_too_complex
      _find  | {selector: {}, bookmark: 7}                    | 400 | invalid_bookmark
      """)
  void badInputIsRefused(String route, String body, int status, String error) {
    assertThat(orders.post(route, json(body)).expect(status).json().get("error").asText())
        .isEqualTo(error);
  }

  @Test
  void aPartialFilterIsAcceptedOnlyIfItsStoredFormIsWithinTheLimits() {
    Db db = rig.client().createDb();
    db.load(List.of(Map.of("_id", "x", "a", 1)));
    String deepest = "{$and: [".repeat(98) + "{a: 1}" + "]}".repeat(98);
    String tooDeep = "{$and: [" + deepest + "]}";
    String index = "{ddoc: 'd', index: {fields: ['a'], partial_filter_selector: %s}}";
    String design =
        "{_id: '_design/e', language: 'query', views: {v: {map: {fields: {a: 'asc'}, partial_filter_selector: %s}}}}";

    JsonNode posted = db.post("_index", json(index.formatted(tooDeep))).expect(400).json();
    JsonNode written = db.post("", json(design.formatted(tooDeep))).expect(400).json();
    db.post("_index", json(index.formatted(deepest))).ok();

    assertThat(posted.get("error").asText()).isEqualTo("selector_too_complex");
    assertThat(written.get("error").asText()).isEqualTo("invalid_design_doc");
    assertThat(List.of(posted, written))
        .allSatisfy(
            answer ->
                assertThat(answer.get("reason").asText())
                    .contains("partial_filter_selector", "100 objects deep"));
    assertThat(db.get("_index").ok().get("total_rows").asInt()).isEqualTo(2);
    assertThat(ids(find(db, "selector: {a: 1}, use_index: 'd', allow_fallback: false")))
        .containsExactly("x");
  }

  @Test
  void aScanThatFindsNothingStopsWhenItsClientHasGone() {
    AtomicInteger rows = new AtomicInteger();
    OutputStream gone =
        new OutputStream() {
          @Override
          public void write(int oneByte) throws IOException {
            throw new EOFException();
          }
        };
    AnswerWriter.Destination client =
        new AnswerWriter.Destination() {
          @Override
          public void send(byte[] json) {
            throw new AssertionError("The scan went on to its end");
          }

          @Override
          public OutputStream stream() {
            return gone;
          }
        };
    // The writer looks at the clock for each row, and each look takes a millisecond.
    AnswerWriter writer =
        new AnswerWriter(client, () -> Duration.ofMillis(rows.incrementAndGet()).toNanos());
    Finder finder =
        new Finder(
            rig.namespace(),
            new IndexReaders(
                rig.namespace(), (transaction, generation, behind) -> false, Settings.DEFAULTS));
    FindRequest request = new FindRequest((ObjectNode) json("{selector: {absent: 1}}"), 1);

    assertThatThrownBy(
            () -> FindAnswer.write(finder, new DatabaseReference(orders.name()), request, writer))
        .isInstanceOf(EOFException.class);
    assertThat(rows).hasValue(2002);
  }

  private static void index(Db db, String fields) {
    db.post(
            "_index",
            Map.of("index", Map.of("fields", fields.split(",", -1)), "ddoc", "d", "name", fields))
        .ok();
  }

  private static JsonNode find(Db db, String members) {
    return db.post("_find", json("{" + members + "}")).ok();
  }

  private static String refusal(Db db, String members) {
    JsonNode answer = db.post("_find", json("{" + members + "}")).json();
    return answer.path("error").asText() + ": " + answer.path("reason").asText();
  }

  private static List<String> ids(JsonNode answer) {
    return Documents.column(answer.get("docs"), "_id");
  }
}
