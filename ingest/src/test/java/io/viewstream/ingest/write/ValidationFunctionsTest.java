package io.viewstream.ingest.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.revision.Revision;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code validate_doc_update} sees as {@code this}, and the reasons of its refusals. */
class ValidationFunctionsTest {
  private static final TestDatabases DATABASES = new TestDatabases();

  private final String db = DATABASES.createDatabase("db-" + UUID.randomUUID()).name();

  @AfterAll
  static void close() {
    DATABASES.close();
  }

  @Test
  void thisIsTheCurrentRevisionOfTheDesignDocument() {
    String function = "function () { throw {forbidden: this._id + ' ' + this._rev} }";
    Revision first = define(function);
    assertThat(forbiddenReason("{}").asText()).isEqualTo("_design/d " + first);
    Revision second = define(function);
    assertThat(forbiddenReason("{}").asText()).isEqualTo("_design/d " + second);
  }

  @Test
  void anEditIsWrittenThoughItsFunctionOutlastsTheFirstTransaction() {
    define("() => { for (const end = Date.now() + 600; Date.now() < end;); }");

    assertThat(DATABASES.save(db, "{}").position()).isEqualTo(1);
  }

  @Test
  void aReasonIsWholeUpTo65536BytesAndShortenedBeyond() {
    define("doc => { throw {forbidden: {m: 'x'.repeat(doc.bytes - 8)}} }");
    assertThat(forbiddenReason("{\"bytes\":65536}").path("m").asText())
        .isEqualTo("x".repeat(65_528));
    assertThat(forbiddenReason("{\"bytes\":65537}").asText())
        .isEqualTo("{\"m\":\"" + "x".repeat(991) + "...");
  }

  @Test
  void theReasonsOfManyDocumentsAreShortenedOnceTheyFillEightMegabytes() {
    define("() => { throw {forbidden: 'x'.repeat(65534)} }");
    List<Integer> lengths =
        DATABASES
            .write(db, TestDatabases.ADMIN, EditMode.NEW_EDITS, Collections.nCopies(130, "{}"))
            .stream()
            .map(result -> reasonOf(((EditResult.Refused) result).cause()).asText().length())
            .toList();
    assertThat(lengths.subList(0, 128)).containsOnly(65_534);
    assertThat(lengths.subList(128, 130)).containsOnly(1000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " \n"})
  void anEmptyFunctionIsStoredAndRefusesWritesUntilItIsRemoved(String text) {
    define(text);
    byte[] stored = DATABASES.read(db, reader -> reader.requireWinner("_design/d")).body();
    assertThat(Json.parse(stored).get("validate_doc_update").asText()).isEqualTo(text);

    ApiException refusal = refusalOf("{}");
    assertThat(refusal.code()).isEqualTo(ErrorCode.NOT_FOUND);
    assertThat(refusal.reason())
        .isEqualTo(
            "The validate_doc_update of _design/d is empty. Give it a function, or remove it.");

    DATABASES.save(db, "{\"_id\":\"_design/d\"}");
    assertThat(DATABASES.save(db, "{}").position()).isEqualTo(1);
  }

  private Revision define(String function) {
    return DATABASES.save(
        db, Json.object().put("_id", "_design/d").put("validate_doc_update", function).toString());
  }

  private ApiException refusalOf(String json) {
    return catchThrowableOfType(ApiException.class, () -> DATABASES.save(db, json));
  }

  private JsonNode forbiddenReason(String json) {
    ApiException refusal = refusalOf(json);
    assertThat(refusal.code()).isEqualTo(ErrorCode.FORBIDDEN);
    return reasonOf(refusal);
  }

  /** Returns the reason as it stands in an answer. */
  private static JsonNode reasonOf(ApiException refusal) {
    return Json.parse(new JsonBuilder(128).literal("{").refusal(refusal).literal("}").toArray())
        .get("reason");
  }
}
