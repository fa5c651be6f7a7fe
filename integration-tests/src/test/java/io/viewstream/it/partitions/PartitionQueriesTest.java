package io.viewstream.it.partitions;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A partition must answer each query as a plain database does that has only its documents. The
 * other partitions have names that sort next to it, and the same keys.
 */
class PartitionQueriesTest {
  private static final String VIEW = "_design/v/_view/v";
  private static final String P = "_partition/p/";

  private static Rig rig;
  private static Db partitioned;
  private static Db plain;

  @BeforeAll
  static void load() {
    rig = new Rig(Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 4), 0, 0);
    rig.addWorker(0, 1, 2, 3);
    partitioned = rig.client().createDb("partitioned", true);
    plain = rig.client().createDb();
    Stream.of("o", "p", "P", "pp", "p;", "p9", "p\0", "é")
        .forEach(name -> partitioned.load(documents(name)));
    plain.load(documents("p"));
    for (Db db : List.of(partitioned, plain)) {
      db.defineView("v", "function (d) { emit([d.n % 5, d.n % 3], d.n) }", "_sum");
      db.defineView("distinct", "function (d) { emit(d.n % 5) }", "_approx_count_distinct");
      db.post("_index", json("{index: {fields: ['n']}, ddoc: 'm', name: 'n'}")).ok();
      db.post("_index", json("{index: {fields: ['tags.[]']}, ddoc: 'm', name: 'tags'}")).ok();
      db.get(db == plain ? VIEW : P + VIEW).ok(); // The edits below then change stored rows.
      db.delete("p:7", "rev", db.get("p:7").ok().get("_rev").asText()).ok();
      db.save("p:8", ((ObjectNode) db.get("p:8").ok()).put("n", 1000));
    }
  }

  @AfterAll
  static void close() {
    rig.close();
  }

  private static List<?> documents(String partition) {
    return IntStream.range(0, 130)
        .mapToObj(
            n ->
                json("{n: %d, tags: [%d, %d]}".formatted(n, n % 4, n % 7))
                    .<ObjectNode>deepCopy()
                    .put("_id", partition + ":" + n))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{}",
        "{descending: true, group_level: 1}",
        "{group: true, skip: 2, limit: 5}",
        "{startkey: [1], endkey: [3, 1]}",
        "{group: true, keys: [[4, 0], [9], [0, 1]]}",
        "{reduce: false, offset: true, count: true}",
        "{reduce: false, offset: true, count: true, descending: true, startkey: [2, 1], limit: 3}",
        "{reduce: false, offset: true, count: true, descending: true, endkey: [2, 1], inclusive_end: false}",
        "{reduce: false, offset: true, skip: 120, include_docs: true}",
        "{reduce: false, offset: true, skip: 500}",
        "{reduce: false, offset: true, count: true, keys: [[9], [2, 2], [0, 0]]}",
        "{reduce: false, key: [1, 1], startkey_docid: 'p:16'}"
      })
  void aViewAnswersAsThatOfAPlainDatabase(String query) {
    JsonNode expected = plain.post(VIEW, json(query)).ok();
    assertThat(partitioned.post(P + VIEW, json(query)).ok()).isEqualTo(expected);
    assertThat(
            partitioned
                .post(P + VIEW + "/queries", json("{queries: [%s]}".formatted(query)))
                .ok()
                .get("results"))
        .containsExactly(expected);
  }

  @Test
  void distinctKeysAreCountedWithoutTheirPartition() {
    assertThat(partitioned.get(P + "_design/distinct/_view/distinct").rows())
        .containsExactly(json("{key: null, value: 5}"));
  }

  @Test
  void pagesLeadThroughThePartitionAlone() {
    assertThat(partitioned.walk(P + VIEW, 50, "reduce", false))
        .isEqualTo(plain.get(VIEW, "reduce", false).rows());
    assertThat(partitioned.walk(P + VIEW, 4, "group", true, "descending", true))
        .isEqualTo(plain.get(VIEW, "group", true, "descending", true).rows());
    assertThat(partitioned.walk(P + "_all_docs", 50))
        .isEqualTo(plain.get("_all_docs", "startkey", "\"p\"").rows());
  }

  @Test
  void allDocsCountsAndListsOnlyThePartition() {
    JsonNode page =
        partitioned
            .post(
                P + "_all_docs", json("{startkey: 'p:98', endkey: 'z', offset: true, count: true}"))
            .ok();
    assertThat(page.get("rows").findValuesAsText("id")).containsExactly("p:98", "p:99");
    assertThat(((ObjectNode) page).<JsonNode>without("rows"))
        .isEqualTo(json("{total_rows: 129, offset: 127, count: 2}"));
    assertThat(
            partitioned
                .post(P + "_all_docs", json("{keys: ['o:1', 'p:1', 'pp:1']}"))
                .ok()
                .findValuesAsText("key"))
        .containsExactly("p:1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{selector: {}, limit: 500, count: true}",
        "{selector: {_id: {$gt: 'a', $lt: 'p:11'}}}",
        "{selector: {n: {$gt: 120}}, sort: [{n: 'desc'}], count: true}",
        "{selector: {n: {$in: [7, 8, 9]}}, fields: ['_id', 'n']}",
        "{selector: {tags: {$elemMatch: {$gte: 3}}}, limit: 500, count: true}",
        "{selector: {$or: [{n: 1}, {tags: {$all: [6]}}]}}"
      })
  void findAnswersAsThatOfAPlainDatabase(String query) {
    ObjectNode expected = (ObjectNode) plain.post("_find", json(query)).ok();
    ObjectNode found = (ObjectNode) partitioned.post(P + "_find", json(query)).ok();
    assertThat(expected.get("docs")).isNotEmpty();
    assertThat(found.<JsonNode>without("bookmark")).isEqualTo(expected.without("bookmark"));
  }

  @Test
  void aBookmarkWorksOnlyInItsPartition() {
    for (String path : List.of(VIEW, "_all_docs")) {
      Map<String, Object> query = Map.of("reduce", false, "page_size", 1);
      String next =
          partitioned
              .post(P + path + "/queries", Map.of("queries", List.of(query)))
              .ok()
              .at("/results/0/next")
              .asText();
      assertThat(partitioned.get(path, "partition", "p", "bookmark", next).rows()).hasSize(1);
      assertThat(reason(partitioned.get("_partition/pp/" + path, "bookmark", next)))
          .isEqualTo("The bookmark belongs to another database or view, or to another partition.");
      partitioned.get(path, "bookmark", next).expect(400);
    }
    for (String selector : List.of("{}", "{n: {$gt: 1}}")) {
      JsonNode first =
          partitioned
              .post(P + "_find", json("{selector: %s, page_size: 1}".formatted(selector)))
              .ok();
      for (String link : List.of("next", "bookmark")) {
        Map<String, ?> body =
            Map.of("selector", json(selector), "limit", 2, "bookmark", first.get(link));
        assertThat(partitioned.post(P + "_find", body).ok().get("docs")).isNotEmpty();
        for (String elsewhere : List.of("_partition/pp/_find", "_find")) {
          assertThat(partitioned.post(elsewhere, body).expect(400).json().get("error").asText())
              .isEqualTo("invalid_bookmark");
        }
      }
    }
  }

  @Test
  void aBookmarkThatIsMovedToAnotherPartitionByHandIsRefused() {
    for (String path : List.of(VIEW, "_all_docs")) {
      byte[] own = bookmarkBytes(P + path);
      byte[] forged = bookmarkBytes("_partition/o/" + path);
      System.arraycopy(own, 0, forged, 0, 7); // The version, and the digest of the listing.
      assertThat(reason(partitioned.get(P + path, "bookmark", BookmarkCodec.seal(forged))))
          .isEqualTo("The bookmark is damaged.");
    }
  }

  private static byte[] bookmarkBytes(String path) {
    return BookmarkCodec.unseal(
        partitioned.get(path, "reduce", false, "page_size", 1).ok().get("next").asText());
  }

  @Test
  void aPartitionIsNamedOnce() {
    assertThat(
            List.of(
                partitioned.get(P + VIEW, "partition", "o"),
                partitioned.post(P + "_all_docs", json("{partition: 'o'}")),
                partitioned.post("_all_docs/queries", json("{queries: [{partition: 'o'}]}")),
                partitioned.post(P + "_find", json("{selector: {}, partition: 'o'}"))))
        .allSatisfy(
            answer -> assertThat(reason(answer)).startsWith("Conflicting value for `partition`."));
    assertThat(
            List.of(
                plain.get("_partition/p"),
                plain.get(P + VIEW),
                plain.post(P + "_find", json("{selector: {}}"))))
        .allSatisfy(answer -> assertThat(reason(answer)).isEqualTo("database is not partitioned"));
  }

  @Test
  void aGlobalQueryPassesOverPartitionedIndexesAndIsAdvisedAGlobalOne() {
    JsonNode plan = partitioned.post("_explain", json("{selector: {n: 1}}")).ok();
    assertThat(plan.at("/index/name").asText()).isEqualTo("_all_docs");
    assertThat(plan.get("index_candidates").findValues("reasons"))
        .containsOnly(json("[{name: 'scope_mismatch'}]"));
    assertThat(plan.get("suggested_indexes"))
        .containsExactly(json("{index: {fields: ['n']}, partitioned: false}"));
  }

  private static String reason(Answer answer) {
    return answer.expect(400).json().get("reason").asText();
  }
}
