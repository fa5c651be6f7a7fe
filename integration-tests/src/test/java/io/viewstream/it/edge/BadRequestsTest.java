package io.viewstream.it.edge;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.transfer.Exporter;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class BadRequestsTest {
  private static Rig rig;
  private static Db db;

  @BeforeAll
  static void start() {
    Settings settings = Settings.DEFAULTS;
    for (String limit :
        List.of(
            "request_bytes=20000",
            "decompressed_bytes=30000",
            "document_bytes=9000",
            "attachment_bytes=5000",
            "nesting_depth=5",
            "number_length=20",
            "document_id_bytes=40",
            "database_name_length=50",
            "keys_per_query=3")) {
      settings = settings.with("limits", "max_" + limit.split("=", 2)[0], limit.split("=", 2)[1]);
    }
    rig = new Rig(settings, 0, 0);
    db = rig.client().db("db");
    db.put("", null).ok();
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @ParameterizedTest
  @CsvSource({"UTF-8,true", "UTF-16LE,true", "UTF-16BE,true", "UTF-16LE,false", "UTF-16BE,false"})
  void aBodyIsReadInAnyFormOfUnicode(String charset, boolean marked) throws IOException {
    String text = "é😀".repeat(1400);
    byte[] body =
        ((marked ? "\uFEFF" : "") + "{\"a\":\"" + text + "\"}").getBytes(Charset.forName(charset));
    for (Answer answer :
        List.of(db.post("", body), db.header("Content-Encoding", "gzip").post("", gzip(body)))) {
      assertThat(db.get(answer.ok().get("id").asText()).ok().get("a").asText()).isEqualTo(text);
    }
  }

  @Test
  void invalidTextIsRefusedWithItsPosition() {
    refused(
        db.put("a", HexFormat.of().parseHex("efbbbf7b22e9223a317d")),
        400,
        "invalid UTF-8 at byte offset 5");
    refused(
        db.put("a", HexFormat.of().parseHex("fffe7b00220000d822003a0031007d00")),
        400,
        "invalid UTF-16 at byte offset 6");
  }

  @Test
  void eachLimitTakesItsValueAndNamesItselfPastIt() {
    limit(20_000, 413, "max_request_bytes", n -> db.post("", "{}" + " ".repeat(n - 2)));
    limit(
        30_000,
        413,
        "max_decompressed_bytes",
        n ->
            db.header("Content-Encoding", "gzip")
                .post("", gzip(("{}" + " ".repeat(n - 2)).getBytes(UTF_8))));
    limit(
        9000, 413, "max_document_bytes", n -> db.post("", "{\"a\":\"" + "x".repeat(n - 8) + "\"}"));
    limit(5000, 413, "max_attachment_bytes", n -> db.put("file" + n + "/a", new byte[n]));
    limit(5, 400, "max_nesting_depth", n -> db.post("", "{\"a\":".repeat(n) + "1" + "}".repeat(n)));
    limit(20, 400, "max_number_length", n -> db.post("", "{\"a\":[" + "1".repeat(n) + "]}"));
    limit(40, 400, "max_document_id_bytes", n -> db.put("a".repeat(n), "{}"));
    limit(
        40,
        400,
        "max_document_id_bytes",
        n ->
            db.post("_bulk_docs", Map.of("docs", List.of(Map.of("_id", "é" + "b".repeat(n - 2))))));
    limit(40, 400, "max_document_id_bytes", n -> db.put("c".repeat(n) + "/file", "x"));
    limit(
        40,
        400,
        "max_document_id_bytes",
        n -> db.header("Destination", "d".repeat(n)).send("COPY", "a".repeat(40), null));
    limit(50, 400, "max_database_name_length", n -> rig.client().put("d".repeat(n), null));
    limit(
        3,
        400,
        "max_keys_per_query",
        n -> db.post("_all_docs", Map.of("keys", Collections.nCopies(n, "a"))));
    limit(
        3, 400, "max_keys_per_query", n -> db.get("_all_docs", "keys", Collections.nCopies(n, 1)));
    limit(
        3,
        400,
        "max_keys_per_query",
        n ->
            db.post(
                "_all_docs/queries",
                Map.of(
                    "queries",
                    List.of(Map.of(), Map.of("keys", Collections.nCopies(n - 1, "a"))))));
    limit(
        3,
        400,
        "max_keys_per_query",
        n -> db.post("_bulk_get", Map.of("docs", Collections.nCopies(n, Map.of("id", "a")))));
    limit(
        3,
        400,
        "max_keys_per_query",
        n ->
            db.post(
                "_changes", Map.of("doc_ids", Collections.nCopies(n, "a")), "filter", "_doc_ids"));
    limit(
        3,
        400,
        "max_keys_per_query",
        n ->
            db.post(
                "_revs_diff",
                IntStream.range(0, n)
                    .boxed()
                    .collect(Collectors.toMap(i -> "d" + i, i -> List.of()))));
    refused(db.post("_all_docs", "[".repeat(5000)), 400, "max_nesting_depth");
    refused(db.post("", "{\"a\":" + "1".repeat(5000) + "}"), 400, "max_number_length");
  }

  @Test
  void aLateBodyThatTheRouteIgnoresLeavesTheConnectionOpen() throws IOException {
    try (Wire wire = new Wire(db)) {
      wire.send(
          "POST /db/_compact HTTP/1.1|Host: localhost|Content-Type: application/json|Content-Length: 2||");
      assertThat(wire.reply().status()).isEqualTo(202);
      db.get("").ok();
      assertThat(wire.send("{}GET /db HTTP/1.1|Host: localhost||").reply().status()).isEqualTo(200);
    }
  }

  @Test
  void anOversizedBodyIsAnsweredBeforeItIsSentAndThenDrained() throws IOException {
    try (Wire wire = new Wire(db)) {
      assertThat(
              wire.send("PUT /db/a HTTP/1.1|Host: localhost|Content-Length: 20000000||")
                  .reply()
                  .status())
          .isEqualTo(413);
      assertThat(
              wire.send(new byte[20_000_000])
                  .send("GET /db HTTP/1.1|Host: localhost||")
                  .reply()
                  .status())
          .isEqualTo(200);
      wire.send("PUT /db/a HTTP/1.1|Host: localhost|Transfer-Encoding: chunked||1000000|")
          .send(new byte[0x1000000])
          .send("|0||");
      assertThat(wire.reply().body()).contains("max_request_bytes");
    }
    refused(db.put("a", new byte[20_000_000]), 413, "max_request_bytes");
    refused(rig.client().put("absent/a/file", new byte[20_000_000]), 404, "does not exist");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"Content-Length: 9000000000", "Content-Length: 50000|Expect: 100-continue"})
  void aBodyThatIsNotWorthReadingEndsItsConnection(String headers) throws IOException {
    try (Wire wire = new Wire(db)) {
      assertThat(wire.send("PUT /db/a HTTP/1.1|Host: localhost|" + headers + "||").reply().head())
          .startsWith("HTTP/1.1 413")
          .contains("Connection: close");
    }
  }

  @Test
  void endlessEmptyGzipMembersAreRefused() {
    ByteArrayOutputStream members = new ByteArrayOutputStream();
    IntStream.range(0, 900).forEach(unused -> members.writeBytes(gzip(new byte[0])));
    refused(
        db.header("Content-Encoding", "gzip").post("", members.toByteArray()),
        400,
        "empty members");
  }

  static Stream<String> malformed() {
    String rest = " HTTP/1.1|Host: localhost|";
    return Stream.of(
        "nonsense||",
        "GET / HTTP/9.9||",
        "GET /db HTTP/1.1||",
        "PROPFIND /db" + rest + "|",
        "get /db" + rest + "|",
        "OPTIONS *" + rest + "|",
        "CONNECT localhost:1" + rest + "|",
        "TRACE /db" + rest + "|",
        "GET /db/%" + rest + "|",
        "GET /db/%ff" + rest + "|",
        "GET /db/%00" + rest + "|",
        "GET /../a" + rest + "|",
        "GET /db/\u00ff" + rest + "|",
        "GET /db?a=%zz" + rest + "|",
        "GET /WEB-INF/a" + rest + "|",
        "GET /db;a=b/;" + rest + "|",
        "GET /" + "a".repeat(140_000) + rest + "|",
        "GET /db" + rest + "A: " + "a".repeat(140_000) + "||",
        "GET /db" + rest + "no colon||",
        "PUT /db/a" + rest + "Content-Length: -1||",
        "PUT /db/a" + rest + "Content-Length: 1|Content-Length: 2||",
        "PUT /db/a" + rest + "Transfer-Encoding: chunked||zz|",
        "PUT /db/a" + rest + "Transfer-Encoding: odd||",
        "PUT /db/a" + rest + "Expect: more|Content-Length: 1||",
        "PUT /db/a" + rest + "Content-Encoding: gzip|Content-Length: 2||{}",
        "POST /db" + rest + "Content-Type: application/json; charset=\"|Content-Length: 1||{",
        "PUT /db/a" + rest + "Content-Type: multipart/related; boundary=\"|Content-Length: 2||{}",
        "GET /db/none?open_revs=x" + rest + "Accept: a/b;q=x;=;\"|Cookie: =;\"||",
        "GET /db/none"
            + rest
            + "Upgrade: websocket|Connection: Upgrade|Sec-WebSocket-Key: a|Sec-WebSocket-Version: 13||");
  }

  @ParameterizedTest(name = "{index}")
  @MethodSource("malformed")
  void everyErrorIsJsonAndBlamesTheRequest(String request) throws IOException {
    try (Wire wire = new Wire(db)) {
      Wire.Reply reply = wire.send(request).reply();
      assertThat(reply.status())
          .as(reply.body())
          .matches(status -> status / 100 == 4 || status == 505);
      assertThat(reply.head()).contains("Content-Type: application/json");
      assertThat(reply.json().fieldNames()).toIterable().containsExactly("error", "reason");
      assertThat(reply.body()).doesNotContain("Exception");
    }
  }

  @Test
  void whatIsAtTheDefaultLimitsIsIndexedReadAndReplicated() {
    try (Rig plain = Rig.start()) {
      Db source = plain.client().createDb();
      Db target = plain.client().createDb();
      String id = "é".repeat(2000);
      String start =
          "{\"n\":"
              + "9".repeat(1000)
              + ",\"deep\":"
              + "[".repeat(499)
              + "]".repeat(499)
              + ",\"s\":\"";
      String body = start + "x".repeat(8_388_608 - start.length() - 2) + "\"}";
      source
          .post(
              "_bulk_docs",
              "{\"new_edits\":false,\"docs\":[{\"_id\":\""
                  + id
                  + "\",\"_rev\":\"1-"
                  + "語".repeat(200)
                  + "\","
                  + body.substring(1)
                  + "]}")
          .expect(201);
      String view =
          source.defineView(
              "v", "function (doc) { emit(doc.s.length, doc.deep.length + doc._id.length); }");
      assertThat(source.get(view).rows())
          .singleElement()
          .satisfies(row -> assertThat(row.get("value")).isEqualTo(json("2001")));
      ByteArrayOutputStream export = new ByteArrayOutputStream();
      ServerClient client = new ServerClient(plain.client().url());
      new Exporter(client, source.name(), export).run((done, total) -> {});
      for (String line : export.toString(UTF_8).lines().toList()) {
        assertThat(target.post("_bulk_docs", "{\"new_edits\":false,\"docs\":[" + line + "]}").ok())
            .isEmpty();
      }
      assertThat(target.get("_all_docs", "include_docs", true).text().contains(body.substring(1)))
          .isTrue();
    }
  }

  private static void limit(int value, int status, String name, IntFunction<Answer> request) {
    request.apply(value).ok();
    refused(request.apply(value + 1), status, "[limits] " + name);
  }

  private static void refused(Answer answer, int status, String reason) {
    assertThat(answer.expect(status).json().get("reason").asText()).contains(reason);
  }

  private static byte[] gzip(byte[] bytes) {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(compressed)) {
      out.write(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return compressed.toByteArray();
  }
}
