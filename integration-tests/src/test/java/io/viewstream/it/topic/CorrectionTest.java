package io.viewstream.it.topic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.backup.file.BackupRoute;
import io.viewstream.backup.file.Restore;
import io.viewstream.backup.migrate.StoreCopy;
import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.Restores;
import io.viewstream.it.rig.MemoryTopic;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Folders;
import io.viewstream.javascript.Sandbox;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Kinds;
import io.viewstream.server.node.StoreFactory;
import io.viewstream.store.Store;
import io.viewstream.store.embedded.EmbeddedStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** After a restore, a consumer that knows nothing of it comes to what HTTP answers. */
class CorrectionTest {
  private static final String NAMESPACE = "viewstream";

  @TempDir Path root;
  private Settings settings;
  private MemoryTopic topic = new MemoryTopic();
  private final TopicFollower consumer = new TopicFollower(topic);

  @BeforeEach
  void makeTheBackup() throws IOException {
    settings = Settings.DEFAULTS.with(NodeSettings.DATA, root.resolve("data"));
    try (Rig rig = start()) {
      create(rig, "orders").load(Documents.numbered(0, 30));
      Documents.delete(rig.client().db("orders"), Documents.id(2));
      create(rig, "payroll").save("ann", Map.of("pay", 1));
      consumer.assertAgreesWith(rig);
    }
    Folders.copy(root.resolve("data/store"), root.resolve("backup"));
  }

  @Test
  void undoneWritesAndDatabasesAreCorrectedWithoutAGapEvenIfASecondRestoreInterrupts()
      throws IOException {
    long undoneId = writeWhatIsUndone();
    restore();
    long secondId;
    try (Rig rig = startWithoutWorker()) {
      secondId = rig.keys(create(rig, "second")).id();
      rig.client().db("second").save("x", Map.of());
      TopicFollower.awaitOutbox(rig);
      assertThat(Documents.column(rig.client().get("_active_tasks").ok(), "type"))
          .containsExactly("topic_correction");
    }
    restore();

    try (Rig rig = start()) {
      rig.client().db("orders").save("undone0", Map.of("again", true));
      assertThat(List.of(undoneId, secondId, rig.keys(create(rig, "third")).id()))
          .isSorted()
          .doesNotHaveDuplicates();
      consumer.assertAgreesWith(rig);
      new TopicFollower(topic).assertAgreesWith(rig);
      assertThat(consumer.databasesWithGaps()).isEmpty();
      assertThat(consumer.poll()).hasSize(31);
    }

    int records = topic.records().size();
    try (Rig rig = startWithoutWorker()) {
      assertThat(rig.client().get("_active_tasks").ok()).isEmpty();
      assertThat(topic.records()).hasSize(records);
    }
  }

  @Test
  void sequencesPassThoseOfALaterIncarnationThatOnlyTheTopicRemembers() throws IOException {
    adopt(3);
    writeWhatIsUndone();
    restore();
    Files.deleteIfExists(root.resolve("data/highest-incarnation-" + NAMESPACE));
    adopt(1);

    try (Rig rig = start()) {
      consumer.assertAgreesWith(rig);
      assertThat(incarnationOf(rig)).isEqualTo(5);
    }
  }

  @Test
  void evenIfOlderEventsHideThatIncarnationFromTheFirstCheck() throws IOException {
    adopt(3);
    writeWhatIsUndone();
    for (int lane = 0; lane < Rig.LANES; lane++) {
      for (int repeat = 0; repeat < 100; repeat++) {
        topic.append(lane, topic.events(lane).get(0));
      }
    }
    restore();
    Files.deleteIfExists(root.resolve("data/highest-incarnation-" + NAMESPACE));

    try (Rig rig = startWithoutWorker()) {
      assertThat(incarnationOf(rig)).isEqualTo(1);
      rig.addWorker(0, 1, 2, 3);
      consumer.assertAgreesWith(rig);
      assertThat(incarnationOf(rig)).isEqualTo(5);
    }
  }

