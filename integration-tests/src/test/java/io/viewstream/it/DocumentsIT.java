package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class DocumentsIT {
  @Test
  void numbersAndTextComeBackAsWritten(Db db) {
    String members =
        "\"a\":1.10,\"b\":[1E400,-0,{\"_x\":\"\\u00e9 \\\" é \\ud800\"}],\"c\":12345678901234567890123";
    String spaced =
        "{ \"a\" : 1.10 ,\n\"_id\":\"other\" , \"b\":[ 1E400, -0,{\"_x\" :\"\\u00e9 \\\" é \\ud800\"} ], \"_conflicts\":[], \"c\":12345678901234567890123\t}";
    String revision = db.put("x", spaced, "strict_json", false).ok().get("rev").asText();
    assertThat(db.get("x").text())
        .isEqualTo("{\"_id\":\"x\",\"_rev\":\"" + revision + "\"," + members + "}\n");
    assertThat(db.get("").ok().at("/sizes/external").asInt())
        .isEqualTo(members.getBytes(UTF_8).length + 2);
  }

  @Test
  void entityTagsNameRevisions(Db db) {
    Answer created = db.put("a", Map.of("n", 1)).expect(201);
    String tag = "\"" + created.json().get("rev").asText() + "\"";
    assertThat(created.header("ETag")).contains(tag);
    Answer head = db.head("a").expect(200);
    assertThat(head.header("ETag")).contains(tag);
    assertThat(head.header("Content-Length")).contains(String.valueOf(db.get("a").bytes().length));
    db.header("If-None-Match", tag).get("a").expect(304);

    String next =
        db.header("If-Match", tag)
            .put("a", Map.of("n", 2))
            .expect(201)
            .header("ETag")
            .orElseThrow();
    db.header("If-Match", tag).put("a", Map.of("n", 3)).expect(409);
    db.header("If-Match", next).delete("a", "rev", created.json().get("rev").asText()).expect(400);
    db.header("If-Match", next).delete("a").expect(200);
    db.head("a").expect(404);
  }

  @Test
  void eightMegabyteDocumentsAreStoredIndexedAndFreed(Db db) {
    String view = db.defineView("v", "function (d) { emit(d.text.length) }");
    long designBytes = db.get("").ok().at("/sizes/external").asLong();
    String text = "x".repeat(8_000_000);
    db.load(
        List.of(
            Map.of("_id", "a", "text", text),
            Map.of("_id", "b", "text", text + "y"),
            Map.of("_id", "c", "text", "")));
    assertThat(db.get("a").ok().get("text").asText().equals(text)).isTrue();
    assertThat(Documents.column(db.get(view).rows(), "key"))
        .containsExactly("0", "8000000", "8000001");
    assertThat(db.pages(view, 10, "include_docs", true))
        .as("pages end early")
        .map(page -> Documents.column(page.get("rows"), "id"))
        .containsExactly(List.of("c"), List.of("a"), List.of("b"));

    Documents.replace(db, "a", Map.of("text", "z"));
    Documents.delete(db, "b");
    assertThat(Documents.column(db.get(view).rows(), "key")).containsExactly("0", "1");
    assertThat(db.get("").ok().at("/sizes/external").asLong()).isEqualTo(designBytes + 11 + 12);
    assertThat(db.put("big", Map.of("text", text + "x".repeat(400_000))).expect(413).text())
        .contains("document_too_large", "max_document_bytes");
  }

  @Test
  void oneBulkRequestMayEditADocumentTwiceAndGetsOneResultForEachEdit(Db db) {
    JsonNode results =
        db.post(
                "_bulk_docs",
                json(
                    "{docs: [{_id: 'a'}, {_id: 'a', n: 1}, {_id: '_design/bad', views: {v: {map: '('}}}, {}]}"))
            .ok();
    assertThat(Documents.column(results, "error"))
        .containsExactly("", "conflict", "compilation_error", "");
    assertThat(results.at("/2/reason").asText()).contains("view `v`");
    assertThat(results.at("/3/id").asText()).matches("[0-9a-f]{32}");

    assertThat(db.get("").ok().get("doc_count").asInt()).isEqualTo(2);
  }

  @Test
  void databaseInfoHasTheMembersOfCouchDb(Client server, Db db) {
    String before = db.get("").ok().get("update_seq").asText();
    db.save("a", Map.of());
    JsonNode info = db.get("").ok();
    assertThat(info.fieldNames())
        .toIterable()
        .containsExactlyInAnyOrder(
            "db_name",
            "doc_count",
            "doc_del_count",
            "update_seq",
            "purge_seq",
            "sizes",
            "instance_start_time",
            "compact_running",
            "disk_format_version",
            "cluster",
            "props");
    assertThat(info.get("compact_running")).isEqualTo(json("false"));
    assertThat(info.get("props")).isEqualTo(json("{}"));
    assertThat(info.get("purge_seq").asText()).isEqualTo(before);
    assertThat(info.get("disk_format_version")).isEqualTo(json("2"));
    int lanes = server.get("_pipeline").ok().get("lanes").size();
    assertThat(info.get("cluster")).isEqualTo(json("{q: " + lanes + ", n: 1, w: 1, r: 1}"));
    assertThat(info.at("/sizes/file").asLong())
        .isPositive()
        .isEqualTo(info.at("/sizes/active").asLong());
    assertThat(info.get("update_seq").asText())
        .isGreaterThan(before)
        .isEqualTo(db.get("_all_docs", "update_seq", true).ok().get("update_seq").asText());
  }

  @Test
  void databasesAreListedAndStartEmptyWhenRecreated(Client server) {
    String prefix = "list_" + UUID.randomUUID();
    try (Db a = server.db(prefix + "/a");
        Db b = server.db(prefix + "/b")) {
      a.put("", null, "q", 2, "n", 3).expect(201);
      b.put("", null).expect(201);
      a.save("x", Map.of());
      Object[] range = {"startkey", "\"" + prefix + "\"", "endkey", "\"" + prefix + "z\""};
      assertThat(server.get("_all_dbs", range).ok())
          .map(JsonNode::asText)
          .containsExactly(a.name(), b.name());
      assertThat(
              server
                  .get(
                      "_all_dbs",
                      "startkey",
                      "\"" + prefix + "z\"",
                      "descending",
                      true,
                      "skip",
                      1,
                      "limit",
                      1)
                  .ok())
          .map(JsonNode::asText)
          .containsExactly(a.name());
      assertThat(server.get("_dbs_info", range).ok())
          .map(row -> Db.withoutEstimates(row.get("info")))
          .containsExactly(
              Db.withoutEstimates(a.get("").ok()), Db.withoutEstimates(b.get("").ok()));
      JsonNode posted = server.post("_dbs_info", Map.of("keys", List.of("absent", a.name()))).ok();
      assertThat(posted.get(0)).isEqualTo(json("{key: 'absent', error: 'not_found'}"));
      assertThat(Db.withoutEstimates(posted.at("/1/info")))
          .isEqualTo(Db.withoutEstimates(a.get("").ok()));

      a.delete("").expect(200);
      a.head("").expect(404);
      a.put("", null).expect(201);
      assertThat(a.get("_all_docs").ok()).isEqualTo(json("{total_rows: 0, rows: []}"));
    }
  }

  @Test
  void anIndexIsNeverReportedAsCompacting(Db db) {
    db.defineView("v", "function (doc) { emit(doc._id) }");
    db.post("_compact/v", Map.of()).expect(202);
    assertThat(db.get("_design/v/_info").ok().at("/view_index/compact_running"))
        .isEqualTo(json("false"));
  }

  @Test
  void badRequestsGetAJsonErrorWithTheCause(Client server, Db db) {
    assertThat(server.put("Capital", null).expect(400).json().get("error").asText())
        .isEqualTo("illegal_database_name");
    assertThat(server.put("no_such_database/a", Map.of()).expect(404).text())
        .contains("Database does not exist");
    assertThat(
            db.put("a", new byte[] {'{', '"', (byte) 0xC3, '"', ':', '1', '}'}).expect(400).text())
        .contains("invalid UTF-8 at byte offset 2");
    assertThat(db.put("a", "{\"a\":" + "[".repeat(500) + "]".repeat(500) + "}").expect(400).text())
        .contains("500 levels");
    assertThat(db.put("x".repeat(4001), Map.of()).expect(400).text()).contains("4000 bytes");
    assertThat(db.get("%FF").expect(400).json().has("reason")).isTrue();
    db.header("Content-Type", "text/plain").post("", Map.of()).expect(415);
    assertThat(db.delete("_all_docs").expect(405).header("Allow")).contains("GET,HEAD,POST");
    db.delete("", "rev", "1-a").expect(400);
    assertThat(server.get("_uuids", "count", 3).ok().get("uuids"))
        .hasSize(3)
        .doesNotHaveDuplicates();
    server.get("_uuids", "count", 1001).expect(400);
  }
}
