package io.viewstream.server.broker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.kafka.KafkaAccess;
import io.viewstream.common.settings.Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class EmbeddedBrokerTest {
  private static final String HOST = "127.0.0.1";

  @TempDir Path dir;

  @Test
  void keepsRecordsAcrossARestartOnAnotherPort() throws Exception {
    int firstPort;
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaAccess kafka = access(broker)) {
      firstPort = Utils.getPort(broker.bootstrapServers());
      kafka.ensureTopic(2);
      Clients.send(kafka, "before");
      assertThatThrownBy(() -> EmbeddedBroker.start(dir, HOST, 0))
          .isInstanceOf(StartupException.class)
          .hasMessageStartingWith("Another server is using");
    }
    try (ServerSocket taken = new ServerSocket(firstPort, 1, InetAddress.getLoopbackAddress());
        EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaAccess kafka = access(broker);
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
        KafkaAccess kafka = access(broker);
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

  @ParameterizedTest
  @ValueSource(strings = {"meta.properties", "__cluster_metadata-0/quorum-state"})
  void saysThatADamagedFolderMayBeDeleted(String file) throws IOException {
    EmbeddedBroker.start(dir, HOST, 0).close();
    Files.writeString(dir.resolve("logs").resolve(file), "damaged");

    assertThatThrownBy(() -> EmbeddedBroker.start(dir, HOST, 0))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(dir.toString())
        .hasMessageContaining("may be deleted")
        .hasMessageNotContaining("\n");

    Utils.delete(dir.toFile());
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaAccess kafka = access(broker)) {
      kafka.ensureTopic(1);
      assertThat(kafka.problem()).isEmpty();
    }
  }

  @Test
  void aFolderThatFailsLaterStopsTheBrokerAndNotTheProcess() throws IOException {
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, HOST, 0);
        KafkaAccess kafka = access(broker)) {
      Files.writeString(dir.resolve("logs").resolve(kafka.topic() + "-0"), "not a folder");
      await()
          .atMost(Duration.ofSeconds(60))
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> kafka.ensureTopic(1))
                      .hasMessageEndingWith("does not answer."));
    }
  }

  private static KafkaAccess access(EmbeddedBroker broker) {
    return new KafkaAccess(broker.bootstrapServers(), "test", Settings.DEFAULTS);
  }
}
