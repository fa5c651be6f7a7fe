package io.viewstream.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Node;
import java.io.IOException;
import java.io.PrintStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Iterator;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/**
 * Starts a temporary server, and shows the requests that load, index, page through and follow some
 * data.
 */
@Command(
    name = "demo",
    description =
        "Starts everything in a temporary folder, pages through a view and follows a live leader board.")
final class DemoCommand implements Callable<Integer> {
  private static final String PLACES =
      """
      {"docs":[
        {"_id":"CH-ZH","name":"Zürich","type":"Canton"},
        {"_id":"FR-IDF","name":"Île-de-France","type":"Region"},
        {"_id":"ES-AV","name":"Ávila","type":"Province"},
        {"_id":"US-ID","name":"Idaho","type":"State"},
        {"_id":"CH-AG","name":"Aargau","type":"Canton"},
        {"_id":"US-IL","name":"Illinois","type":"State"},
        {"_id":"BR-SP","name":"São Paulo","type":"State"}]}""";

  private static final String DESIGN =
      """
      {"views":{"by_name":{"map":"function (doc) { emit(doc.name, doc.type) }"}}}""";

  private static final String BOARD =
      """
      {"views":{"points":{"map":"function (doc) { emit(doc.player, doc.points) }","reduce":"_sum"}},
       "chained_views":{"top":{"source":"points","group":true,"map":"function (row) { emit(row.value, row.key) }"}}}""";
  private static final String SCORES =
      """
      {"docs":[{"player":"ann","points":30},{"player":"bob","points":20},{"player":"cy","points":10}]}""";

  private final PrintStream out = new PrintStream(System.out, true, UTF_8);
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  @Override
  public Integer call() throws IOException, InterruptedException {
    Path folder = Files.createTempDirectory("viewstream-demo");
    Node node =
        new Node(Settings.DEFAULTS.with(NodeSettings.DATA, folder).with(NodeSettings.PORT, 0));
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  node.close();
                  delete(folder);
                },
                "shutdown"));
    out.println("# Starting the store, a Kafka broker, a worker and the API in " + folder);
    URI server = node.start();
    String database = server + "/places";

    out.println("\n# Create a database, load documents and define a view.");
    send("PUT", database, "");
    send("POST", database + "/_bulk_docs", PLACES);
    send("PUT", database + "/_design/places", DESIGN);
    String view = database + "/_design/places/_view/by_name";

    out.println("\n# Add one more. It reaches the view through Kafka, and the next query sees it.");
    send("PUT", database + "/PL-10", "{\"name\":\"Łódzkie\",\"type\":\"Voivodship\"}");

    out.println("\n# Walk the view. Each page names the next; the last has no `next`.");
    JsonNode page = send("GET", view + "?page_size=3", "");
    while (page.has("next")) {
      page = send("GET", view + "?bookmark=" + page.get("next").asText(), "");
    }
    showLeaderBoard(server + "/game");

    out.println("\n# Done. To keep your data, run: viewstream serve");
    return 0;
  }

  private void showLeaderBoard(String database) throws IOException, InterruptedException {
    out.println(
        "\n# A live leader board: sum each player's points, and sort by the sums in a chained view.");
    send("PUT", database, "");
    send("PUT", database + "/_design/board", BOARD);
    send("POST", database + "/_bulk_docs", SCORES);

    out.println("\n# Follow the best two. A line with `since` says that the result is whole.");
    String url = database + "/_design/board/_view/top/_changes?descending=true&limit=2";
    out.println("\n$ curl -N '" + url + "'");
    try (Stream<String> feed =
        client
            .send(
                HttpRequest.newBuilder(URI.create(url)).build(),
                HttpResponse.BodyHandlers.ofLines())
            .body()) {
      Iterator<String> lines = feed.iterator();
      printThroughToken(lines);
      send("POST", database, "{\"player\":\"cy\",\"points\":25}");
      out.println("\n# The open feed says that bob has left the best two, and cy leads.");
      printThroughToken(lines);
    }
  }

  private void printThroughToken(Iterator<String> lines) {
    while (lines.hasNext()) {
      String line = lines.next();
      out.println(line);
      if (line.startsWith("{\"since\"")) {
        return;
      }
    }
    throw new StartupException("The demo's live query ended early.");
  }

  private JsonNode send(String method, String url, String body)
      throws IOException, InterruptedException {
    out.println(
        "\n$ curl "
            + (method.equals("GET") ? "" : "-X " + method + " ")
            + "'"
            + url
            + "'"
            + (body.isEmpty() ? "" : " -H 'Content-Type: application/json' -d '" + body + "'"));
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(url))
            .header("Content-Type", "application/json")
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build();
    HttpResponse<String> answer = client.send(request, HttpResponse.BodyHandlers.ofString(UTF_8));
    out.print(answer.body());
    if (answer.statusCode() >= 300) {
      throw new StartupException(
          "The demo's request was answered with " + answer.statusCode() + ".");
    }
    return Json.parse(answer.body());
  }

  private static void delete(Path folder) {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      System.err.println("viewstream: " + folder + " could not be removed: " + e.getMessage());
    }
  }
}
