package io.viewstream.it.backup;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.backup.migrate.StoreCopy;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.SavedStore;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.javascript.Sandbox;
import io.viewstream.publish.PublicationRoutes;
import io.viewstream.server.node.Kinds;
import io.viewstream.store.Store;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import io.viewstream.upgrade.Migrations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The source is an embedded store with 4 lanes. The target is on the engine that the run tests. */
class MigrateTest {
  private static final String NAMESPACE = "shop";

  /** An attachment of this many bytes takes three pages to copy. */
  private static final int LARGE_BYTES = 2_500_000;

  @TempDir Path folder;

  private TestStore engine = TestStore.open();
  private final Sandbox sandbox = new Sandbox(Settings.DEFAULTS);
  private final List<String> notes = new ArrayList<>();
  private int pagesCopied;

  @AfterEach
  void close() {
    sandbox.close();
    engine.close();
  }

  private StoreCopy.Place target() {
    return new StoreCopy.Place(engine.store(), engine.namespace());
  }

  private Rig openSource() {
    return withWorker(new Rig(EmbeddedStore.open(folder), NAMESPACE));
  }

  private Rig openTarget(int lanes) {
    StoreCopy.requireNoneUnfinished(target());
    return withWorker(
        new Rig(
            engine.store(), engine.namespace(), Settings.DEFAULTS.with(Namespace.LANES, lanes)));
  }

  private static Rig withWorker(Rig rig) {
    rig.addWorker(IntStream.range(0, rig.namespace().lanes()).toArray());
    return rig;
  }

  /** Gives the source the database {@code db}, as the first release wrote it. */
  private void writeFirstRelease() {
    try (Store store = EmbeddedStore.open(folder);
        Transaction transaction = store.begin()) {
      new SavedStore("1-indexes")
          .writeKeys(transaction, new Subspace(new Keyspace(NAMESPACE).all().begin()));
      transaction.commit();
    }
  }

  private static void fill(Db db) {
    db.load(Documents.numbered(0, 12));
    db.save("long", Map.of("text", "x".repeat(200_000)));
    db.save("naïve", json("{_attachments: {file: {data: 'AAEC'}}}"));
    db.post(
            "_bulk_docs",
            json(
                "{new_edits: false, docs: [{_id: 'c2', _rev: '1-a', n: 1}, {_id: 'c2', _rev: '1-b', n: 2}]}"))
        .ok();
    Documents.delete(db, Documents.id(3));
    Documents.replace(db, Documents.id(4), Map.of("n", -4));
    db.post("_purge", Map.of("purged", List.of(db.save("purged", Map.of())))).ok();
    db.save("_local/checkpoint", Map.of("at", 1));
    db.save(
        "_design/counted",
        json("{views: {v: {map: 'function (d) { emit(d._id) }', reduce: '_count'}}}"));
    db.put("_security", json("{members: {names: ['ann']}}")).ok();
    db.put("_revs_limit", 7).ok();
  }

  /** {@code afterPage} runs after each page that is copied, and {@code whileVerifying} later. */
  private void migrate(int lanes, Runnable afterPage, Runnable whileVerifying) {
    var listener =
        new StoreCopy.Listener() {
          @Override
          public void copied(long done, long total) {
            pagesCopied++;
            afterPage.run();
          }

          @Override
          public void verified(long done, long total) {
            whileVerifying.run();
          }

          @Override
          public void note(String text) {
            notes.add(text);
          }
        };
    try (Store source = EmbeddedStore.openReadOnly(folder).orElseThrow()) {
      new StoreCopy(new StoreCopy.Place(source, NAMESPACE), false, 1, listener)
          .into(target(), lanes, Kinds.all(sandbox, Environment.SYSTEM, new SimpleMeterRegistry()));
    }
  }

  private void migrate(int lanes) {
    migrate(lanes, () -> {}, () -> {});
  }

  private void interruptAfterOnePage(int lanes) {
    assertThatThrownBy(() -> migrate(lanes, MigrateTest::interrupt, () -> {}))
        .hasMessage("interrupted");
  }

  private static void interrupt() {
    throw new IllegalStateException("interrupted");
  }

