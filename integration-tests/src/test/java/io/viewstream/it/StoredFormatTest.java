package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.event.Event;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.KeyValue;
import io.viewstream.common.store.RangeRead;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What a release stored must open in every later one. A file under {@code formats} holds every key
 * and event of one small deployment, and never changes once it is released. To add the file for a
 * new format, run this test with {@code -Dformat.write=PATH}.
 */
class StoredFormatTest {
  private static final Pattern PADDING = Pattern.compile("\\{x(\\d+)}");
  private static final int PAD_BYTES = 100_000;
  private static final String MAP = "function (d) { emit([d.name.toUpperCase(), d.n], d.n) }";

  @BeforeAll
  static void writeTheCurrentFormatIfAsked() throws IOException {
    String file = System.getProperty("format.write");
    if (file != null) {
      try (Rig rig = Rig.start()) {
        fill(rig);
        Files.write(Path.of(file), dump(rig));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = "1")
  void aStoreAndItsTopicOpenWhole(String format) throws IOException {
    List<String[]> lines;
    try (InputStream file = getClass().getResourceAsStream("/formats/" + format + ".txt")) {
      lines =
          new String(file.readAllBytes(), UTF_8).lines().map(line -> line.split(" ", 3)).toList();
    }
    try (Rig rig =
        new Rig(
            Settings.DEFAULTS,
            0,
            0,
            (transaction, root) ->
                lines.stream()
                    .filter(line -> line[0].equals("key"))
                    .forEach(
                        line ->
                            transaction.set(
                                root.join(HexFormat.of().parseHex(line[1])),
                                HexFormat.of()
                                    .parseHex(
                                        PADDING
                                            .matcher(line[2])
                                            .replaceAll(
                                                run ->
                                                    "78"
                                                        .repeat(
                                                            Integer.parseInt(run.group(1))))))))) {
      Db db = rig.client().db("db");
      assertThat(
              Documents.column(
                  db.get("_design/v/_view/v", "reduce", false, "update", false).rows(), "id"))
          .containsExactly("edited", "conflicted", "large");
      assertThat(db.get("edited", "revs", true).ok().at("/_revisions/ids")).hasSize(2);
      assertThat(db.get("conflicted", "conflicts", true).ok())
          .isEqualTo(
              json("{_id: 'conflicted', _rev: '1-b', name: 'b', n: 2, _conflicts: ['1-a']}"));
      assertThat(db.get("large").ok().get("pad").asText()).hasSize(PAD_BYTES);
      assertThat(db.get("failing/file").text()).isEqualTo("hello");
      assertThat(db.get("deleted").expect(404).text()).contains("deleted");
      assertThat(db.get("_local/place").ok().get("n").asInt()).isEqualTo(7);
      assertThat(db.get("_security").ok()).isEqualTo(json("{members: {names: ['ann']}}"));
      assertThat(Documents.column(db.get("_changes").ok().get("results"), "id"))
          .containsExactly(
              "edited", "conflicted", "large", "failing", "deleted", "_design/v", "unpublished");
      assertThat(db.get("").ok().get("doc_count").asInt()).isEqualTo(6);
      db.as("ann", "a").get("").expect(200);
      db.as("ann", "b").get("").expect(401);

      // The event in the outbox is published, and those of the topic can be read.
      lines.stream()
          .filter(line -> line[0].equals("event"))
          .forEach(line -> rig.topic().append(Integer.parseInt(line[1]), line[2]));

      await()
          .until(
              () ->
                  IntStream.range(0, Rig.LANES)
                      .anyMatch(
                          lane -> rig.topic().events(lane).toString().contains("unpublished")));
      assertThat(rig.topic().events(rig.keys(db).laneOf("edited")))
          .map(event -> Event.parse(event.getBytes(UTF_8)))
          .allMatch(Optional::isPresent);
      rig.storage().raiseIncarnation();
      rig.addWorker(0, 1, 2, 3);
      db.put("refused", json("{n: -1}")).expect(403);
      Documents.replace(db, "edited", Map.of("name", "z", "n", 10));
      assertThat(Documents.column(db.get("_design/v/_view/v", "reduce", false).rows(), "id"))
          .containsExactly("conflicted", "large", "unpublished", "edited");
      assertThat(db.get("_design/v/_view/v").rows())
          .containsExactly(json("{key: null, value: 19}"));
      assertThat(Documents.column(db.get("_design/v/_errors").rows(), "id"))
          .containsExactly("failing");
    }
  }

  private static void fill(Rig rig) {
    rig.client().put("_users", null).expect(201);
    rig.client()
        .db("_users")
        .save(
            "org.couchdb.user:ann", json("{type: 'user', name: 'ann', roles: [], password: 'a'}"));
    Db db = rig.client().db("db");
    db.put("", null).expect(201);
    db.put("_security", json("{members: {names: ['ann']}}")).expect(200);
    db.save("edited", json("{name: 'old', n: 0}"));
    Documents.replace(db, "edited", Map.of("name", "á", "n", 1));
    db.post(
            "_bulk_docs",
            json(
                "{new_edits: false, docs: [{_id: 'conflicted', _rev: '1-a', name: 'a', n: 0}, {_id: 'conflicted', _rev: '1-b', name: 'b', n: 2}]}"))
        .ok();
    db.save("large", Map.of("name", "c", "n", 3, "pad", "x".repeat(PAD_BYTES)));
    db.save(
        "failing", json("{_attachments: {file: {content_type: 'text/plain', data: 'aGVsbG8='}}}"));
    db.save("deleted", json("{_deleted: true}"));
    db.save("_local/place", json("{n: 7}"));
    db.save(
        "_design/v",
        Map.of(
            "views",
            Map.of("v", Map.of("map", MAP, "reduce", "_sum")),
            "validate_doc_update",
            "function (d) { if (d.n < 0) throw {forbidden: 'no'} }"));
    db.get("_design/v/_view/v").ok();
    await()
        .pollDelay(Duration.ofSeconds(2))
        .until(() -> rig.client().get("_active_tasks").ok().isEmpty());
    rig.topic().setDown(true);
    db.save("unpublished", json("{name: 'd', n: 4}"));
  }

  private static List<String> dump(Rig rig) {
    KeyRange all = rig.storage().keys().all();
    List<String> lines = new ArrayList<>();
    for (KeyValue stored :
        rig.storage().transactor().read(reads -> reads.range(RangeRead.all(all)).rows())) {
      String value =
          Pattern.compile("(?:78){100,}+")
              .matcher(HexFormat.of().formatHex(stored.value()))
              .replaceAll(run -> "{x" + run.group().length() / 2 + "}");
      lines.add(
          "key "
              + HexFormat.of().formatHex(new Subspace(all.begin()).suffix(stored.key()))
              + " "
              + value);
    }
    IntStream.range(0, Rig.LANES)
        .forEach(
            lane ->
                rig.topic()
                    .events(lane)
                    .forEach(event -> lines.add("event " + lane + " " + event)));
    return lines;
  }
}