  @Test
  void ifTheTopicWasLostWithTheMachineConsumersSeeAGapAndIdsAreStillNew() throws IOException {
    long undoneId = writeWhatIsUndone();
    topic = new MemoryTopic();
    consumer.moveTo(topic);
    settings = settings.with(NodeSettings.DATA, Files.createDirectory(root.resolve("elsewhere")));
    Folders.copy(root.resolve("backup"), root.resolve("elsewhere/store"));

    try (Rig rig = start()) {
      new TopicFollower(topic).assertAgreesWith(rig);
      assertThat(consumer.poll()).containsAllEntriesOf(TopicFollower.served(rig));
      assertThat(consumer.databasesWithGaps()).containsExactlyInAnyOrder("orders", "payroll");
      assertThat(rig.keys(create(rig, "new")).id()).isGreaterThan(undoneId);
    }
  }

  @Test
  void aConsumerFollowsARestoreFromAFileAndThenAMigrationToMoreLanes() throws IOException {
    Path file = root.resolve("file.backup");
    try (Rig rig = start()) {
      Client backups =
          rig.serve(List.of(new BackupRoute(rig.store(), rig.namespace(), NAMESPACE).route()));
      Files.write(file, backups.get("_backup").expect(200).bytes());
    }
    writeWhatIsUndone();
    settings = settings.with(NodeSettings.DATA, root.resolve("restored"));
    Restore.run(file, root.resolve("restored/store"), Clock.systemUTC(), bytes -> {});
    try (Rig rig = start()) {
      consumer.assertAgreesWith(rig);
      assertThat(consumer.databasesWithGaps()).isEmpty();
      topic.setDown(true);
      Documents.delete(rig.client().db("orders"), Documents.id(3));
    }

    topic = new MemoryTopic();
    consumer.moveTo(topic);
    Store target = EmbeddedStore.open(root.resolve("migrated"));
    Settings sixLanes = Settings.DEFAULTS.with(Namespace.LANES, 6);
    try (Store source = EmbeddedStore.openReadOnly(root.resolve("restored/store")).orElseThrow();
        Sandbox sandbox = new Sandbox(settings)) {
      new StoreCopy(new StoreCopy.Place(source, NAMESPACE), false, 1, new Silent())
          .into(
              new StoreCopy.Place(target, NAMESPACE),
              6,
              Kinds.all(sandbox, Environment.SYSTEM, new SimpleMeterRegistry()));
    }
    try (Rig rig = new Rig(target, NAMESPACE, sixLanes, topic)) {
      rig.addWorker(0, 1, 2, 3, 4, 5);
      consumer.assertAgreesWith(rig);
      new TopicFollower(topic).assertAgreesWith(rig);
    }
  }

  private static final class Silent implements StoreCopy.Listener {
    @Override
    public void copied(long done, long total) {}

    @Override
    public void verified(long done, long total) {}

    @Override
    public void note(String text) {}
  }

  /** Returns the id of the last database that it has created. */
  private long writeWhatIsUndone() {
    try (Rig rig = start()) {
      Db orders = rig.client().db("orders");
      Documents.replace(orders, Documents.id(0), Map.of("n", -1));
      Documents.delete(orders, Documents.id(1));
      orders.save(Documents.id(2), Map.of("n", -2));
      IntStream.range(0, 10).forEach(n -> orders.save("undone" + n, Map.of()));
      rig.client().db("payroll").delete("").ok();
      Db payroll = create(rig, "payroll");
      payroll.save("bob", Map.of("pay", 2));
      await().untilAsserted(() -> consumer.assertAgreesWith(rig));
      return rig.keys(payroll).id();
    }
  }

  private void adopt(int times) {
    try (Store store = StoreFactory.open(settings)) {
      Namespace namespace = Namespace.open(store, NAMESPACE, settings, new SimpleMeterRegistry());
      IntStream.range(0, times).forEach(unused -> Restores.adopt(namespace));
    }
  }

  private static int incarnationOf(Rig rig) {
    return rig.namespace()
        .transactor()
        .read(reads -> StoreMetadata.read(reads, rig.namespace().keys()))
        .incarnation();
  }

  private static Db create(Rig rig, String name) {
    Db db = rig.client().db(name);
    db.put("", null).expect(201);
    return db;
  }

  private Rig startWithoutWorker() {
    return new Rig(StoreFactory.open(settings), NAMESPACE, Settings.DEFAULTS, topic);
  }

  private Rig start() {
    Rig rig = startWithoutWorker();
    rig.addWorker(0, 1, 2, 3);
    return rig;
  }

  private void restore() throws IOException {
    Files.move(
        root.resolve("data/store"), Files.createTempDirectory(root, "replaced").resolve("store"));
    Folders.copy(root.resolve("backup"), root.resolve("data/store"));
  }
}
