package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code validate_doc_update} sees as {@code this}, and how its refusals are answered. */
class ValidatorAnswersTest {
  private static final Rig RIG = Rig.start();

  private final Db db = RIG.client().createDb();

  @AfterAll
  static void close() {
    RIG.close();
  }

  @Test
  void thisIsTheCurrentRevisionOfTheDesignDocument() {
    String function = "function () { throw {forbidden: this._id + ' ' + this._rev} }";
    String first = define(function);
    assertThat(refusal().asText()).isEqualTo("_design/d " + first);

    String second = db.save("_design/d", Map.of("_rev", first, "validate_doc_update", function));
    assertThat(refusal().asText()).isEqualTo("_design/d " + second);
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

  @Test
  void aReasonIsWholeUpTo65536BytesAndShortenedBeyond() {
    define("doc => { throw {forbidden: {m: 'x'.repeat(doc.bytes - 8)}} }");

    assertThat(db.put("a", Map.of("bytes", 65_536)).expect(403).json().at("/reason/m").asText())
        .isEqualTo("x".repeat(65_528));
    assertThat(db.put("a", Map.of("bytes", 65_537)).expect(403).json().get("reason").asText())
        .isEqualTo("{\"m\":\"" + "x".repeat(991) + "...");
  }

  @Test
  void theReasonsOfManyDocumentsAreShortenedOnceTheyFillEightMegabytes() {
    define("() => { throw {forbidden: 'x'.repeat(65534)} }");

    JsonNode rows = db.post("_bulk_docs", Map.of("docs", Collections.nCopies(130, Map.of()))).ok();

    List<Integer> lengths = rows.findValuesAsText("reason").stream().map(String::length).toList();
    assertThat(lengths.subList(0, 128)).containsOnly(65_534);
    assertThat(lengths.subList(128, 130)).containsOnly(1000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " \n"})
  void anEmptyFunctionIsStoredAndRefusesWritesUntilItIsRemoved(String text) {
    String revision = define(text);

    assertThat(db.get("_design/d").ok().get("validate_doc_update").asText()).isEqualTo(text);
    assertThat(db.put("a", Map.of()).expect(404).json().get("reason").asText())
        .isEqualTo(
            "The validate_doc_update of _design/d is empty. Give it a function, or remove it.");
    db.save("_design/d", Map.of("_rev", revision));
    db.put("a", Map.of()).expect(201);
  }

  private String define(String function) {
    return db.save("_design/d", Map.of("validate_doc_update", function));
  }

  private JsonNode refusal() {
    return db.put("a", Map.of()).expect(403).json().get("reason");
  }
}
