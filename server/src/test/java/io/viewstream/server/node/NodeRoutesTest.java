package io.viewstream.server.node;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.server.http.HttpServer;
import io.viewstream.store.TestStore;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class NodeRoutesTest {
  private final TestStore store = TestStore.open();
  private final Namespace namespace =
      Namespace.open(
          store.store(), store.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final Health health = new Health(namespace);
  private final HttpClient client = HttpClient.newHttpClient();
  private HttpServer server;
  private URI url;

  @BeforeEach
  void serve() throws IOException {
    ServerSocketChannel socket =
        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    url = URI.create("http://127.0.0.1:" + socket.socket().getLocalPort());
    server =
        new HttpServer(
            socket,
            new NodeRoutes(namespace, health).routes(),
            new AccessControl(
                namespace, new LiveSettings(namespace, Settings.DEFAULTS), Clock.systemUTC()),
            Settings.DEFAULTS,
            new SimpleMeterRegistry());
    health.watchKafka(Optional::empty);
  }

  @AfterEach
  void stop() {
    server.close();
    store.close();
  }

  @Test
  void aNodeWhoseKafkaIsDownIsReadyButNotUp() throws Exception {
    assertHealth("/_up", 200);
    assertHealth("/_ready", 200);

    health.watchKafka(() -> Optional.of("Kafka does not answer."));

    assertHealth("/_up", 503, "kafka");
    assertHealth("/_ready", 200);
  }

  @Test
  void readinessDoesNotWaitForAnAnswerFromKafka() throws Exception {
    health.watchKafka(
        () -> {
          throw new IllegalStateException("Kafka was asked.");
        });

    assertHealth("/_ready", 200);
  }

  @Test
  void aNodeThatCannotUseItsStoreIsNeitherReadyNorUp() throws Exception {
    store.store().close();

    assertHealth("/_up", 503, "store");
    assertHealth("/_ready", 503, "store");
  }

  @Test
  void newIdsAscendAndMayNotBeCached() throws Exception {
    HttpResponse<byte[]> answer = send("GET", "/_uuids?count=1000");
    assertThat(Json.parse(answer.body()).get("uuids").valueStream().map(JsonNode::asText).toList())
        .hasSize(1000)
        .doesNotHaveDuplicates()
        .isSorted();
    assertThat(answer.headers().allValues("Cache-Control"))
        .containsExactly("must-revalidate, no-cache");
    assertThat(answer.headers().allValues("Pragma")).containsExactly("no-cache");
    assertThat(answer.headers().firstValue("ETag").orElseThrow())
        .isNotEqualTo(send("GET", "/_uuids?count=1000").headers().firstValue("ETag").orElseThrow());
  }

  private void assertHealth(String path, int status, String... problems) throws Exception {
    HttpResponse<byte[]> answer = send("GET", path);
    assertThat(answer.statusCode()).isEqualTo(status);
    assertThat(Json.parse(answer.body()).path("problems").fieldNames())
        .toIterable()
        .containsExactly(problems);
    assertThat(send("HEAD", path).statusCode()).isEqualTo(status);
  }

  private HttpResponse<byte[]> send(String method, String path) throws Exception {
    return client.send(
        HttpRequest.newBuilder(url.resolve(path))
            .method(method, HttpRequest.BodyPublishers.noBody())
            .build(),
        HttpResponse.BodyHandlers.ofByteArray());
  }
}
