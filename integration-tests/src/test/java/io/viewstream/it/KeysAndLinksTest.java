package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which rows a single listed key selects, and which document a row's value includes. */
class KeysAndLinksTest {
  private static final Rig RIG = Rig.start();
  private static final Db DB = RIG.client().createDb();
  private static final String VIEW = DB.defineView("v", "doc => emit(doc._id)");

  @BeforeAll
  static void load() {
    DB.load(Stream.of("a", "b", "c", "5", "true").map(id -> Map.of("_id", id)).toList());
  }

  @AfterAll
  static void close() {
    RIG.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          startkey | "a"   | keys     | ["b"]     | b                 | b
          endkey   | "c"   | keys     | ["b"]     | b                 | b
          keys     | ["b"] | key      | "b"       | b                 | b
          keys     | ["b"] | startkey | "a"       | a b               | query_parse_error
          keys     | ["b"] | end_key  | "c"       | b c               | query_parse_error
          keys     | ["b"] | key      | "a"       | a                 | query_parse_error
          keys     | ["a"] | startkey | "b"       | query_parse_error | query_parse_error
          startkey | "a"   | keys     | ["a","b"] | query_parse_error | query_parse_error
          """)
  void oneListedKeyActsAsKeyAndTheLaterParameterWins(
      String first, String firstValue, String second, String secondValue, String view, String all) {
    assertThat(idsOrError(DB.get(VIEW, first, firstValue, second, secondValue))).isEqualTo(view);
    assertThat(idsOrError(DB.get("_all_docs", first, firstValue, second, secondValue)))
        .isEqualTo(all);
  }

  @Test
  void theUrlComesAfterOneKeyInTheBodyAndBeforeOneInAQuery() {
    assertThat(idsOrError(DB.post(VIEW + "?endkey=%22c%22", json("{keys: ['b']}"))))
        .isEqualTo("b c");
    assertThat(
            DB.post(VIEW + "/queries?endkey=%22c%22", json("{queries: [{keys: ['b']}]}"))
                .ok()
                .findValuesAsText("id"))
        .containsExactly("b");
  }

  @Test
  void anIdThatIsNoStringLinksToNoDocument() {
    String path =
        DB.defineView(
            "links",
            """
            doc => doc._id == 'a' && [null, 5, true, {}, [], '', 'b', undefined].forEach(
              (id, place) => emit(place, {_id: id}))""");

    List<JsonNode> rows = DB.get(path, "include_docs", true).rows();

    assertThat(rows.subList(0, 6)).map(row -> row.get("doc")).containsOnly(json("null"));
    assertThat(rows.subList(6, 8))
        .map(row -> row.at("/doc/_id").asText())
        .containsExactly("b", "a");
    assertThat(DB.get(path).ok().findValues("doc")).isEmpty();
  }

  private static String idsOrError(Answer answer) {
    return answer.status() == 400
        ? answer.json().get("error").asText()
        : String.join(" ", answer.ok().findValuesAsText("id"));
  }
}
