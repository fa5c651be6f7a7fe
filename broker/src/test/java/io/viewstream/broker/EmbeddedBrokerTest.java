package io.viewstream.broker;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(180)
class EmbeddedBrokerTest {
  private static final String HOST = "127.0.0.1";
  private static final String SEGMENT = "test-changes-0/00000000000000000000.log";

  @TempDir Path dir;

  @Test
  void keepsRecordsAcrossARestartOnAnotherPort() throws Exception {
    int firstPort;
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker)) {
      firstPort = Utils.getPort(broker.bootstrapServers());
      kafka.topics().ensureTopic(2);
      Clients.send(kafka, "before");
      assertThatThrownBy(() -> EmbeddedBroker.start(dir, HOST, 0))
          .isInstanceOf(StartupException.class)
          .hasMessageStartingWith("Another server is using");
    }
    try (ServerSocket taken = new ServerSocket(firstPort, 1, InetAddress.getLoopbackAddress());
        EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker);
        var consumer = Clients.join(kafka)) {
      assertThat(broker.bootstrapServers()).doesNotEndWith(":" + taken.getLocalPort());
      Clients.send(kafka, "after");
      assertThat(Clients.receive(consumer, 2)).containsExactly("before", "after");
    }
  }

  @Test
  void afterAKillANewMemberResumesFromTheDeadMembersOffset() throws Exception {
    Process doomed =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                DoomedBroker.class.getName(),
                dir.toString())
            .redirectErrorStream(true)
            .start();
    try {
      assertThat(doomed.inputReader().readLine()).as("the first output").isEqualTo("ready");
      assertThatThrownBy(() -> EmbeddedBroker.start(dir, HOST, 0))
          .hasMessageStartingWith("Another server is using");
    } finally {
      doomed.destroyForcibly().waitFor();
    }
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker);
        var consumer = Clients.join(kafka)) {
      assertThat(Clients.receive(consumer, 1)).containsExactly("pending");
    }
  }

  @Test
  void refusesABusyPort() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(() -> EmbeddedBroker.start(dir, HOST, taken.getLocalPort()))
          .isInstanceOf(StartupException.class)
          .hasMessageContaining("cannot listen on 127.0.0.1:" + taken.getLocalPort());
    }
  }

  @Test
  void startsWithAnEmptyTopicAfterASegmentWasCut() throws Exception {
    fillAndStop();
    try (FileChannel segment = FileChannel.open(logs().resolve(SEGMENT), WRITE)) {
      segment.truncate(segment.size() - 10);
    }
    assertRepairs(SEGMENT);
  }

  @Test
  void startsWithAnEmptyTopicIfKafkaRefusesTheFolder() throws Exception {
    fillAndStop();
    Files.deleteIfExists(dir.resolve("manifest")); // As after a crash.
    Files.writeString(logs().resolve("__cluster_metadata-0/quorum-state"), "damaged");
    assertRepairs("Kafka cannot start from it");
  }

  @Test
  void repairsAFolderThatFailsWhileItRuns() throws Exception {
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.broker");
        EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker)) {
      Files.writeString(logs().resolve("test-changes-0"), "not a folder");
      awaitRepair(kafka, () -> Files.exists(logs().resolve(SEGMENT)));
      Clients.send(kafka, "after");
      assertThat(log.lines()).anyMatch(line -> line.startsWith("The embedded broker failed"));
    }
  }

  @Test
  void repairsDamageThatLiesBeyondWhatAStartChecks() throws Exception {
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker);
        var producer =
            new KafkaProducer<>(
                kafka.clientProperties(), new StringSerializer(), new ByteArraySerializer())) {
      kafka.topics().ensureTopic(1);
      for (int n = 0; n < 40; n++) {
        producer.send(new ProducerRecord<>(kafka.topic(), 0, "key", new byte[1_000_000])).get();
      }
    }
    try (FileChannel segment = FileChannel.open(logs().resolve(SEGMENT), WRITE)) {
      segment.write(ByteBuffer.wrap(new byte[] {1}), 500_000);
    }
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.broker");
        EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker)) {
      awaitRepair(kafka, () -> Files.size(logs().resolve(SEGMENT)) == 0);
      assertThat(log.lines()).anyMatch(line -> line.contains(SEGMENT + " has a damaged record"));
    }
  }

  /** Keeps creating the topic, which a repair deletes, until the condition holds. */
  private static void awaitRepair(KafkaClients kafka, Callable<Boolean> repaired) {
    await()
        .atMost(Duration.ofSeconds(90))
        .ignoreExceptions()
        .until(
            () -> {
              kafka.topics().ensureTopic(1);
              return repaired.call();
            });
  }

  private void fillAndStop() throws Exception {
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker)) {
      kafka.topics().ensureTopic(1);
      Clients.send(kafka, "first");
      Clients.send(kafka, "second");
    }
  }

  private void assertRepairs(String cause) throws Exception {
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.broker");
        EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaClients kafka = access(broker);
        var consumer = Clients.join(kafka)) {
      kafka.topics().ensureTopic(1);
      Clients.send(kafka, "after");
      assertThat(Clients.receive(consumer, 1)).containsExactly("after");
      assertThat(log.lines()).singleElement().asString().contains(cause, "starts empty");
    }
  }

  private Path logs() {
    return dir.resolve("logs");
  }

  private static KafkaClients access(EmbeddedBroker broker) {
    return new KafkaClients(broker.bootstrapServers(), "test", Settings.DEFAULTS);
  }
}
