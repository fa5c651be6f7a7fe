package io.viewstream.it.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.server.http.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestIdTest {
  private static final String HEADER = "X-Couch-Request-ID";
  private static final String GENERATED = "[0-9a-f]{10}";
  private static final Rig RIG = Rig.start();

  private final Client client = RIG.client();

  @AfterAll
  static void close() {
    RIG.close();
  }

  private static String idOf(Answer answer) {
    return answer.header(HEADER).orElseThrow();
  }

  @Test
  void everyAnswerHasAnIdOfItsOwn() {
    assertThat(
            Stream.of(
                    client.get("_all_dbs").expect(200),
                    client.get("_all_dbs").expect(200),
                    client.get("absent").expect(404),
                    client.send("BREW", "absent", null).expect(405),
                    client.get("absent", "key", "x".repeat(140_000)).expect(414))
                .map(RequestIdTest::idOf))
        .allMatch(id -> id.matches(GENERATED))
        .doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "Job_7-b", "123e4567-e89b-12d3-a456-426614174000"})
  void aClientsOwnIdIsKept(String id) {
    assertThat(idOf(client.header(HEADER, id).get("absent"))).isEqualTo(id);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "two words", "a]: b", "123e4567-e89b-12d3-a456-4266141740000"})
  void anyOtherIsReplaced(String id) {
    assertThat(idOf(client.header(HEADER, id).get("absent"))).matches(GENERATED);
  }

  @Test
  void aFailureIsLoggedUnderItsId() throws IOException {
    Route failing =
        Route.get(
            "/_uuids",
            AccessRule.ANYONE,
            exchange -> {
              throw new IllegalStateException("on purpose");
            });
    ServerSocketChannel socket =
        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    MeterRegistry meters = new SimpleMeterRegistry();
    HttpServer server =
        new HttpServer(
            socket,
            List.of(failing),
            Rig.openAccessControl(RIG.namespace()),
            Settings.DEFAULTS,
            meters);
    try (server;
        Log log = new Log()) {
      String id =
          idOf(
              Client.of("http://127.0.0.1:" + socket.socket().getLocalPort())
                  .get("_uuids")
                  .expect(500));
      log.awaitText("ERROR ErrorAnswers [" + id + "]: A request failed");
    }
  }

  @Test
  void aFeedThatFailsOnAnotherThreadIsLoggedUnderItsId() throws IOException {
    Db db = client.createDb();
    db.save(
        "_design/f", Map.of("filters", Map.of("f", "function (d) { return d.bad && d.bad.a.b }")));
    InputStream feed =
        db.header(HEADER, "feed-1").stream("_changes", "feed", "continuous", "filter", "f/f")
            .body();
    try (feed;
        Log log = new Log()) {
      db.save("bad", Map.of("bad", true));
      log.awaitText(" [feed-1]: A changes feed failed");
    }
  }

  /** Takes what the server logs while it is open. */
  private static final class Log implements AutoCloseable {
    private final PrintStream original = System.err;
    private final ByteArrayOutputStream text = new ByteArrayOutputStream();

    Log() {
      System.setErr(new PrintStream(text, true, UTF_8));
    }

    void awaitText(String expected) {
      await().untilAsserted(() -> assertThat(text.toString(UTF_8)).contains(expected));
    }

    @Override
    public void close() {
      System.setErr(original);
    }
  }
}
