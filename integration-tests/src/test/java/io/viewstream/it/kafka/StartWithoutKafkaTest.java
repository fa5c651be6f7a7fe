package io.viewstream.it.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.support.Client;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Node;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node whose start has not yet got past Kafka. */
class StartWithoutKafkaTest {
  @TempDir Path data;

  private final int port = io.viewstream.it.support.Node.freePort();
  private final Client client = Client.of("http://127.0.0.1:" + port);

  @Test
  void aNodeServesWhileItWaitsForKafkaAndAStopThenIsSilentAndLosesNothing() throws Exception {
    String revision;
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream")) {
      try (WaitingNode unused = new WaitingNode()) {
        assertThat(client.get("_up").expect(503).json().get("problems").toString())
            .isEqualTo("{\"kafka\":\"The node is starting.\"}");
        client.get("_ready").expect(200);
        client.put("db", null).expect(201);
        revision = client.db("db").save("a", Map.of("n", 1));
      }
      try (WaitingNode unused = new WaitingNode()) {
        assertThat(client.get("db/a").ok().get("_rev").asText()).isEqualTo(revision);
        assertThat(client.get("_pipeline").ok().get("outbox").asInt()).isOne();
      }
      assertThat(log.lines()).isEmpty();
    }
  }

  @Test
  void aBusyPortOfTheBrokerRefusesTheStart() throws IOException {
    try (ServerSocket taken = listen();
        Node node = new Node(settings().with(NodeSettings.BROKER_PORT, taken.getLocalPort()))) {
      assertThatThrownBy(node::start)
          .isInstanceOf(StartupException.class)
          .hasMessageStartingWith(
              "The embedded broker cannot listen on 127.0.0.1:" + taken.getLocalPort());
    }
  }

  private Settings settings() {
    return Settings.DEFAULTS.with(NodeSettings.DATA, data).with(NodeSettings.PORT, port);
  }

  private static ServerSocket listen() throws IOException {
    return new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }

  /**
   * A node that has asked a listener for Kafka's versions, and gets no answer until it is stopped.
   */
  private final class WaitingNode implements AutoCloseable {
    private final ServerSocket kafka = listen();
    private final Node node =
        new Node(settings().with(NodeSettings.KAFKA, "127.0.0.1:" + kafka.getLocalPort()));
    private final FutureTask<?> start = new FutureTask<>(node::start);
    private final Socket question;

    WaitingNode() throws IOException {
      new Thread(start).start();
      kafka.setSoTimeout(60_000);
      question = kafka.accept();
    }

    @Override
    public void close() throws IOException {
      node.close();
      question.close();
      kafka.close();
      assertThatThrownBy(() -> start.get(1, TimeUnit.MINUTES))
          .hasRootCauseMessage("Stopped while starting.");
    }
  }
}
