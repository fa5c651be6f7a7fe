package io.viewstream.it.console;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class ImportRouteIT {
  private static List<Integer> counts(JsonNode answer) {
    return Stream.of("imported", "present", "rejected")
        .map(name -> answer.required(name).asInt())
        .toList();
  }

  private static byte[] gzip(byte[] plain) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(plain);
    }
    return packed.toByteArray();
  }

  @Test
  void readsATableWithTheCommandsOptions(Db db) throws IOException {
    byte[] file = gzip("k;zip;n\r\nZoë;007;1.234,5\r\nb;008;many\r\n".getBytes(UTF_16));
    Object[] query = {"id", "k", "number", "n", "decimal", "comma", "name", "a.csv.gz"};
    JsonNode answer = db.header("Content-Type", "text/csv").put("_import", file, query).ok();
    assertThat(counts(answer)).containsExactly(1, 0, 1);
    assertThat(answer.at("/rejections/0/line").asInt()).isEqualTo(3);
    assertThat(answer.at("/rejections/0/reason").asText()).contains("many");
    assertThat(db.get(Client.encode("Zoë")).text()).contains("\"zip\":\"007\",\"n\":1234.5}");
    assertThat(counts(db.put("_import", file, query).ok())).containsExactly(0, 1, 1);
  }

  @Test
  void replacesADocumentOnlyWhenAsked(Db db) {
    db.save("a", Map.of("n", 1));
    String file = "{\"docs\":[{\"_id\":\"a\",\"n\":12345678901234567890.10},{},{}]}";
    assertThat(counts(db.put("_import", file).ok())).containsExactly(2, 0, 1);
    assertThat(counts(db.put("_import", file, "overwrite", true).ok())).containsExactly(1, 2, 0);
    assertThat(db.get("a").text()).contains("\"n\":12345678901234567890.10}");
  }

  @Test
  void restoresRevisionsAndLargeAttachments(Db db) {
    String content = "0123456789".repeat(210_000);
    String file =
        json("{_id: 'a', _revisions: {start: 2, ids: ['b', 'a']}, _attachments: {f: {data: '%s'}}}"
                .formatted(Base64.getEncoder().encodeToString(content.getBytes(UTF_8))))
            .toString();
    assertThat(counts(db.put("_import", file).ok())).containsExactly(1, 0, 0);
    assertThat(db.get("a/f", "rev", "2-b").text()).isEqualTo(content);
    assertThat(counts(db.put("_import", file).ok())).containsExactly(0, 1, 0);
  }

  /** The sizes here and in the next test are for the launcher's heap of 512 MB. */
  @Test
  void largeAttachmentsNeedMemoryForOnlyOneAtATime(Node node) {
    String data = "A".repeat(3_000_000);
    String file =
        IntStream.range(0, 20)
            .mapToObj(
                i ->
                    "{\"_id\":\"d%d\",\"_attachments\":{\"f\":{\"data\":\"%s\"}}}\n"
                        .formatted(i, data))
            .collect(joining());
    try (Db db = node.client().createDb()) {
      assertThat(counts(db.put("_import", file).ok())).containsExactly(20, 0, 0);
    }
  }

  @Test
  void rejectsARecordThatNeedsTooMuchMemoryAndGoesOn(Node node) {
    String members =
        IntStream.range(0, 900_000)
            .mapToObj(i -> "\"" + i + "\":0")
            .collect(joining(",", "{", "}"));
    String file =
        String.join(
            "\n",
            members,
            "{\"nested\":" + members + "}",
            "{\"_id\":[" + "{},".repeat(900_000) + "{}]}",
            "{\"numbers\":[" + "0,".repeat(900_000) + "0]}");
    try (Db db = node.client().createDb()) {
      JsonNode answer = db.put("_import", file, "format", "jsonl").ok();
      assertThat(counts(answer)).containsExactly(1, 0, 3);
      assertThat(answer.findValuesAsText("reason"))
          .hasSize(3)
          .allMatch(reason -> reason.contains("request_memory_percent"));
    }
  }

  @Test
  void rejectsWhatTheDatabaseRefusesAndListsOnlyTheFirst(Db db) {
    db.save(
        "_design/rules",
        Map.of("validate_doc_update", "doc => { if (doc.bad) throw {forbidden: 'Bad.'} }"));
    JsonNode answer = db.put("_import", "{\"bad\":0}\n" + "{\"bad\":1}\n".repeat(1001)).ok();
    assertThat(counts(answer)).containsExactly(1, 0, 1001);
    assertThat(answer.get("rejections"))
        .hasSize(1000)
        .first()
        .isEqualTo(json("{line: 2, reason: 'Bad.'}"));
  }

  @Test
  void stopsAtTheLimitOfAnUnpackedBody(Db db) throws IOException {
    byte[] file =
        gzip(("{}\n".repeat(3) + (" ".repeat(9999) + "\n").repeat(6401) + "{}\n").getBytes(UTF_8));
    JsonNode answer = db.put("_import", file, "format", "jsonl").ok();
    assertThat(answer.get("ok").asBoolean()).isFalse();
    assertThat(counts(answer)).containsExactly(3, 0, 0);
    assertThat(answer.get("notes").toString()).contains("max_decompressed_bytes");
    assertThat(db.put("_import", gzip(file)).expect(400).text()).contains("gzipped twice");
  }

  @Test
  void saysWhatIsWrongWithARequest(Client server, Db db) {
    assertThat(db.put("_import", "{}", "colour", "red").expect(400).text()).contains("--colour");
    assertThat(db.put("_import", "{}", "header-line", -1).expect(400).text()).contains("0 or more");
    assertThat(db.put("_import", "{}", "encoding", "none").expect(400).text())
        .contains("--encoding");
    server.put(db.name() + "_absent/_import", "{}").expect(404);
    assertThat(db.get("").ok().get("doc_count").asInt()).isZero();
  }
}
