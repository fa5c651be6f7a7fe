package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.events.Event;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.SavedStore;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.upgrade.Migrations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What a release stored must open in every later one, before and after its feature level is raised.
 * To add the {@link SavedStore} for a new format, run this test with {@code -Dformat.write=PATH}.
 */
class StoredFormatTest {

  private static final int PAD_BYTES = 100_000;
  private static final String MAP = "function (d) { emit([d.name.toUpperCase(), d.n], d.n) }";

  @BeforeAll
  static void writeTheCurrentFormatIfAsked() throws IOException {
    String file = System.getProperty("format.write");
    if (file != null) {
      try (Rig rig = Rig.start()) {
        fill(rig);
        Files.write(Path.of(file), SavedStore.dump(rig));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1, false", "1, true", "2, false"})
  void aStoreAndItsTopicOpenWhole(String format, boolean upgrade) {
    SavedStore saved = new SavedStore(format);
    try (Rig rig = saved.open(Settings.DEFAULTS, 0, 0)) {
      if (upgrade) {
        Migrations migrations = new Migrations(rig.namespace(), Clock.systemUTC());
        migrations.raiseLevel();
        migrations.runQuickMigrations();
      }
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
      saved.appendEvents(rig.topic());

      await()
          .until(
              () ->
                  IntStream.range(0, Rig.LANES)
                      .anyMatch(
                          lane -> rig.topic().events(lane).toString().contains("unpublished")));
      assertThat(rig.topic().events(rig.keys(db).laneOf("edited")))
          .map(event -> Event.parse(event.getBytes(UTF_8)))
          .allMatch(Optional::isPresent);
      rig.namespace().raiseIncarnation();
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
}
