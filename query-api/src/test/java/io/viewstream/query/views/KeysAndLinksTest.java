package io.viewstream.query.views;

import static io.viewstream.query.TestDb.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.settings.Settings;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks which rows listed keys select, and which document a row's value includes. */
class KeysAndLinksTest {
  private static final TestNode NODE = new TestNode(Settings.DEFAULTS).indexAllLanes();
  private static final TestDb DB = NODE.createDb();
  private static final Endpoint VIEW = DB.defineView("v", "doc => emit(doc._id)");

  @BeforeAll
  static void load() {
    DB.load(Stream.of("a", "b", "c", "5", "true").map(id -> Map.of("_id", id)).toList());
  }

  @AfterAll
  static void close() {
    NODE.close();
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
    assertThat(idsOrError(VIEW, first, firstValue, second, secondValue)).isEqualTo(view);
    assertThat(idsOrError(DB.allDocs(), first, firstValue, second, secondValue)).isEqualTo(all);
  }

  @Test
  void anIdThatIsNoStringLinksToNoDocument() {
    Endpoint links =
        DB.defineView(
            "links",
            """
            doc => doc._id == 'a' && [null, 5, true, {}, [], '', 'b', undefined].forEach(
              (id, index) => emit(index, {_id: id}))""");

    List<JsonNode> rows = links.rows("include_docs", true);

    assertThat(rows.subList(0, 6)).map(row -> row.get("doc")).containsOnly(json("null"));
    assertThat(rows.subList(6, 8))
        .map(row -> row.at("/doc/_id").asText())
        .containsExactly("b", "a");
    assertThat(links.get().findValues("doc")).isEmpty();
  }

  private static String idsOrError(Endpoint listing, Object... parameters) {
    try {
      return String.join(" ", listing.get(parameters).findValuesAsText("id"));
    } catch (ApiException refusal) {
      return refusal.code().label();
    }
  }
}
