package io.viewstream.client.http;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ServerClientTest {
  private static final int BODY_BYTES = 20_000;

  @Test
  void askingWhatIsAvailableTakesNothingOfAChunkedAnswerIntoMemory() throws IOException {
    CompletableFuture<Boolean> sent = new CompletableFuture<>();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(200, 0);
          try (OutputStream out = exchange.getResponseBody()) {
            out.write(new byte[BODY_BYTES]);
          }
          sent.complete(true);
        });
    server.start();
    try {
      List<Integer> bufferedAndRead =
          new ServerClient("http://127.0.0.1:" + server.getAddress().getPort())
              .exchange(
                  "GET",
                  "/",
                  null,
                  body -> {
                    sent.join();
                    return List.of(body.available(), body.readAllBytes().length);
                  });
      assertThat(bufferedAndRead).containsExactly(0, BODY_BYTES);
    } finally {
      server.stop(0);
    }
  }
}
