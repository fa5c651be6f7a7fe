package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * One run, on one server, of the measures of Mango queries. All of them select orders by their
 * city, first without an index and then with one.
 */
final class MangoWorkload {
  private static final String FIELD = "address.city";
  private static final int LISTED_CITIES = 10;
  private static final int PAGE_DOCUMENTS = 25;
  private static final int QUERIES = 1000;

  /** A measure that reads all documents is repeated up to this often, until it has taken 3 s. */
  private static final int MAX_SCANS = 20;

  private static final double SCAN_SECONDS = 3;

  private final TargetServer target;
  private final int count;
  private final Results results;
  private final String path;

  /** The ids of the orders of each city, in order. */
  private final Map<String, List<String>> idsByCity = new LinkedHashMap<>();

  MangoWorkload(TargetServer target, int count, Results results) {
    this.target = target;
    this.count = count;
    this.results = results;
    this.path = target.createDatabase();
  }

  void run() {
    load();
    List<String> cities = List.copyOf(idsByCity.keySet());
    List<String> listed = cities.subList(0, LISTED_CITIES);
    ObjectNode anyListed =
        ViewAnswer.JSON.createObjectNode().put("limit", count).put("execution_stats", true);
    listed.forEach(anyListed.putObject("selector").putObject(FIELD).putArray("$in")::add);
    List<String> matches = listed.stream().flatMap(city -> idsOf(city).stream()).sorted().toList();

    results.add(target.name(), Measure.MANGO_SCAN, count / repeat(anyListed, matches).seconds);

    long start = System.nanoTime();
    target.send(
        "POST",
        path + "/_index",
        "{\"index\":{\"fields\":[\"%s\"]},\"ddoc\":\"city\",\"name\":\"city\"}"
            .formatted(FIELD)
            .getBytes(UTF_8));
    awaitIndex(cities.get(0));
    results.add(target.name(), Measure.MANGO_BUILD, count / BenchmarkDatabase.secondsSince(start));

    List<Double> seconds = new ArrayList<>();
    for (int request = 0; request < QUERIES; request++) {
      String city = cities.get(request % cities.size());
      seconds.add(
          time(firstPageOf(city), idsOf(city).stream().limit(PAGE_DOCUMENTS).toList()).seconds);
    }
    results.add(target.name(), Measure.MANGO_QUERY, 1000 * Results.median(seconds));

    Timed indexed = repeat(anyListed, matches);
    results.add(target.name(), Measure.MANGO_IN, 1000 * indexed.seconds);
    results.add(
        target.name(),
        Measure.MANGO_IN_EXAMINED,
        indexed.answer.at("/execution_stats/total_docs_examined").asDouble() / matches.size());
  }

  /** The load is not measured, so it goes in the order of the ids, which CouchDB takes fastest. */
  private void load() {
    record Numbered(String id, int number) {}
    List<Numbered> sorted =
        IntStream.range(0, count)
            .mapToObj(number -> new Numbered(OrderGenerator.order(number).id(), number))
            .sorted(Comparator.comparing(Numbered::id))
            .toList();
    for (int from = 0; from < count; from += OrderGenerator.BATCH_DOCUMENTS) {
      ObjectNode body = ViewAnswer.JSON.createObjectNode();
      ArrayNode documents = body.putArray("docs");
      for (Numbered order :
          sorted.subList(from, Math.min(count, from + OrderGenerator.BATCH_DOCUMENTS))) {
        JsonNode document =
            ViewAnswer.tree(OrderGenerator.order(order.number).json().getBytes(UTF_8));
        idsByCity
            .computeIfAbsent(document.at("/address/city").asText(), city -> new ArrayList<>())
            .add(order.id);
        documents.add(document);
      }
      target.send("POST", path + "/_bulk_docs", bytes(body));
    }
  }

  /** Naming the index makes a server wait for its build. CouchDB may give up after a minute. */
  private void awaitIndex(String city) {
    while (true) {
      try {
        target.send("POST", path + "/_find", bytes(firstPageOf(city).put("use_index", "city")));
        return;
      } catch (TargetServer.StillBuilding e) {
        // The build goes on, so the query is sent again.
      }
    }
  }

  private static ObjectNode firstPageOf(String city) {
    ObjectNode query = ViewAnswer.JSON.createObjectNode().put("limit", PAGE_DOCUMENTS);
    query.putObject("selector").put(FIELD, city);
    return query;
  }

  private record Timed(double seconds, JsonNode answer) {}

  /** Returns the median time, with the last answer. */
  private Timed repeat(ObjectNode query, List<String> expected) {
    List<Timed> runs = new ArrayList<>();
    while (runs.size() < MAX_SCANS
        && runs.stream().mapToDouble(Timed::seconds).sum() < SCAN_SECONDS) {
      runs.add(time(query, expected));
    }
    return new Timed(
        Results.median(runs.stream().map(Timed::seconds).toList()),
        runs.get(runs.size() - 1).answer);
  }

  /** Parsing and checking the answer is not timed. */
  private Timed time(ObjectNode query, List<String> expected) {
    byte[] body = bytes(query);
    long start = System.nanoTime();
    byte[] text = target.send("POST", path + "/_find", body);
    double seconds = BenchmarkDatabase.secondsSince(start);
    JsonNode answer = ViewAnswer.tree(text);
    if (!answer.path("docs").findValuesAsText("_id").stream().sorted().toList().equals(expected)) {
      throw new BenchmarkFailure(target.name() + " gave the wrong documents for " + query + ".");
    }
    return new Timed(seconds, answer);
  }

  private List<String> idsOf(String city) {
    return Objects.requireNonNull(idsByCity.get(city));
  }

  private static byte[] bytes(JsonNode json) {
    return json.toString().getBytes(UTF_8);
  }
}
