package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a refusal by {@code validate_doc_update} appears in an HTTP answer. */
class ValidatorAnswersTest {
  private static final Rig RIG = Rig.start();

  private final Db db = RIG.client().createDb();

  @AfterAll
  static void close() {
    RIG.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          forbidden    | 403 | {fields: ['a', 1.5]} | {fields: ['a', 1.5]}
          unauthorized | 401 | {role: 'editor'}     | {role: 'editor'}
          forbidden    | 403 | 5                    | 5
          forbidden    | 403 | null                 | null
          forbidden    | 403 | '🚀'[0]              | '\uFFFD'
          forbidden    | 403 | ['One. ', 'Two.']    | 'One. Two.'
          forbidden    | 403 | [{field: 'a'}]       | [{field: 'a'}]
          """)
  void whatIsThrownIsTheReasonOfASingleWriteAndOfABulkRow(
      String error, int status, String thrown, String reason) {
    define("function () { throw {" + error + ": " + thrown + "} }");
    String members = "error: '" + error + "', reason: " + reason;

    assertThat(db.put("a", Map.of()).expect(status).json()).isEqualTo(json("{" + members + "}"));
    assertThat(db.post("_bulk_docs", json("{docs: [{_id: 'a'}]}")).ok())
        .isEqualTo(json("[{id: 'a', " + members + "}]"));
  }

  private void define(String function) {
    db.save("_design/d", Map.of("validate_doc_update", function));
  }
}
