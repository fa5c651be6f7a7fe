package io.viewstream.it.replication;

import static io.viewstream.it.replication.Fixtures.base64;
import static io.viewstream.it.replication.Fixtures.digest;
import static io.viewstream.it.replication.Fixtures.multipart;
import static io.viewstream.it.replication.Fixtures.randomBytes;
import static io.viewstream.it.replication.Fixtures.replicate;
import static io.viewstream.it.replication.Fixtures.sendingMultipart;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(SharedNode.class)
class AttachmentsIT {
  private static final byte[] HI = "hi".getBytes(UTF_8);

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 65_536, 65_537, 1_048_576, 12_000_000})
  void bytesComeBackAsTheyWereSent(int length, Db db) {
    byte[] bytes = randomBytes(length);
    db.header("Content-Type", "image/png").put("a/dir/f.png", bytes).expect(201);
    assertThat(db.get("a").ok().get("_attachments"))
        .isEqualTo(
            json(
                "{'dir/f.png': {content_type: 'image/png', revpos: 1, digest: '%s', length: %d, stub: true}}"
                    .formatted(digest(bytes), length)));
    assertThat(Arrays.mismatch(db.get("a/dir%2Ff.png").bytes(), bytes)).isEqualTo(-1);
    assertThat(db.head("a/dir/f.png").header("Content-Length")).hasValue("" + length);
  }

  @Test
  void anInlineAttachmentMayBeLargerThanADocumentAndHaveLineEnds(Db db) {
    byte[] bytes = randomBytes(16_000_000);
    db.save(
        "a",
        Map.of(
            "_attachments",
            Map.of("f", Map.of("data", Base64.getMimeEncoder().encodeToString(bytes)))));
    assertThat(Arrays.mismatch(db.get("a/f").bytes(), bytes)).isEqualTo(-1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "text/html|text/html",
        "text/plain; charset=utf-8|text/plain;charset=utf-8",
        "text/plain;charset=nonsense|text/plain;charset=nonsense",
        "a/b\\r\\nSet-Cookie: x=1|application/octet-stream"
      })
  void aStoredPageIsSandboxedAndItsTypeStaysOneHeader(String given, String served, Db db) {
    db.save("a", json("{_attachments: {f: {content_type: '" + given + "', data: 'aGk='}}}"));
    Answer answer = db.get("a/f").expect(200);
    assertThat(answer.header("Content-Type")).hasValue(served);
    assertThat(answer.header("Content-Security-Policy")).hasValue("sandbox");
    assertThat(answer.header("X-Content-Type-Options")).hasValue("nosniff");
    db.header("If-None-Match", answer.header("ETag").orElseThrow()).get("a/f").expect(304);
  }

  @Test
  void rangesAreServedFromAnyChunk(Db db) {
    byte[] bytes = randomBytes(3_000_000);
    db.put("a/f", bytes).expect(201);
    Answer middle = db.header("Range", "bytes=65535-2000000").get("a/f").expect(206);
    assertThat(middle.header("Content-Range")).hasValue("bytes 65535-2000000/3000000");
    assertThat(Arrays.mismatch(middle.bytes(), Arrays.copyOfRange(bytes, 65_535, 2_000_001)))
        .isEqualTo(-1);
    assertThat(db.header("Range", "bytes=-3").get("a/f").bytes())
        .isEqualTo(Arrays.copyOfRange(bytes, 2_999_997, 3_000_000));
    assertThat(db.header("Range", "bytes=3000000-").get("a/f").expect(416).header("Content-Range"))
        .hasValue("bytes */3000000");
    db.header("Range", "bytes=0-0").header("If-Range", "\"other\"").get("a/f").expect(200);

    db.header("Content-Type", "a/b").put("b/f", "0123456789").expect(201);
    assertThat(Fixtures.outline(db.header("Range", "bytes=0-1,8-").get("b/f").expect(206)))
        .isEqualTo(
            "--B|Content-Type: a/b|Content-Range: bytes 0-1/10||01|--B|Content-Type: a/b|Content-Range: bytes 8-9/10||89|--B--");
  }

  @Test
  void aStubKeepsAnAttachmentAndLeavingItOutDropsIt(Db db) {
    String first =
        db.save("a", json("{n: 1, _attachments: {f: {data: 'aGk='}, g: {data: 'aGk='}}}"));
    assertThat(
            db.put("a", json("{_attachments: {x: {stub: true}}}"), "rev", first)
                .expect(412)
                .json()
                .get("error")
                .asText())
        .isEqualTo("missing_stub");
    db.put("a", json("{_attachments: {f: {stub: true, revpos: 7}}}"), "rev", first).expect(412);
    String second =
        db.save("a", json("{_rev: '" + first + "', n: 2, _attachments: {f: {stub: true}}}"));
    db.get("a/g").expect(404);
    db.put("a/h", HI).expect(409);
    db.put("a/h", HI, "rev", first).expect(409);
    String third = db.put("a/h", HI, "rev", second).ok().get("rev").asText();

    JsonNode document = db.get("a", "atts_since", "[\"" + second + "\"]").ok();
    assertThat(document.get("n").asInt()).isEqualTo(2);
    assertThat(document.get("_attachments"))
        .isEqualTo(
            json(
                """
            {f: {content_type: 'application/octet-stream', revpos: 1, digest: '%s', length: 2, stub: true},
             h: {content_type: 'application/json', revpos: 3, digest: '%s', data: 'aGk='}}
            """
                    .formatted(digest(HI), digest(HI))));
    db.delete("a/f").expect(409);
    db.delete("a/g", "rev", third).expect(404);
    db.delete("a/f", "rev", third).expect(200);
    assertThat(db.get("a").ok().get("_attachments").fieldNames()).toIterable().containsExactly("h");
  }

  @Test
  void editsThatDifferOnlyInAnAttachmentGetDifferentRevisions(Db db) {
    assertThat(db.put("a/f", "one").ok().get("rev"))
        .isEqualTo(db.put("b/f", "one").ok().get("rev"))
        .isNotEqualTo(db.put("c/f", "two").ok().get("rev"));
  }

  @Test
  void branchesShareAnAttachmentEvenAfterTheirAncestorIsGone(Db db) {
    String stub = "{_attachments: {f: {stub: true, revpos: 1, digest: '" + digest(HI) + "'}}}";
    replicate(db, "a", 1, "a", "{_attachments: {f: {data: 'aGk=', revpos: 1}}}");
    replicate(db, "a", 2, "ba", stub);
    replicate(db, "a", 2, "ca", stub);
    db.delete("a", "rev", "2-b").expect(200);
    assertThat(db.get("a/f", "rev", "2-c").text()).isEqualTo("hi");
  }

  @Test
  void multipartGoesInAndComesOutInTheOrderOfTheDocument(Db db) {
    JsonNode document =
        json(
            "{_attachments: {z: {follows: true, length: 2, content_type: 'a/b'}, 'q\"\\n': {follows: true, content_type: 'a/b'}}}");
    String revision =
        sendingMultipart(db)
            .put("a", multipart(document, HI, new byte[0]))
            .ok()
            .get("rev")
            .asText();
    assertThat(
            Fixtures.outline(
                db.header("Accept", "multipart/related").get("a", "attachments", true)))
        .isEqualTo(
            """
            --B|Content-Type: application/json||{"_id":"a","_rev":"%s","_attachments":{\
            "z":{"content_type":"a/b","revpos":1,"digest":"%s","length":2,"follows":true},\
            "q\\"\\n":{"content_type":"a/b","revpos":1,"digest":"%s","length":0,"follows":true}}}|\
            --B|Content-Disposition: attachment; filename="z"|Content-Type: a/b|Content-Length: 2||hi|\
            --B|Content-Disposition: attachment; filename="q%%22%%0A"|Content-Type: a/b|Content-Length: 0|||\
            --B--"""
                .formatted(revision, digest(HI), digest(new byte[0])));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "{f: {follows: true, length: 3}}|has 2 bytes, not the 3",
        "{f: {follows: true, digest: 'md5-AAAA'}}|does not match its digest",
        "{f: {follows: true, encoding: 'gzip'}}|not valid gzip",
        "{f: {follows: true}, g: {follows: true}}|no part for the attachment `g`",
        "{}|more parts than attachments",
        "{_f: {follows: true}}|Attachment name '_f'",
        "{f: {data: '!'}}|must be Base 64",
        "{f: {}}|needs `data`"
      })
  void aBadAttachmentIsRefusedWithItsCause(String attachments, String cause, Db db) {
    Answer answer =
        sendingMultipart(db).put("a", multipart(json("{_attachments: " + attachments + "}"), HI));
    assertThat(answer.expect(400).json().get("reason").asText()).contains(cause);
    db.get("a").expect(404);
  }

  @Test
  void aCompressedAttachmentKeepsItsDigestAndIsDecodedForThoseWhoNeedIt(Db db) {
    String text = "0123456789".repeat(20_000);
    byte[] stored = Fixtures.gzip(text.getBytes(UTF_8));
    db.header("Content-Encoding", "gzip")
        .header("Content-Type", "text/plain")
        .put("a/f", stored)
        .expect(201);
    assertThat(db.get("a", "att_encoding_info", true).ok().at("/_attachments/f"))
        .isEqualTo(
            json(
                "{content_type: 'text/plain', revpos: 1, digest: '%s', length: 200000, stub: true, encoding: 'gzip', encoded_length: %d}"
                    .formatted(digest(stored), stored.length)));
    assertThat(db.get("a/f").text()).isEqualTo(text);
    assertThat(db.header("Range", "bytes=100003-100005").get("a/f").text()).isEqualTo("345");
    assertThat(db.get("a", "attachments", true).ok().at("/_attachments/f/data").asText())
        .isEqualTo(base64(text.getBytes(UTF_8)));
    Answer compressed = db.header("Accept-Encoding", "br, gzip;q=0.5").get("a/f");
    assertThat(compressed.header("Content-Encoding")).hasValue("gzip");
    assertThat(compressed.bytes()).isEqualTo(stored);
  }

  @Test
  void mapFunctionsSeeStubsAndRowsCarryContentOnRequest(Db db) {
    String view =
        db.defineView(
            "v", "function (doc) { emit(doc._attachments.f.length, doc._attachments.f.data); }");
    db.put("a/f", HI).expect(201);
    assertThat(db.get(view).rows()).containsExactly(json("{id: 'a', key: 2, value: null}"));
    for (String path : List.of(view, "_all_docs", "_changes")) {
      assertThat(db.get(path, "include_docs", true).ok().findValuesAsText("stub"))
          .containsExactly("true");
      assertThat(
              db.get(path, "include_docs", true, "attachments", true).ok().findValuesAsText("data"))
          .containsExactly("aGk=");
    }
  }

  @Test
  void rowsWithLargeAttachmentsSpanBatches(Db db) {
    byte[] bytes = randomBytes(900_000);
    List.of("a", "b", "c", "d").forEach(id -> db.put(id + "/f", bytes).expect(201));
    for (String path : List.of("_all_docs", "_changes")) {
      JsonNode answer = db.get(path, "include_docs", true, "attachments", true).ok();
      assertThat(answer.findValuesAsText("_id")).containsExactly("a", "b", "c", "d");
      assertThat(answer.findValuesAsText("data").stream().map(base64(bytes)::equals))
          .containsExactly(true, true, true, true);
    }
  }
}
