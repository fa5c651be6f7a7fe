package io.viewstream.it.replicator;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.replicator.jobs.Replicator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;

/** Databases to replicate, and ways to compare them. */
final class Samples {
  private Samples() {}

  static Replicator startReplicator(Rig rig, Settings settings, String name, boolean shared) {
    Replicator replicator = new Replicator(rig.namespace(), settings);
    replicator.takeRole(
        name, shared, rig.sandbox(), rig.kinds(), bytes -> {}, new SimpleMeterRegistry());
    return replicator;
  }

  /** Writes 11 leaves of 10 documents, with every feature that replication must keep. */
  static void fill(Db db) {
    db.put("numbers", "{\"big\":12345678901234567890.10,\"text\":\"\\u00e9 }] \\\" \\\\\"}")
        .expect(201);
    db.save("a b/c+%2F?\u00e9", Map.of());
    db.delete("gone", "rev", db.save("gone", Map.of())).expect(200);
    db.save(
        "_design/a/b",
        json("{filters: {even: 'function (doc, req) { return doc.n % req.query.by === 0 }'}}"));
    db.save("edited", Map.of("_rev", db.save("edited", Map.of("n", 1)), "n", 2));
    db.post(
            "_bulk_docs",
            json(
                """
        {new_edits: false, docs: [
          {_id: 'conflicted', _revisions: {start: 2, ids: ['b', 'a']}, _attachments: {left: {data: 'YQ=='}}},
          {_id: 'conflicted', _revisions: {start: 2, ids: ['c', 'a']}, _attachments: {right: {data: 'Yg=='}}}]}"""))
        .expect(201);
    db.save(
        "large",
        Map.of("text", "x".repeat(700_000), "_attachments", Map.of("empty", Map.of("data", ""))));
    db.save("plain", Map.of("text", "y".repeat(700_000)));
    byte[] noise = new byte[1_500_000];
    new Random(1).nextBytes(noise);
    db.header("Content-Type", "image/png").put("picture/a%2Fb%20c.png", noise).expect(201);
    db.header("Content-Type", "text/plain")
        .header("Content-Encoding", "gzip")
        .put("zipped/text", gzip("words ".repeat(1000)))
        .expect(201);
  }

  private static byte[] gzip(String text) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static List<Map<String, Object>> numbered(int count) {
    return IntStream.range(0, count)
        .mapToObj(n -> Map.<String, Object>of("_id", "d" + n, "n", n))
        .toList();
  }

  static List<String> ids(Db db) {
    return db.get("_all_docs").rows().stream().map(row -> row.get("id").asText()).toList();
  }

  /** Returns a digest of the text of every leaf, with its history and attachments, by document. */
  static Map<String, String> contents(Db db) {
    Map<String, String> contents = new TreeMap<>();
    for (JsonNode change : db.get("_changes").ok().get("results")) {
      String id = change.get("id").asText();
      byte[] leaves =
          db.get(
                  Client.encode(id),
                  "open_revs",
                  "all",
                  "revs",
                  true,
                  "attachments",
                  true,
                  "att_encoding_info",
                  true)
              .expect(200)
              .bytes();
      contents.put(id, HexFormat.of().formatHex(Digests.md5().digest(leaves)));
    }
    return contents;
  }
}
