package io.viewstream.it.kafka;

import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.broker.EmbeddedBroker;
import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Json;
import io.viewstream.it.support.Workload;
import io.viewstream.republish.KafkaTopicRecords;
import io.viewstream.republish.TopicRecords;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Node;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.MemberDescription;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Relays, workers and servers on one real broker that has a bad partition or a second user. */
class KafkaFaultsTest {
  // Positions in the header of a batch of records.
  private static final int OFFSET_BYTE = 5;
  private static final int MAGIC_BYTE = 16;
  private static final int CHECKSUM_BYTE = 18;

  @TempDir static Path dir;
  private static EmbeddedBroker broker;

  @BeforeAll
  static void start() {
    broker = EmbeddedBroker.start(dir.resolve("kafka"), "127.0.0.1", 0);
  }

  @AfterAll
  static void stop() {
    broker.close();
  }

  @Test
  void aLaneThatKafkaRefusesHoldsBackNoOtherLane() {
    try (KafkaRig test = new KafkaRig()) {
      test.db.save(test.idInLane(0, 0), Map.of("pad", "x".repeat(5000)));
      for (int lane = 1; lane < Rig.LANES; lane++) {
        test.db.save(test.idInLane(lane, 0), Map.of());
      }
      Settings small = Settings.DEFAULTS.with("kafka_client", "max.request.size", "2000");
      test.addRelay(test.access(broker.bootstrapServers(), small), false);
      test.awaitOutboxOnlyIn(0);
    }
  }

  @Test
  void damagedRecordsAreSkippedByTheWorkerAndByAReplay() throws IOException {
    try (KafkaRig test = new KafkaRig();
        CapturedWarnings log = new CapturedWarnings("io.viewstream")) {
      Db db = test.db;
      KafkaClients kafka = test.access(broker.bootstrapServers(), Settings.DEFAULTS);
      test.addRelay(kafka, false);
      writeToEachLane(test, 0);
      flip(kafka, 0, CHECKSUM_BYTE);
      flip(kafka, 1, MAGIC_BYTE);
      flip(kafka, 2, OFFSET_BYTE);
      db.defineView("load", Workload.MAP);
      writeToEachLane(test, 1);

      test.addWorker(test.rig.namespace(), kafka);
      awaitBuilt(db);
      writeToEachLane(test, 2);
      assertViewEqualsDocuments(db);
      assertThat(log.lines()).noneMatch(line -> line.startsWith("The Kafka Streams worker failed"));
      assertThat(log.lines())
          .filteredOn(line -> line.startsWith("The worker skips"))
          .map(
              line ->
                  line.replaceAll(
                      ".*skips \\S+-([0-9]) .*(stored crc|magic|past the end).*", "$1 $2"))
          .containsOnly("0 stored crc", "1 magic", "2 past the end");

      db.post("_design/load/_rebuild", Map.of(), "from", "topic").expect(202);
      awaitBuilt(db);
      assertViewEqualsDocuments(db);
      assertThat(log.lines()).anyMatch(line -> line.matches("The replay of .*-0 .*stored crc.*"));
    }
  }

  private static void awaitBuilt(Db db) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> db.get("_design/load/_info").ok().at("/view_index/state").asText(),
            "ready"::equals);
  }

  @Test
  void aCorrectionReadsEachPartitionToItsEndAndTakesADamagedOneForLost() throws IOException {
    try (KafkaRig test = new KafkaRig();
        CapturedWarnings log = new CapturedWarnings("io.viewstream.republish")) {
      KafkaClients kafka = test.access(broker.bootstrapServers(), Settings.DEFAULTS);
      test.addRelay(kafka, false);
      writeToEachLane(test, 0);
      flip(kafka, 0, CHECKSUM_BYTE);

      try (TopicRecords topic = new KafkaTopicRecords(kafka, Rig.LANES)) {
        assertThat(topic.ends()).containsExactly(1L, 1L, 1L, 1L);
        assertThat(topic.read(0, 0)).isEmpty();
        TopicRecords.Page page = topic.read(1, 0).orElseThrow();
        assertThat(page.nextOffset()).isEqualTo(1);
        assertThat(page.entries())
            .map(
                value ->
                    Json.json(new String(value.bytes(), StandardCharsets.UTF_8)).get("id").asText())
            .containsExactly(test.idInLane(1, 0));
      }
      assertThat(log.lines()).singleElement().asString().contains("where a record is damaged");
    }
  }

  private static void writeToEachLane(KafkaRig test, int nth) {
    for (int lane = 0; lane < Rig.LANES; lane++) {
      test.db.save(test.idInLane(lane, nth), Map.of("n", nth));
    }
    test.awaitOutboxOnlyIn();
  }

  /** Changes one bit of a partition's first batch under the running broker. */
  private static void flip(KafkaClients kafka, int lane, int position) throws IOException {
    Path segment =
        dir.resolve("kafka/logs/%s-%d/00000000000000000000.log".formatted(kafka.topic(), lane));
    try (RandomAccessFile file = new RandomAccessFile(segment.toFile(), "rw")) {
      file.seek(position);
      int before = file.read();
      file.seek(position);
      file.write(before ^ 0x10);
    }
  }

  @Test
  void aSecondEmbeddedServerIsRefusedUntilTheFirstHasStopped() throws Exception {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrapServers()))) {
      try (Node first = server("first")) {
        first.start();
        List<String> before = members(admin);
        try (Node second = server("second")) {
          assertThatThrownBy(second::start)
              .isInstanceOf(StartupException.class)
              .hasMessageStartingWith("Another server uses the namespace shared on Kafka at")
              .hasMessageContaining("--namespace");
        }
        assertThat(members(admin)).hasSize(1).isEqualTo(before);
      }
      try (Node second = server("second")) {
        Db db = Client.of(second.start().toString()).createDb();
        db.load(Documents.numbered(0, 200));
        db.defineView("load", Workload.MAP);
        assertViewEqualsDocuments(db);
      }
    }
  }

  private static List<String> members(Admin admin) throws Exception {
    return admin.describeConsumerGroups(List.of("shared-indexers")).all().get().values().stream()
        .flatMap(group -> group.members().stream())
        .map(MemberDescription::consumerId)
        .toList();
  }

  private static Node server(String folder) {
    return new Node(
        Settings.DEFAULTS
            .with(NodeSettings.DATA, dir.resolve(folder).toString())
            .with(NodeSettings.PORT, 0)
            .with(NodeSettings.NAMESPACE, "shared")
            .with(NodeSettings.KAFKA, broker.bootstrapServers())
            .with("kafka_client", "session.timeout.ms", "2000")
            .with("kafka_client", "heartbeat.interval.ms", "200"));
  }
}
