package io.viewstream.it.replication;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lone surrogates and numbers beyond a double, which CouchDB cannot read. */
@ExtendWith(SharedNode.class)
class UnportableValuesIT {
  private static final String BOTH = "\"s\":\"a\\ud83d\",\"n\":1e400";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"s\":\"\\ud83d\"",
        "\"s\":[{\"t\":\"x\\uDE80\"}]",
        "\"\\ud83d\":1",
        "\"o\":{\"\\ude80\":1}",
        "\"n\":1e400",
        "\"n\":[-1.8E+308]"
      })
  void noOrdinaryEditBringsOneIn(String member, Db db) {
    String document = "{" + member + "}";
    String revision = db.save("old", "{}");
    byte[] parts =
        ("--=b=\r\nContent-Type: application/json\r\n\r\n" + document + "\r\n--=b=--")
            .getBytes(UTF_8);
    List<Answer> answers =
        List.of(
            db.put("a", document),
            db.put("old", document, "rev", revision),
            db.put("old", "{\"_deleted\":true," + member + "}", "rev", revision),
            db.post("", document),
            db.post("_bulk_docs", "{\"docs\":[{\"_id\":\"good\"}," + document + "]}"),
            Fixtures.sendingMultipart(db).put("a", parts),
            db.put("_design/a", document),
            db.put("_local/a", document));
    for (Answer answer : answers) {
      assertThat(answer.expect(400).text()).startsWith("{\"error\":\"bad_request\"");
    }
    assertThat(db.get("_all_docs").ok().findValuesAsText("rev")).containsExactly(revision);
    db.get("_local/a").expect(404);
  }

  @Test
  void theRefusalNamesTheDocumentAndTheValue(Db db) {
    assertThat(db.put("a", "{\"s\":\"\\uD83D\"}").expect(400).text())
        .contains("The document `a` has \\\\ud83d, which is half of a surrogate pair.");
    assertThat(db.put("a", "{\"n\":1e400}").expect(400).text())
        .contains("The document `a` has the number 1E+400, which is beyond the range of a double.");
  }

  @Test
  void idsRevisionsAndAttachmentNamesNeverHoldALoneSurrogate(Db db) {
    for (String members :
        List.of(
            "\"_id\":\"\\ud83d\",\"_rev\":\"1-a\"",
            "\"_id\":\"a\",\"_rev\":\"1-\\ud83d\"",
            "\"_id\":\"a\",\"_rev\":\"1-a\",\"_attachments\":{\"\\ud83d\":{\"data\":\"\"}}")) {
      db.post("", "{" + members + "}").expect(400);
      db.post("_bulk_docs", "{\"new_edits\":false,\"docs\":[{" + members + "}]}").expect(400);
    }
  }

  @Test
  void aReplicatedRevisionKeepsThemAsWritten(Db db) {
    db.put("a", "{\"_rev\":\"1-a\"," + BOTH + "}", "new_edits", false).expect(201);
    String bulk = "{\"docs\":[{\"_id\":\"b\",\"_rev\":\"1-a\"," + BOTH + "}],\"new_edits\":false}";
    assertThat(db.post("_bulk_docs", bulk).ok()).isEmpty();
    assertThat(db.get("a").text()).isEqualTo("{\"_id\":\"a\",\"_rev\":\"1-a\"," + BOTH + "}\n");
    assertThat(db.get("b").text()).isEqualTo("{\"_id\":\"b\",\"_rev\":\"1-a\"," + BOTH + "}\n");
  }

  @Test
  void aDocumentThatHasThemStaysEditableButGainsNoMore(Db db) {
    db.put("a", "{\"_rev\":\"1-a\"," + BOTH + "}", "new_edits", false).expect(201);
    String respelled = "{\"moved\":[\"\\uD83D, and more\",1.0E+400]}";
    String second = revision(db.put("a", respelled, "rev", "1-a"));
    db.put("a", respelled, "rev", "1-a").expect(409);
    db.put("a", "{" + BOTH + ",\"other\":\"\\ud800\"}", "rev", second).expect(400);
    db.put("a", "{" + BOTH + ",\"again\":1e400}", "rev", second).expect(400);

    String third = revision(db.put("a/file", "x", "rev", second));
    String fourth = revision(db.delete("a/file", "rev", third));
    db.header("Destination", "copy").send("COPY", "a", null).expect(201);
    assertThat(db.get("copy").text()).endsWith(respelled.substring(1) + "\n");
    db.delete("copy", "rev", revision(db.put("copy/file", "x", "rev", revisionOf(db, "copy"))))
        .expect(200);

    String cleaned = revision(db.put("a", "{}", "rev", fourth));
    db.put("a", respelled, "rev", cleaned).expect(400);
  }

  @Test
  void anEditIsComparedWithTheLeafThatItReplaces(Db db) {
    db.put("a", "{\"_rev\":\"1-a\"," + BOTH + "}", "new_edits", false).expect(201);
    db.put("a", "{\"_rev\":\"1-b\"}", "new_edits", false).expect(201);
    db.put("a", "{" + BOTH + "}", "rev", "1-b").expect(400);
    db.put("a", "{\"_deleted\":true," + BOTH + "}", "rev", "1-a").expect(200);
  }

  @Test
  void aLocalDocumentThatHasThemStaysEditable(Db db) {
    db.put("_local/a", "{" + BOTH + "}", "strict_json", false).expect(201);
    db.put("_local/a", "{" + BOTH + ",\"more\":1}").expect(201);
    db.put("_local/a", "{" + BOTH + ",\"more\":2e400}").expect(400);
  }

  @Test
  void anOrdinaryEditTakesThemOnRequest(Db db) {
    db.put("a", "{" + BOTH + "}", "strict_json", false).expect(201);
    db.post("", "{" + BOTH + "}", "strict_json", false).expect(201);
    db.post("_bulk_docs", "{\"docs\":[{" + BOTH + "}]}", "strict_json", false).expect(201);
    db.put("b", "{" + BOTH + "}", "strict_json", true).expect(400);
    assertThat(db.get("").ok().get("doc_count").asInt()).isEqualTo(3);
  }

  @Test
  void anUploadedFileIsImportedWithThem(Db db) {
    db.save("taken", "{}");
    String file = "{\"_id\":\"a\",%1$s}\n{\"_id\":\"taken\",%1$s}\n{%1$s}\n".formatted(BOTH);
    assertThat(db.put("_import", file, "overwrite", true).ok().get("imported"))
        .isEqualTo(json("3"));
    assertThat(db.get("a").text()).endsWith(BOTH + "}\n");
    assertThat(db.get("taken").text()).endsWith(BOTH + "}\n");
  }

  private static String revision(Answer answer) {
    return answer.ok().required("rev").asText();
  }

  private static String revisionOf(Db db, String id) {
    return db.get(id).ok().required("_rev").asText();
  }
}
