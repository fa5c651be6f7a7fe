package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A server that answers quickly but wrongly gets no figure. */
class ShapeChecksTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "READERS; {}; gave the wrong answer to",
        "PAGE_READERS; {\"rows\":[]}; gave the wrong answer to _design/orders/_view/by_customer?limit=20",
        "CHANGES; {\"results\":[{}]}; gave 1 for the rows of the changes feed, where 501 is right.",
        "UPDATES; {\"rows\":[]}; gave 0 for the number of rows in by_region, where 500 is right.",
        "LONGPOLL; {\"results\":[]}; did not give the one new document.",
        "WRITERS; {\"rows\":[]}; gave 0 for the number of rows in by_region",
        "SMALL_DATABASES; {\"rows\":[]}; gave 0 for the rows of a small database, where 20 is right."
      })
  void aWrongAnswerFailsTheShape(WorkloadGroup shape, String answer, String message)
      throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 600);
    server.createContext(
        "/",
        exchange -> {
          exchange.getRequestBody().readAllBytes();
          boolean awaitsIndex = exchange.getRequestURI().toString().endsWith("limit=1");
          byte[] body = (awaitsIndex ? "{\"rows\":[{}]}" : answer).getBytes(UTF_8);
          // Closing sends the answer at once. This server would otherwise hold it back for 40 ms.
          exchange.getResponseHeaders().add("Connection", "close");
          exchange.sendResponseHeaders(200, body.length);
          exchange.getResponseBody().write(body);
          exchange.close();
        });
    server.start();
    try (OrderGenerator orders = new OrderGenerator(500)) {
      TargetServer target = new TargetServer("http://127.0.0.1:" + server.getAddress().getPort());
      ShapesWorkload workload =
          new ShapesWorkload(
              target,
              new Results(List.of(target.name())),
              orders,
              /* reduce= */ true,
              Duration.ZERO);
      assertThatThrownBy(() -> workload.run(List.of(shape), starting -> {}))
          .isInstanceOf(BenchmarkFailure.class)
          .hasMessageContaining(message);
    } finally {
      server.stop(0);
    }
  }
}
