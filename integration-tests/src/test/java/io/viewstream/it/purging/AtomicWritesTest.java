package io.viewstream.it.purging;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/** {@code _bulk_docs} with {@code atomic}, and reads at one version. */
class AtomicWritesTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS, 0, 0);

  private final Db db = RIG.client().createDb();

  @AfterAll
  static void close() {
    RIG.close();
  }

  @Test
  void aConflictWritesNothingAndEachOneGetsARow() {
    String a = db.save("a", json("{n: 1}"));
    db.save("b", json("{n: 1}"));
    JsonNode before = db.get("").ok().get("update_seq");

    Answer answer =
        write(
            "{_id: 'a', _rev: '%s'}, {_id: 'b'}, {_id: '_local/l'}, {_id: 'c'}, {_id: 'c'}"
                .formatted(a));

    String conflict = "error: 'conflict', reason: 'Document update conflict.'";
    assertThat(answer.expect(409).json())
        .isEqualTo(json("{%s, rows: [{id: 'b', %1$s}, {id: 'c', %1$s}]}".formatted(conflict)));
    assertThat(db.get("").ok().get("update_seq")).isEqualTo(before);
    db.get("_local/l").expect(404);
  }

  @Test
  void aValidatorsRefusalGoesBeforeAConflict() {
    db.save("a", json("{}"));
    validateWith("function (d) { if (d.refuse) throw d.refuse }");

    JsonNode forbidden =
        write("{_id: 'a'}, {_id: 'b'}, {_id: 'c', refuse: {forbidden: {why: 1}}}")
            .expect(403)
            .json();
    Answer unauthorized =
        write("{_id: 'b'}, {_id: 'c', refuse: {unauthorized: 'who?'}}").expect(401);

    assertThat(forbidden.get("reason")).isEqualTo(json("{why: 1}"));
    assertThat(forbidden.get("rows").findValuesAsText("error"))
        .containsExactly("conflict", "forbidden");
    assertThat(unauthorized.json().get("rows"))
        .isEqualTo(json("[{id: 'c', error: 'unauthorized', reason: 'who?'}]"));
    assertThat(unauthorized.header("WWW-Authenticate")).isPresent();
    db.get("b").expect(404);
  }

  @Test
  void aValidatedBatchMayEditEachBranchOfADocumentOnce() {
    db.post(
            "_bulk_docs",
            json(
                "{new_edits: false, docs: [{_id: 'd', _rev: '1-a', n: 1}, {_id: 'd', _rev: '1-b', n: 2}]}"))
        .expect(201);
    validateWith("function (d, old) { if (d.n < old.n) throw {forbidden: 'below ' + old.n} }");
    String resolution = "{_id: 'd', _rev: '1-a', n: 1}, {_id: 'd', _rev: '1-b', %s}";

    write("{_id: 'd', _rev: '1-a', n: 3}, {_id: 'd', _rev: '1-a', n: 4}").expect(409);
    assertThat(write(resolution.formatted("n: 1")).expect(403).json().get("reason").asText())
        .isEqualTo("below 2");
    write(resolution.formatted("_deleted: true")).expect(201);

    JsonNode resolved = db.get("d", "conflicts", true).ok();
    assertThat(resolved.get("n").asInt()).isEqualTo(1);
    assertThat(resolved.has("_conflicts")).isFalse();
  }

  /** Validation takes the documents 1,000 at a time, and gives a slow transaction up. */
  @Test
  void aBatchIsOneCommitHoweverLongItsValidationTakes() {
    validateWith(
        "d => { if (d._id == 'd5') for (const end = Date.now() + 520; Date.now() < end;); }");
    String since = db.get("").ok().get("update_seq").asText();
    ObjectNode batch = batchOf(1100, 0);

    db.post("_bulk_docs", batch).expect(201);

    List<String> sequences =
        db.get("_changes", "since", since).ok().get("results").findValuesAsText("seq");
    assertThat(sequences).hasSize(1100);
    assertThat(sequences.stream().map(each -> each.substring(0, 24)).distinct()).hasSize(1);
  }

  @Test
  void replicatedRevisionsCanBeAtomicToo() {
    validateWith("function (d) { if (d.bad) throw {forbidden: 'bad'} }");
    String batch =
        "{atomic: true, new_edits: false, docs: [{_id: 'a', _rev: '1-a'}, {_id: 'b', _rev: '1-b', bad: %b}]}";

    db.post("_bulk_docs", json(batch.formatted(true))).expect(403);
    db.get("a").expect(404);

    assertThat(db.post("_bulk_docs", json(batch.formatted(false))).expect(201).json()).isEmpty();
    db.get("a").expect(200);
  }

  /** The last batch has only 6 MB of documents, but their events hold them again. */
  @Test
  void aBatchThatFitsNoTransactionIsRefusedWithTheLimit() {
    assertThat(db.post("_bulk_docs", batchOf(5001, 0)).expect(413).text())
        .contains("at most 5000 documents");
    assertThat(db.post("_bulk_docs", batchOf(2, 5_000_000)).expect(413).text())
        .contains("10000000 bytes");
    assertThat(db.post("_bulk_docs", batchOf(100, 60_000)).expect(413).text())
        .contains("10000000 bytes");

    assertThat(db.get("").ok().get("doc_count").asInt()).isZero();
    assertThat(db.post("_bulk_docs", json("{atomic: 'yes', docs: []}")).expect(400).text())
        .contains("`atomic`");
    assertThat(write("").expect(201).json()).isEmpty();
  }

  /**
   * The batch is several times as large as what either route otherwise reads in one transaction.
   */
  @Test
  void aLargeBatchIsReadAtOneVersionThoughItIsDeletedWhileTheAnswerIsSent() throws IOException {
    JsonNode written = db.post("_bulk_docs", batchOf(90, 100_000)).expect(201).json();
    ObjectNode keys = Json.object();
    ObjectNode entries = Json.object();
    ObjectNode deletions = Json.object().put("atomic", true);
    for (JsonNode each : written) {
      keys.withArrayProperty("keys").add(each.get("id"));
      entries.withArrayProperty("docs").addObject().set("id", each.get("id"));
      deletions
          .withArrayProperty("docs")
          .addObject()
          .put("_id", each.get("id").asText())
          .put("_rev", each.get("rev").asText())
          .put("_deleted", true);
    }

    try (InputStream rows = begin("_all_docs?transaction=true&include_docs=true", keys);
        InputStream results = begin("_bulk_get?transaction=true", entries)) {
      db.post("_bulk_docs", deletions).expect(201);

      assertThat(Json.parse(rows.readAllBytes()).findValues("pad")).hasSize(90);
      assertThat(Json.parse(results.readAllBytes()).findValues("pad")).hasSize(90);
    }
  }

  @Test
  void aReadAtOneVersionHasALimit() {
    ObjectNode entries = Json.object();
    IntStream.range(0, 5000)
        .forEach(n -> entries.withArrayProperty("docs").addObject().put("id", "d" + n));
    assertThat(db.post("_bulk_get", entries, "transaction", true).ok().get("results"))
        .hasSize(5000);

    entries.withArrayProperty("docs").addObject().put("id", "last");

    assertThat(db.post("_bulk_get", entries, "transaction", true).expect(413).text())
        .contains("at most 5000 documents");
    assertThat(db.post("_bulk_get", entries).ok().get("results")).hasSize(5001);
  }

  /** Returns once the answer has begun. The server can then send only what the sockets buffer. */
  private InputStream begin(String path, JsonNode body) throws IOException {
    var connection =
        (HttpURLConnection)
            URI.create(RIG.client().url())
                .resolve("/" + db.name() + "/" + path)
                .toURL()
                .openConnection();
    connection.setDoOutput(true);
    connection.setRequestProperty("Content-Type", "application/json");
    connection.setRequestProperty("Accept", "application/json");
    connection.getOutputStream().write(Json.bytes(body));
    return connection.getInputStream();
  }

  private Answer write(String documents) {
    return db.post("_bulk_docs", json("{atomic: true, docs: [" + documents + "]}"));
  }

  private void validateWith(String function) {
    db.save("_design/v", Map.of("validate_doc_update", function));
  }

  private static ObjectNode batchOf(int count, int padding) {
    ObjectNode batch = Json.object().put("atomic", true);
    ArrayNode documents = batch.putArray("docs");
    IntStream.range(0, count)
        .forEach(n -> documents.addObject().put("_id", "d" + n).put("pad", "x".repeat(padding)));
    return batch;
  }
}
