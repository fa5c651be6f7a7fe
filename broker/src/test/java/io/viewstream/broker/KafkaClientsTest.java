package io.viewstream.broker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KafkaClientsTest {
  @TempDir static Path dir;
  private static EmbeddedBroker broker;
  private static Admin admin;

  @BeforeAll
  static void start() {
    broker = EmbeddedBroker.start(dir, "127.0.0.1", 0);
    admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrapServers()));
  }

  @AfterAll
  static void stop() {
    admin.close();
    broker.close();
  }

  @Test
  void racingNodesCreateOneCompactedTopic() throws Exception {
    Settings settings =
        Settings.DEFAULTS
            .with("kafka_topic", "segment_ms", "60000")
            .with("kafka_topic", "replication.factor", "1");
    Runnable ensure =
        () -> {
          try (KafkaClients kafka = access("race", settings)) {
            kafka.topics().ensureTopic(3);
          }
        };
    Stream.generate(() -> CompletableFuture.runAsync(ensure, task -> new Thread(task).start()))
        .limit(4)
        .toList()
        .forEach(CompletableFuture::join);

    var topic = new ConfigResource(ConfigResource.Type.TOPIC, "race-changes");
    Config config = admin.describeConfigs(List.of(topic)).all().get().get(topic);
    assertThat(config.get("cleanup.policy").value()).isEqualTo("compact");
    assertThat(config.get("max.compaction.lag.ms").value()).isEqualTo("86400000");
    assertThat(config.get("segment.ms").value()).isEqualTo("60000");
  }

  @Test
  void reportsADeletedTopicAndCreatesItAgain() throws Exception {
    try (KafkaClients kafka = access("deleted", Settings.DEFAULTS)) {
      kafka.topics().ensureTopic(2);
      admin.deleteTopics(List.of("deleted-changes")).all().get();
      String missing = "Kafka at " + broker.bootstrapServers() + " has no topic deleted-changes.";
      await().untilAsserted(() -> assertThat(kafka.topics().problem()).contains(missing));
      kafka.topics().ensureTopic(2);
      await().untilAsserted(() -> assertThat(kafka.topics().problem()).isEmpty());
    }
  }

  @Test
  void refusesAnotherPartitionCountWithTheRemedy() {
    try (KafkaClients kafka = access("count", Settings.DEFAULTS)) {
      kafka.topics().ensureTopic(2);
      assertThatThrownBy(() -> kafka.topics().ensureTopic(4))
          .isInstanceOf(StartupException.class)
          .hasMessageContaining("count of 2, but the store has 4 lanes. Delete the topic");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "kafka_topic, replication.factor, 3",
    "kafka_topic, replication.factor, many",
    "kafka_topic, no.such.config, 1",
    "kafka_client, security_protocol, smoke",
  })
  void namesTheSectionOfARefusedSetting(String section, String key, String value) {
    assertThatThrownBy(
            () -> {
              try (KafkaClients kafka =
                  access("bad", Settings.DEFAULTS.with(section, key, value))) {
                kafka.topics().ensureTopic(1);
              }
            })
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("[" + section + "]");
  }

  @Test
  void refusesMalformedNames() {
    assertThatThrownBy(() -> access("a b", Settings.DEFAULTS)).hasMessageContaining("namespace");
    assertThatThrownBy(() -> new KafkaClients("127.0.0.1", "a", Settings.DEFAULTS))
        .hasMessageContaining("HOST:PORT");
    assertThatThrownBy(() -> new KafkaClients("127.0.0.1:65536", "a", Settings.DEFAULTS))
        .hasMessageContaining("HOST:PORT");
  }

  @Test
  void passesClientPropertiesThroughButNeverTopicCreation() {
    Settings settings =
        Settings.DEFAULTS
            .with("kafka_client", "sasl_mechanism", "PLAIN")
            .with("kafka_client", "allow.auto.create.topics", "true");
    assertThat(access("any", settings).clientProperties())
        .isEqualTo(
            Map.of(
                "bootstrap.servers", broker.bootstrapServers(),
                "sasl.mechanism", "PLAIN",
                "allow.auto.create.topics", "false"));
  }

  @Test
  void namesTheAddressOfASilentCluster() throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
        KafkaClients kafka =
            new KafkaClients("127.0.0.1:" + silent.getLocalPort(), "any", Settings.DEFAULTS)) {
      String message = "Kafka at 127.0.0.1:" + silent.getLocalPort() + " does not answer.";
      var problem = CompletableFuture.supplyAsync(kafka.topics()::problem);
      assertThatThrownBy(() -> kafka.topics().ensureTopic(1))
          .isInstanceOf(KafkaException.class)
          .hasMessage(message);
      assertThat(problem.join()).contains(message);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "15030300020250, Kafka at %s expects TLS. Set [kafka_client] security.protocol to SSL or SASL_SSL.",
    "485454502f312e31, What answers at %s is not a Kafka broker. Check --kafka.",
  })
  void namesAListenerThatSpeaksTlsOrHttp(String answerInHex, String message) throws IOException {
    try (ServerSocket other = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
      String address = "127.0.0.1:" + other.getLocalPort();
      try (KafkaClients kafka =
          new KafkaClients(broker.bootstrapServers() + "," + address, "any", Settings.DEFAULTS)) {
        var problem = CompletableFuture.supplyAsync(kafka.topics()::problem);
        other.setSoTimeout(30_000);
        try (Socket socket = other.accept()) {
          socket.getOutputStream().write(HexFormat.of().parseHex(answerInHex));
          assertThat(problem.join()).contains(message.formatted(address));
        }
      }
    }
  }

  @Test
  void worksWhileOneOfSeveralBrokersIsSilent() throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
        KafkaClients kafka =
            new KafkaClients(
                "127.0.0.1:" + silent.getLocalPort() + ", " + broker.bootstrapServers(),
                "several",
                Settings.DEFAULTS.with("kafka_client", "request.timeout.ms", "500"))) {
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () ->
                  assertThat(kafka.topics().problem().orElseThrow())
                      .endsWith("has no topic several-changes."));
    }
  }

  private static KafkaClients access(String namespace, Settings settings) {
    return new KafkaClients(broker.bootstrapServers(), namespace, settings);
  }
}
