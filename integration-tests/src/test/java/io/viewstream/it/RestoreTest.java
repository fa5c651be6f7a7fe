package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Folders;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.StoreFactory;
import io.viewstream.store.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An embedded store that is put back from a backup needs no further step. */
class RestoreTest {
  private static final String NAMESPACE = "viewstream";
  private static final String VIEW = "_design/v/_view/v";
  private static final String MAP = "d => emit(d._id, d.n)";

  @TempDir Path root;

  private Settings settings;

  @BeforeEach
  void makeTheBackup() throws IOException {
    settings = Settings.DEFAULTS.with(NodeSettings.DATA, root.resolve("data"));
    try (Rig rig = start()) {
      rig.addWorker(0, 1, 2, 3);
      create(rig, "db").save("kept", Map.of("n", 1));
      rig.client().db("db").get(VIEW).ok();
    }
    Folders.copy(root.resolve("data/store"), root.resolve("backup"));
  }

  @Test
  void aReaderOfChangesMissesNoWriteAfterARestore() throws IOException {
    assertThatAReaderSeesTheFirstWriteAfterARestore();
  }

  @Test
  void norIfTheStoreWasAdoptedAfterTheBackup() throws IOException {
    try (Store store = StoreFactory.open(settings)) {
      Namespace.open(store, NAMESPACE, settings, new SimpleMeterRegistry()).raiseIncarnation();
    }
    assertThatAReaderSeesTheFirstWriteAfterARestore();
  }

  private void assertThatAReaderSeesTheFirstWriteAfterARestore() throws IOException {
    String since;
    try (Rig rig = start()) {
      Db db = rig.client().db("db");
      IntStream.range(0, 20).forEach(n -> db.save("undone" + n, Map.of()));
      since = db.get("_changes").ok().get("last_seq").asText();
    }
    restore();
    try (Rig rig = start()) {
      Db db = rig.client().db("db");
      db.save("new", Map.of());
      assertThat(Documents.column(db.get("_changes", "since", since).ok().get("results"), "id"))
          .containsExactly("new");
    }
  }

  @Test
  void eventsThatTheRestoreUndidNeverReachAView() throws IOException {
    List<List<String>> topic;
    long undoneDatabase;
    try (Rig rig = start()) {
      Db db = rig.client().db("db");
      Documents.replace(db, "kept", Map.of("n", 2));
      db.save("undone", Map.of("n", 3));
      Db other = create(rig, "other");
      other.save("foreign", Map.of("n", 4));
      undoneDatabase = rig.keys(other).id();
      await()
          .until(
              () ->
                  Stream.of("\"n\":2", "\"n\":3", "\"n\":4")
                      .allMatch(events(rig).toString()::contains));
      topic = events(rig);
    }
    restore();
    // The events may come only after a second start, if the first one was short.
    start().close();
    try (Rig rig = start()) {
      rig.addWorker(0, 1, 2, 3);
      Db db = rig.client().db("db");
      Db reused = create(rig, "reused");
      assertThat(rig.keys(reused).id()).isGreaterThan(undoneDatabase);
      awaitBuilds(rig);
      for (int lane = 0; lane < Rig.LANES; lane++) {
        for (String event : topic.get(lane)) {
          rig.topic().append(lane, event);
        }
      }
      // A write to every lane makes each query wait until the events before it are dealt with.
      for (Db each : List.of(db, reused)) {
        IntStream.range(0, 30).forEach(n -> each.save("new" + n, Map.of("n", n)));
        assertViewShowsTheDocuments(each);
        each.post("_design/v/_rebuild", Map.of()).expect(202);
        awaitBuilds(rig);
        assertViewShowsTheDocuments(each);
      }
    }
  }

  private static void assertViewShowsTheDocuments(Db db) {
    List<String> documents =
        Documents.column(db.get("_all_docs").rows(), "id").stream()
            .filter(id -> !id.startsWith("_design/"))
            .map(id -> id + "=" + db.get(id).ok().get("n"))
            .toList();
    assertThat(db.get(VIEW).rows())
        .map(row -> row.get("id").asText() + "=" + row.get("value"))
        .containsExactlyInAnyOrderElementsOf(documents);
  }

  private static void awaitBuilds(Rig rig) {
    await().until(() -> rig.client().get("_active_tasks").ok().isEmpty());
  }

  private static List<List<String>> events(Rig rig) {
    return IntStream.range(0, Rig.LANES).mapToObj(rig.topic()::events).toList();
  }

  private static Db create(Rig rig, String name) {
    Db db = rig.client().db(name);
    db.put("", null).expect(201);
    db.defineView("v", MAP);
    return db;
  }

  private Rig start() {
    return new Rig(StoreFactory.open(settings), NAMESPACE);
  }

  private void restore() throws IOException {
    Files.move(root.resolve("data/store"), root.resolve("replaced"));
    Folders.copy(root.resolve("backup"), root.resolve("data/store"));
  }
}
