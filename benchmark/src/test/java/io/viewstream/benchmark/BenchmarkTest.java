package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class BenchmarkTest {
  private final StringWriter errors = new StringWriter();

  @Test
  void ordersAreRepeatableDistinctAndAbout450Bytes() throws IOException {
    try (OrderGenerator orders = new OrderGenerator(1500);
        OrderGenerator again = new OrderGenerator(1500)) {
      assertThat(orders.batches()).isEqualTo(2);
      assertThat(orders.batch(1)).isEqualTo(again.batch(1));
      assertThat(orders.batch(0).length / 1000).isBetween(440, 460);
      assertThat(ViewAnswer.JSON.readTree(orders.batch(1)).findValuesAsText("_id"))
          .hasSize(500)
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void digestsIgnoreOnlyWhatServersMayDifferIn() {
    String row = "{'id':'a','key':1,'value':2,'doc':{'_rev':'1-a','n':1}}";
    String other = "{'id':'b','key':1,'value':2}";
    assertThat(digest("{'offset':0,'rows':[" + row + "]}"))
        .isEqualTo(digest("{'rows':[{'key':1,'id':'a','value':2,'doc':{'n':1,'_rev':'1-b'}}]}"))
        .isNotEqualTo(digest("{'rows':[" + row.replace("'n':1", "'n':2") + "]}"));
    assertThat(digest("{'rows':[" + row + "," + other + "]}"))
        .isNotEqualTo(digest("{'rows':[" + other + "," + row + "]}"));
  }

  @Test
  void serversThatDisagreeFailTheBenchmark() {
    Results results = new Results(List.of("a", "b"));
    results.requireSameAnswer("a", Measure.PAGE, "rows");
    assertThatThrownBy(() -> results.requireSameAnswer("b", Measure.PAGE, "other rows"))
        .hasMessage("b gave other rows for \"A page of 100 rows\" than a did.");
  }

  @Test
  void aRatioAboveOneMeansThatTheFirstServerIsFaster() {
    Results results = new Results(List.of("a", "b"));
    List.of(9000.0, 1000.0, 8000.0).forEach(rate -> results.add("a", Measure.LOAD, rate));
    results.add("b", Measure.LOAD, 2000);
    List.of(1.0, 2.0).forEach(time -> results.add("a", Measure.PAGE, time));
    results.add("b", Measure.PAGE, 4.5);
    assertThat(results.table().stream().skip(2).map(line -> line.replaceAll(" +", " ")))
        .containsExactly(
            "| Bulk load | documents/s | 8,000 (1,000 to 9,000) | 2,000 | 4.00 |",
            "| A page of 100 rows | ms | 1.50 (1.00 to 2.00) | 4.50 | 3.00 |");
  }

  @Test
  void theLastColumnComparesWithThePeerThatIsBetterAtEachMeasure() {
    Results results = new Results(List.of("a", "couch", "p", "m"), List.of("p", "m"));
    Map.of("a", 6, "couch", 60, "p", 12, "m", 3)
        .forEach(
            (server, figure) -> {
              results.add(server, Measure.LOAD, figure);
              results.add(server, Measure.PAGE, 24 - figure / 3.0);
            });
    results.add("a", Measure.READERS, 1);
    assertThat(
            results.table().stream()
                .map(line -> line.replaceAll(".*\\| (.*\\S) +\\|", "$1"))
                .filter(cell -> !cell.startsWith("|-")))
        .containsExactly("Over the better peer", "0.50", "0.91", "-");
  }

  @Test
  void theWarmUpOfTheShapesLoadsAFifthOfTheirDocuments() {
    Plan plan =
        new Plan(
            /* isWarmUp= */ false,
            List.of(WorkloadGroup.STANDARD, WorkloadGroup.WRITERS),
            3,
            200_000,
            50_000,
            0,
            /* reduce= */ true,
            Duration.ZERO,
            Duration.ZERO);
    assertThat(plan.warmUp(20_000).describe())
        .isEqualTo("Documents: 20,000. Documents of the shapes: 10,000. Runs: 1.");
  }

  @Test
  void peersAloneCannotRunTheShapes() {
    assertThat(run("postgresql://ann:secret@127.0.0.1:1/shop", "--only", "shapes")).isEqualTo(2);
    assertThat(errors.toString())
        .startsWith("PostgreSQL and MongoDB run only standard.")
        .doesNotContain("secret");
  }

  @Test
  void asksAgainAfterATimeoutRefusesWrongRowsAndDeletesWhatItCreated() throws IOException {
    Map<String, List<String>> databases =
        Map.of("PUT", new CopyOnWriteArrayList<>(), "DELETE", new CopyOnWriteArrayList<>());
    AtomicInteger queries = new AtomicInteger();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.getRequestBody().readAllBytes();
          String path = exchange.getRequestURI().getPath();
          if (path.lastIndexOf('/') == 0) {
            databases.get(exchange.getRequestMethod()).add(path);
          }
          boolean timeout = path.contains("_view") && queries.incrementAndGet() == 1;
          exchange.sendResponseHeaders(timeout ? 500 : 200, 0);
          String answer = timeout ? "{\"error\":\"timeout\"}" : "{\"rows\":[{}]}";
          exchange.getResponseBody().write(answer.getBytes(UTF_8));
          exchange.close();
        });
    server.start();
    try {
      String address = "127.0.0.1:" + server.getAddress().getPort();
      assertThat(run("http://user:secret@" + address, "--documents", "500")).isEqualTo(1);
    } finally {
      server.stop(0);
    }
    assertThat(errors.toString())
        .contains("gave 1 for the number of rows in", "where 500 is right.")
        .doesNotContain("secret");
    assertThat(databases.get("DELETE")).hasSize(2).isEqualTo(databases.get("PUT"));
  }

  @ParameterizedTest
  @CsvSource({
    "--documents=3, --documents must be at least 500",
    "--seconds=0, --seconds must be",
    "--seconds=NaN, --seconds must be",
    "--runs=0, --runs must be",
    "--rows=1050, --rows must be",
    "--only=all, --only takes",
    "--only=sum-cost --no-reduce, nothing to measure",
    "--runs=1, A URL must look like",
  })
  void badOptionsAreNamed(String options, String message) {
    assertThat(run((options + " user:secret@nothing").split(" ", -1))).isNotZero();
    assertThat(errors.toString()).contains(message).doesNotContain("secret");
  }

  private int run(String... arguments) {
    return new CommandLine(new BenchmarkCommand())
        .setErr(new PrintWriter(errors))
        .execute(arguments);
  }

  private static String digest(String answer) {
    return ViewAnswer.of(answer.replace('\'', '"').getBytes(UTF_8)).digest();
  }
}
