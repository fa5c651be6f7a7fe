package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(SharedNode.class)
class ReduceIT {
  private static final String MAP = "doc => emit(doc.k, doc.v)";

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void groupsPageBothWaysAndNoneIsSplit(boolean descending, Db db) {
    db.load(
        IntStream.range(0, 1400).mapToObj(n -> Map.of("k", List.of(n % 7, n), "v", 0.1)).toList());
    String path = db.defineView("v", MAP, "_sum");

    List<JsonNode> pages = db.pages(path, 3, "group_level", 1, "descending", descending);

    assertThat(pages).map(page -> page.get("rows").size()).containsExactly(3, 3, 1);
    assertThat(pages.stream().flatMap(page -> page.get("rows").valueStream()))
        .containsExactlyElementsOf(
            IntStream.range(0, 7)
                .mapToObj(n -> json("{key: [" + (descending ? 6 - n : n) + "], value: 20}"))
                .toList());
    JsonNode page = pages.get(2);
    for (int number = 1; number >= 0; number--) {
      page = db.get(path, "bookmark", page.get("previous").asText()).ok();
      assertThat(page.get("rows")).isEqualTo(pages.get(number).get("rows"));
    }
    assertThat(page.properties()).map(Map.Entry::getKey).containsExactly("rows", "next");
  }

  @Test
  void aLongStreamOfGroupsIsOfOneStateWhileNothingChanges(Db db) {
    db.save("a", Map.of());
    String path =
        db.defineView(
            "v",
            "doc => { for (let i = 0; i < 9000; i++) emit(i >> 1, i) }",
            "(keys, values) => sum(values)");

    JsonNode answer =
        db.get(path, "group", true, "skip", 150, "transaction", true, "update_seq", true).ok();

    assertThat(answer.properties()).map(Map.Entry::getKey).containsExactly("update_seq", "rows");
    assertThat(answer.get("rows"))
        .containsExactlyElementsOf(
            IntStream.range(150, 4500)
                .mapToObj(n -> json("{key: " + n + ", value: " + (4 * n + 1) + "}"))
                .toList());
  }

  @Test
  void aGroupsKeyIsCutBetweenElementsOnly(Db db) {
    ArrayNode key = (ArrayNode) json("['a\\\\', '\\\",]', {b: [1, 2], c: 3}, [4, 5], 6]");
    db.save("a", Map.of("k", key));
    String path = db.defineView("v", MAP, "_count");

    for (int level = 5; level > 0; level--) {
      assertThat(db.get(path, "group_level", level).rows().get(0).get("key")).isEqualTo(key);
      key.remove(level - 1);
    }
  }

  @Test
  void aValueThatCannotBeSummedSpoilsOnlyItsGroupUntilItGoes(Db db) {
    db.load(IntStream.range(0, 900).mapToObj(n -> Map.of("k", n % 3, "v", 1)).toList());
    String revision = db.save("bad", json("{k: 1, v: 'ten'}"));
    String path = db.defineView("totals", MAP, "_sum");

    List<JsonNode> rows = db.get(path, "group", true).rows();

    assertThat(List.of(rows.get(0), rows.get(2)))
        .containsExactly(json("{key: 0, value: 300}"), json("{key: 2, value: 300}"));
    assertThat(rows.get(1).at("/value/error").asText()).isEqualTo("builtin_reduce_error");
    assertThat(rows.get(1).at("/value/reason").asText()).contains("`totals`", "_design/totals");
    assertThat(rows.get(1).at("/value/caused_by").asText()).isEqualTo("ten");
    db.delete("bad", "rev", revision).ok();
    assertThat(db.get(path).rows()).containsExactly(json("{key: null, value: 900}"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          throw new Error("no")                  | reduce_error          | Error: no
          return values.flat()                   | reduce_overflow_error | must shrink
          return (function f() { return 1 + f() })() | stack_overflow    | recursed
          """)
  void aFunctionThatFailsSpoilsOnlyItsGroup(String failure, String error, String reason, Db db) {
    db.load(
        IntStream.range(0, 900)
            .mapToObj(n -> Map.of("k", n % 3, "v", n % 3 == 1 ? "x".repeat(40) : 1))
            .toList());
    String path =
        db.defineView(
            "totals",
            MAP,
            "(keys, values) => { if (values.every(v => typeof v == 'number')) return sum(values); "
                + failure
                + " }");

    List<JsonNode> rows = db.get(path, "group", true).rows();

    assertThat(((ObjectNode) rows.get(1)).remove("reason").asText()).contains("`totals`", reason);
    assertThat(rows)
        .containsExactly(
            json("{key: 0, value: 300}"),
            json("{key: 1, value: null, error: '" + error + "'}"),
            json("{key: 2, value: 300}"));
    assertThat(db.get(path, "reduce", false, "key", 1).rows()).hasSize(300);
  }

  @Test
  void aRankingTakesFromOneToAHundredValues(Db db) {
    db.load(IntStream.range(0, 500).mapToObj(n -> Map.of("k", n, "v", n * 7 % 500)).toList());

    assertThat(db.get(db.defineView("top", MAP, "_top_2")).rows())
        .containsExactly(json("{key: null, value: [499, 498]}"));
    for (String reduce : List.of("_top_0", "_bottom_101", "_top_")) {
      db.put("_design/bad", Map.of("views", Map.of("v", Map.of("map", MAP, "reduce", reduce))))
          .expect(400);
    }
  }
}
