package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HttpConnectionTest {
  private static final String OK = "HTTP/1.1 200 OK\r\n";

  private final ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  private final String address = "127.0.0.1:" + listener.getLocalPort();
  private final TargetServer target = new TargetServer("http://ann:secret@" + address + "/base");
  private final HttpConnection connection = new HttpConnection(target);
  private final List<String> requestLines = new CopyOnWriteArrayList<>();

  HttpConnectionTest() throws IOException {}

  @AfterEach
  void close() throws IOException {
    connection.close();
    listener.close();
  }

  @Test
  void readsAnswersOfAnySizeByLengthOrInChunksOnOneConnection() {
    String large = "x".repeat(200_000);
    serve(
        List.of(
            List.of(
                OK + "Content-Length: 200000\r\n\r\n" + large,
                OK
                    + "transfer-encoding: chunked\r\n\r\n"
                    + "3\r\nabc\r\n".repeat(20_000)
                    + "30d40\r\n"
                    + large
                    + "\r\n0\r\nA: trailer\r\n\r\n",
                OK + "Content-Length: 0\r\n\r\n")));
    assertThat(List.of(get(), get(), get()))
        .containsExactly(large, "abc".repeat(20_000) + large, "");
    assertThat(requestLines)
        .startsWith(
            "GET /base/db HTTP/1.1",
            "Host: " + address,
            "Accept: application/json",
            "Authorization: Basic YW5uOnNlY3JldA==");
  }

  @Test
  void connectsAgainAfterAnAnswerThatClosesTheConnection() {
    serve(
        List.of(
            List.of(OK + "Connection: close\r\nContent-Length: 1\r\n\r\na"),
            List.of(OK + "Content-Length: 1\r\n\r\nb")));
    assertThat(get() + get()).isEqualTo("ab");
  }

  @ParameterizedTest
  @CsvSource({
    "HTTP/1.1 409 Conflict|Content-Length: 5||taken, answered HTTP/1.1 409 Conflict: taken",
    "HTTP/1.1 200 OK|Content-Length: 5||cut, the server closed the connection",
    "HTTP/1.1 200 OK|Transfer-Encoding: chunked||3|cut|, the server closed the connection",
    "HTTP/1.1 200 OK||text, does not say how long it is"
  })
  void anErrorOrAnIncompleteAnswerFailsAndNamesTheRequest(String answer, String reason) {
    serve(List.of(List.of(answer.replace("|", "\r\n"))));
    assertThatThrownBy(this::get)
        .hasMessageStartingWith("GET /base/db on http://" + address + "/base ")
        .hasMessageEndingWith(reason);
  }

  private String get() {
    return new String(connection.exchange(target.request("GET", "/db", new byte[0])), UTF_8);
  }

  /** Gives each connection its answers, one for each request, and then closes it. */
  private void serve(List<List<String>> connections) {
    new Thread(
            () -> {
              for (List<String> answers : connections) {
                try (Socket socket = listener.accept()) {
                  BufferedReader requests =
                      new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
                  for (String answer : answers) {
                    requests.lines().takeWhile(line -> !line.isEmpty()).forEach(requestLines::add);
                    socket.getOutputStream().write(answer.getBytes(UTF_8));
                  }
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
              }
            })
        .start();
  }
}