  private Map<String, String> sourceFiles() throws IOException {
    Map<String, String> digests = new TreeMap<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        digests.put(
            file.toString(),
            HexFormat.of().formatHex(Digests.md5().digest(Files.readAllBytes(file))));
      }
    }
    return digests;
  }

  private static List<String> changesSince(Db db, String sequence) {
    return Documents.column(db.get("_changes", "since", sequence).ok().get("results"), "id");
  }

  @Test
  void databasesOfBothLayoutsAnswerAsBeforeWithFewerOrMoreLanes() throws IOException {
    writeFirstRelease();
    Map<String, String> before;
    String updates;
    try (Rig source = openSource()) {
      source.namespace().raiseIncarnation();
      Migrations migrations = new Migrations(source.namespace(), Clock.systemUTC());
      migrations.raiseLevel();
      Db old = source.client().db("db");
      List.of("plain", "sorting", "reducing", "halves", "raw")
          .forEach(design -> Documents.delete(old, "_design/" + design));
      fill(old);
      source.client().put("new", null).expect(201);
      fill(source.client().db("new"));
      source.client().createDb().close();
      before = Contents.of(source.client());
      await().until(() -> waitingEvents(source) == 0);
      updates = source.client().get("_db_updates").text();
    }
    Map<String, String> files = sourceFiles();

    for (int lanes : new int[] {3, Rig.LANES, 9}) {
      migrate(lanes);
      checkBothLayouts(lanes, before, updates);
      engine.close();
      engine = TestStore.open();
    }

    assertThat(sourceFiles()).isEqualTo(files);
  }

  private void checkBothLayouts(int lanes, Map<String, String> before, String updates) {
    try (Rig copy = openTarget(lanes)) {
      assertThat(copy.client().get("_db_updates").text()).isEqualTo(updates);
      assertThat(Contents.of(copy.client())).isEqualTo(before);
      for (String name : List.of("db", "new")) {
        Db db = copy.client().db(name);
        String since = db.get("").ok().get("update_seq").asText();
        Documents.delete(db, Documents.id(5));
        db.save("later", Map.of());
        db.save("last", Map.of());
        assertThat(changesSince(db, since)).containsExactly(Documents.id(5), "later", "last");
        assertThat(changesSince(db, "0")).doesNotHaveDuplicates();
        assertThat(db.get("_design/counted/_view/v").rows().get(0).get("value").asInt())
            .isEqualTo(name.equals("db") ? 18 : 15);
      }
    }
  }

  private static long waitingEvents(Rig rig) {
    return rig
        .namespace()
        .transactor()
        .read(reads -> OutboxTraffic.readAll(reads, rig.namespace()))
        .stream()
        .mapToLong(lane -> Math.abs(lane.waiting()))
        .sum();
  }

  @Test
  void aStoreOfTheFirstReleaseGetsTheNewestLevelAndKeepsItsWaitingEvents() {
    writeFirstRelease();
    try (Rig source = openSource()) {
      source.namespace().raiseIncarnation();
      source.topic().setDown(true);
      source.client().db("db").save("unpublished", json("{name: 'd', n: 4, list: []}"));
    }

    migrate(7);

    try (Rig copy = openTarget(7)) {
      Db db = copy.client().db("db");
      assertThat(copy.namespace().hasLevel(FeatureLevel.NEWEST)).isTrue();
      assertThat(db.get("_design/plain/_view/v").rows().get(0).get("value").asInt()).isEqualTo(10);
      assertThat(copy.keys(copy.client().createDb()).isSplitByLane()).isTrue();
      SavedStore saved = new SavedStore("1-indexes");
      assertThat(
              Documents.column(
                  db.get("_all_docs", "bookmark", saved.bookmark("all_docs")).rows(), "id"))
          .containsExactly("b", "c", "unpublished");
      db.get("_design/plain/_view/v", "bookmark", saved.bookmark("plain")).expect(400);
      await().until(() -> waitingEvents(copy) == 0);
      assertThat(copy.topic().events(copy.keys(db).laneOf("unpublished")))
          .anyMatch(event -> event.contains("\"id\":\"unpublished\""));
    }
  }

  @Test
  void aDatabaseKeepsItsPartitionsAndItsOptions() {
    List<String> paths =
        List.of(
            "db/_partition/p", "db/_partition/p/_design/d/_view/v", "db/_auto_purge", "db/_topic");
    List<JsonNode> before;
    try (Rig source = openSource()) {
      source.client().put("db", null, "partitioned", true).expect(201);
      Db db = source.client().db("db");
      List.of("p:1", "p:2", "q:1").forEach(id -> db.save(id, Map.of()));
      db.save("_design/d", json("{views: {v: {map: 'function (d) { emit(d._id) }'}}}"));
      db.put("_auto_purge", json("{deleted_document_ttl: 86400}")).ok();
      db.put("_topic", json("{bodies: false}")).ok();
      before = paths.stream().map(path -> source.client().get(path).ok()).toList();
    }

    migrate(2);

    try (Rig copy = openTarget(2)) {
      assertThat(paths).map(path -> copy.client().get(path).ok()).isEqualTo(before);
    }
  }

  @Test
  void purgesAndPublishedViewsGoOnWithOtherLanes() {
    List<String> paths = List.of("db/_purged_infos", "db/_purged_infos_limit", "db/_changes");
    List<JsonNode> before;
    JsonNode published;
    // Without a worker the purges stay unfinished.
    try (Rig source = new Rig(EmbeddedStore.open(folder), NAMESPACE)) {
      source.client().put("db", null).expect(201);
      Db db = source.client().db("db");
      db.defineView("v", "d => emit(d._id)");
      db.put("_purged_infos_limit", 2).ok();
      for (String id : List.of("a", "b", "c")) {
        db.post("_purge", Map.of(id, List.of(db.save(id, Map.of())))).ok();
      }
      Client publications = publicationsOf(source);
      publications.put("_published_views/p", json("{db: 'db', ddoc: 'v', view: 'v'}")).expect(201);
      published = publications.get("_published_views").ok();
      before = paths.stream().map(path -> source.client().get(path).ok()).toList();
    }

    migrate(7);

    try (Rig copy = openTarget(7)) {
      assertThat(paths).map(path -> copy.client().get(path).ok()).isEqualTo(before);
      assertThat(publicationsOf(copy).get("_published_views").ok()).isEqualTo(published);
      DatabaseKeys keys = copy.keys(copy.client().db("db"));
      await()
          .untilAsserted(
              () ->
                  assertThat(copy.topic().records())
                      .filteredOn(record -> record.message().value() == null)
                      .map(
                          record -> record.lane() + " " + new String(record.message().key(), UTF_8))
                      .hasSameElementsAs(
                          Stream.of("a", "b", "c")
                              .map(id -> keys.laneOf(id) + " " + keys.id() + "/" + id)
                              .toList()));
    }
  }

  private static Client publicationsOf(Rig rig) {
    return rig.serve(new PublicationRoutes(rig.namespace(), NAMESPACE).routes());
  }

  private Map<String, String> writeLargeSource() {
    try (Rig source = openSource()) {
      source.client().put("db", null).expect(201);
      source.client().put("db/large/file", new byte[LARGE_BYTES]).expect(201);
      return Contents.of(source.client());
    }
  }

  @Test
  void anInterruptedMigrationIsRefusedByServersAndResumes() {
    Map<String, String> before = writeLargeSource();
    interruptAfterOnePage(5);
    assertThatThrownBy(() -> openTarget(5)).hasMessageContaining("is half migrated");
    interruptAfterOnePage(5);

    migrate(5);

    assertThat(pagesCopied).isEqualTo(3);
    assertThat(notes).containsOnly("Resuming an interrupted migration.");
    assertThatThrownBy(() -> migrate(5)).hasMessageStartingWith("The target is not empty");
    try (Rig copy = openTarget(5)) {
      assertThat(Contents.of(copy.client())).isEqualTo(before);
    }
  }

  @Test
  void aMigrationStartsOverIfTheSourceWasUsedMeanwhile() {
    writeLargeSource();
    interruptAfterOnePage(5);
    Map<String, String> changed;
    try (Rig source = openSource()) {
      source.client().put("db/_revs_limit", 3).ok();
      changed = Contents.of(source.client());
    }

    migrate(5);

    assertThat(notes).last().asString().contains("starts over");
    try (Rig copy = openTarget(5)) {
      assertThat(Contents.of(copy.client())).isEqualTo(changed);
    }
  }

  @Test
  void aCopyThatLacksAKeyFailsItsVerification() {
    writeLargeSource();
    Runnable loseKey =
        () -> {
          try (Transaction transaction = engine.store().begin()) {
            transaction.clear(new Keyspace(engine.namespace()).lastDatabaseId());
            transaction.commit();
          }
        };
    assertThatThrownBy(() -> migrate(5, () -> {}, loseKey))
        .hasMessageStartingWith("The copy differs from the source");
    assertThatThrownBy(() -> openTarget(5)).hasMessageContaining("is half migrated");
  }

  @Test
  void aSourceWhoseNodesStillBeatIsRefused() {
    Namespace running =
        Namespace.open(
            engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
    Runnable beat =
        () ->
            running
                .transactor()
                .run(transaction -> transaction.add(running.keys().leases().key("relay"), 1));
    beat.run();
    try (var unused =
        new PeriodicTask(Environment.SYSTEM, "heartbeat", Duration.ofMillis(20), beat)) {
      assertThatThrownBy(() -> new StoreCopy(target(), true, 1, null))
          .hasMessageStartingWith("Nodes are running on the source");
    }
  }
}
