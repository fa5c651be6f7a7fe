package io.viewstream.broker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A real cluster grows from one broker to three. */
class ReplicaWarningTest {
  @TempDir Path dir;
  private final Deque<Runnable> stops = new ArrayDeque<>();

  @AfterEach
  void stop() {
    stops.forEach(Runnable::run);
  }

  @Test
  void warnsOnceOfOneReplicaOnThreeBrokers() throws Exception {
    ServerSocketChannel clients = listen();
    ServerSocketChannel controller = listen();
    String servers = BrokerConfig.LOOPBACK + ":" + clients.socket().getLocalPort();
    int controllerPort = controller.socket().getLocalPort();
    BrokerFolder folder = BrokerFolder.open(dir.resolve("1"));
    stops.push(folder::close);
    folder.prepare();
    KraftNode first =
        new KraftNode(BrokerConfig.of(folder.logs(), servers, controllerPort), clients, controller);
    stops.push(() -> first.stop(Duration.ofSeconds(10)));
    first.start().get();

    try (Admin admin = Admin.create(Map.of("bootstrap.servers", servers))) {
      addBroker(admin, 2, controllerPort);
      assertThat(warnings(servers, "single", "1")).isEmpty();
      addBroker(admin, 3, controllerPort);
    }
    assertThat(warnings(servers, "single", "1"))
        .singleElement()
        .asString()
        .startsWith("The topic single-changes has one replica on a cluster of 3 brokers");
    assertThat(warnings(servers, "triple", "3")).isEmpty();
  }

  private static List<String> warnings(String servers, String namespaceName, String replicas) {
    Settings settings = Settings.DEFAULTS.with("kafka_topic", "replication.factor", replicas);
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.topic");
        KafkaClients kafka = new KafkaClients(servers, namespaceName, settings)) {
      kafka.topics().ensureTopic(2);
      kafka.topics().ensureTopic(2);
      return log.lines();
    }
  }

  private void addBroker(Admin admin, int id, int controllerPort) throws Exception {
    Path logs = dir.resolve(String.valueOf(id));
    new Formatter()
        .setNodeId(id)
        .setClusterId(admin.describeCluster().clusterId().get())
        .setReleaseVersion(MetadataVersion.latestProduction())
        .setControllerListenerName(BrokerConfig.CONTROLLER_LISTENER)
        .setMetadataLogDirectory(logs.toString())
        .addDirectory(logs.toString())
        .run();
    Map<String, String> config = BrokerConfig.of(logs, "", controllerPort);
    config.put("process.roles", "broker");
    config.put("node.id", String.valueOf(id));
    config.put("listeners", "PLAINTEXT://" + BrokerConfig.LOOPBACK + ":0");
    config.remove("advertised.listeners");
    KafkaRaftServer broker = new KafkaRaftServer(new KafkaConfig(config, false), Time.SYSTEM);
    stops.push(broker::shutdown);
    broker.startup();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> admin.describeCluster().nodes().get().size() == id);
  }

  private static ServerSocketChannel listen() throws Exception {
    ServerSocketChannel socket = ServerSocketChannel.open();
    socket
        .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
        .configureBlocking(false);
    return socket;
  }
}
