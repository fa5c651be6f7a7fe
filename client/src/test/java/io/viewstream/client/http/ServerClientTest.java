package io.viewstream.client.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ServerClientTest {
  private static final int BODY_BYTES = 20_000;
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final List<String> seen = new CopyOnWriteArrayList<>();
  private HttpServer server;
  private ServerSocket rawServer;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress(LOOPBACK, 0), 0);
    server.start();
    rawServer = new ServerSocket(0, 0, LOOPBACK);
  }

  @AfterEach
  void stop() throws IOException {
    server.stop(0);
    rawServer.close();
  }

  @Test
  void askingWhatIsAvailableTakesNothingOfAChunkedAnswerIntoMemory() {
    CompletableFuture<Boolean> sent = new CompletableFuture<>();
    ServerClient client =
        serving(
            exchange -> {
              answer(exchange, 200, "x".repeat(BODY_BYTES));
              sent.complete(true);
            });
    List<Integer> bufferedAndRead =
        client.exchange(
            "GET",
            "/",
            null,
            body -> {
              sent.join();
              return List.of(body.available(), body.readAllBytes().length);
            });
    assertThat(bufferedAndRead).containsExactly(0, BODY_BYTES);
  }

  @Test
  void sendsTheCredentialsAndThePathAsGivenAndNeitherCookiesNorAWishForCompression() {
    serving(
        exchange -> {
          seen.add(exchange.getRequestURI().toString());
          for (String header : List.of("Authorization", "Cookie", "Accept-Encoding", "Upgrade")) {
            seen.addAll(exchange.getRequestHeaders().getOrDefault(header, List.of()));
          }
          exchange.getResponseHeaders().add("Set-Cookie", "AuthSession=a; Path=/");
          answer(exchange, 200, "{}");
        });
    ServerClient client =
        new ServerClient("http://ann:p%40ss@127.0.0.1:" + server.getAddress().getPort() + "/base/");
    client.json("GET", "/a%2Fb/..?k=%22+");
    client.json("GET", "/c");
    assertThat(seen)
        .containsExactly(
            "/base/a%2Fb/..?k=%22+", "Basic YW5uOnBAc3M=", "/base/c", "Basic YW5uOnBAc3M=");
  }

  @Test
  void oneConnectionOutlastsARefusalAndAReaderThatStopsAtTheEndOfTheJson() {
    ServerClient client =
        serving(
            exchange -> {
              seen.add(exchange.getRemoteAddress().toString());
              answer(exchange, seen.size() == 1 ? 404 : 200, "{}\n");
            });
    assertThat(failureOf(client).status()).isEqualTo(404);
    client.exchange("GET", "/", null, body -> body.readNBytes(2));
    client.json("POST", "/");
    assertThat(seen).hasSize(3).containsOnly(seen.get(0));
  }

  @Test
  void aReaderThatFailsDoesNotWaitForTheRestOfAnEndlessAnswer() {
    ServerClient client =
        serving(
            exchange -> {
              exchange.sendResponseHeaders(200, 0);
              while (true) {
                exchange.getResponseBody().write(new byte[BODY_BYTES]);
              }
            });
    assertThatThrownBy(
            () ->
                client.exchange(
                    "GET",
                    "/",
                    null,
                    body -> {
                      body.close();
                      throw new IOException("No room");
                    }))
        .hasMessage("GET " + client.url() + "/ failed: No room");
  }

  @Test
  void neitherFollowsARedirectNorRepeatsARefusedRequest() {
    ServerClient client =
        serving(
            exchange -> {
              seen.add(exchange.getRequestURI().toString());
              exchange.getResponseHeaders().add("Location", "/elsewhere");
              if (seen.size() == 1) {
                answer(exchange, 302, "");
              } else {
                answer(exchange, 503, "{\"error\":\"busy\",\"reason\":\"Wait.\"}");
              }
            });
    assertThat(failureOf(client)).hasMessage("GET " + client.url() + "/ answered 302.");
    assertThat(failureOf(client)).hasMessage("GET " + client.url() + "/ answered 503: busy: Wait.");
    assertThat(seen).containsExactly("/", "/");
  }

  @Test
  void streamsAnUploadAndReportsAFailureOfItsSource() {
    ServerClient client =
        serving(
            exchange ->
                answer(
                    exchange,
                    201,
                    "[\"%s\",%d]"
                        .formatted(
                            exchange.getRequestHeaders().getFirst("Content-Type"),
                            exchange.getRequestBody().readAllBytes().length)));
    assertThat(client.upload("/", "a/b", BODY_BYTES, out -> out.write(new byte[BODY_BYTES])))
        .hasToString("[\"a/b\",20000]");
    assertThatThrownBy(
            () ->
                client.upload(
                    "/",
                    "a/b",
                    BODY_BYTES,
                    out -> {
                      throw new UncheckedIOException(new IOException("Unreadable"));
                    }))
        .hasMessage("PUT " + client.url() + "/ failed: Unreadable");
  }

  @Test
  void anUploadThatIsRefusedAtOnceSendsNoBody() {
    ServerClient client =
        answeringInTurn("HTTP/1.1 413 No\r\nContent-Length: 16\r\n\r\n{\"error\":\"huge\"}");
    AtomicBoolean written = new AtomicBoolean();
    RequestFailure failure =
        catchThrowableOfType(
            RequestFailure.class,
            () -> client.upload("/", "a/b", BODY_BYTES, out -> written.set(true)));
    assertThat(failure.error()).isEqualTo("huge");
    assertThat(written).isFalse();
  }

  @Test
  void repeatsARequestOnceIfItsConnectionIsClosedWithoutAnAnswer() {
    ServerClient client = answeringInTurn("", "HTTP/1.0 200 OK\r\n\r\n[1]", "", "");
    assertThat(client.json("PUT", "/", new byte[0])).hasToString("[1]");
    assertThat(failureOf(client))
        .hasMessage("GET " + client.url() + "/ failed: Unexpected end of file from server");
  }

  @Test
  void anAnswerThatBreaksOffIsAFailure() {
    ServerClient client =
        answeringInTurn("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n");
    assertThat(failureOf(client)).hasMessage("GET " + client.url() + "/ failed: Premature EOF");
  }

  @Test
  void goesThroughTheProxyThatTheJvmNames() {
    serving(
        exchange -> {
          seen.add(exchange.getRequestURI().toString());
          answer(exchange, 200, "{}");
        });
    String url = "http://127.0.0.1:" + rawServer.getLocalPort();

    Map<String, String> properties =
        Map.of(
            "http.proxyHost",
            "127.0.0.1",
            "http.proxyPort",
            String.valueOf(server.getAddress().getPort()),
            "http.nonProxyHosts",
            "");
    System.getProperties().putAll(properties);
    try {
      new ServerClient(url).json("GET", "/a%2Fb");
    } finally {
      properties.keySet().forEach(System::clearProperty);
    }
    assertThat(seen).containsExactly(url + "/a%2Fb");
  }

  @Test
  void aPortThatDoesNotListenCountsAsUnavailable() throws IOException {
    try (Socket reserved = new Socket()) {
      reserved.bind(new InetSocketAddress(LOOPBACK, 0));
      String address = "127.0.0.1:" + reserved.getLocalPort();
      RequestFailure failure = failureOf(new ServerClient("http://ann:secret@" + address));
      assertThat(failure).hasMessage("GET http://" + address + "/ failed: Connection refused");
      assertThat(failure.status()).isEqualTo(503);
    }
  }

  private static RequestFailure failureOf(ServerClient client) {
    return catchThrowableOfType(RequestFailure.class, () -> client.json("GET", "/"));
  }

  private ServerClient serving(HttpHandler handler) {
    server.createContext("/", handler);
    return new ServerClient("http://127.0.0.1:" + server.getAddress().getPort());
  }

  private static void answer(HttpExchange exchange, int status, String body) throws IOException {
    exchange.sendResponseHeaders(status, 0);
    try (OutputStream out = exchange.getResponseBody()) {
      out.write(body.getBytes(UTF_8));
    }
  }

  /** For each answer, accepts a connection, reads a request's headers, answers and closes. */
  private ServerClient answeringInTurn(String... answers) {
    new Thread(
            () -> {
              for (String answer : answers) {
                try (Socket socket = rawServer.accept()) {
                  new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))
                      .lines()
                      .takeWhile(line -> !line.isEmpty())
                      .forEach(seen::add);
                  socket.getOutputStream().write(answer.getBytes(UTF_8));
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
              }
            })
        .start();
    return new ServerClient("http://127.0.0.1:" + rawServer.getLocalPort());
  }
}
