package io.viewstream.benchmark;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds the ten customers with the greatest sums. Viewstream reads them from a chained view. A
 * server without chained views sends all the groups, and the client sorts them. Each customer has
 * one sale, which makes the groups as cheap to read as they can be.
 */
final class ChainedWorkload {
  private static final int SALES_PER_DOCUMENT = 10;
  private static final int DOCUMENTS_PER_BATCH = 1000;
  private static final int TOP = 10;
  private static final int PAGE_ROUNDS = 1000;
  private static final int WRITE_ROUNDS = 200;
  private static final int SORT_ROUNDS = 3;

  /** Multiplying by this prime shuffles the totals, and leaves them distinct. */
  private static final long SHUFFLE = 2_147_483_647;

  private static final String SALES =
      """
      "views": {"sales": {"reduce": "_sum",
        "map": "function (doc) { doc.sales.forEach(function (sale) { emit(sale[0], sale[1]) }) }"}}""";
  private static final String CHAINED =
      """
      "chained_views": {"top": {"source": "sales", "group": true,
        "map": "function (row) { emit(row.value, row.key) }"}}""";
  private static final String TOP_QUERY = "_design/top/_view/top?descending=true&limit=" + TOP;

  private final TargetServer target;
  private final Results results;
  private final BenchmarkDatabase db;
  private final int groups;

  /** {@code groups} must be a multiple of 10. */
  ChainedWorkload(TargetServer target, Results results, int groups) {
    this.target = target;
    this.results = results;
    this.db = new BenchmarkDatabase(target);
    this.groups = groups;
  }

  void run(boolean hasChainedViews) {
    load();
    db.write("_design/sales", "{" + SALES + "}");
    db.awaitIndex("_design/sales/_view/sales");
    List<String> best =
        IntStream.range(0, groups)
            .boxed()
            .sorted(Comparator.comparingLong(this::totalOf).reversed())
            .limit(TOP)
            .map(ChainedWorkload::customer)
            .toList();
    double sorted =
        medianMillis(
            SORT_ROUNDS,
            best,
            () -> db.read("_design/sales/_view/sales?group=true", ChainedWorkload::sortGroups));
    results.add(target.name(), Measure.TOP_TEN_SORTED, sorted);
    if (!hasChainedViews) {
      results.add(target.name(), Measure.TOP_TEN, sorted);
      return;
    }
    long start = System.nanoTime();
    db.write("_design/top", "{" + SALES + "," + CHAINED + "}");
    db.awaitIndex("_design/top/_view/top");
    results.add(
        target.name(), Measure.CHAINED_BUILD, groups / BenchmarkDatabase.secondsSince(start));
    results.add(target.name(), Measure.TOP_TEN, medianMillis(PAGE_ROUNDS, best, this::readTop));
    writeThenQuery();
  }

  private void load() {
    int documents = groups / SALES_PER_DOCUMENT;
    for (int from = 0; from < documents; from += DOCUMENTS_PER_BATCH) {
      db.writeAll(
          IntStream.range(from, Math.min(documents, from + DOCUMENTS_PER_BATCH))
              .mapToObj(this::document)
              .collect(Collectors.joining(",", "{\"docs\":[", "]}")));
    }
  }

  private String document(int number) {
    return IntStream.range(number * SALES_PER_DOCUMENT, (number + 1) * SALES_PER_DOCUMENT)
        .mapToObj(group -> sale(group, totalOf(group)))
        .collect(Collectors.joining(",", "{\"_id\":\"d" + number + "\",\"sales\":[", "]}"));
  }

  /** Each write puts another customer in the lead, and the query must show that. */
  private void writeThenQuery() {
    Latencies latencies = new Latencies();
    for (int round = 1; round <= WRITE_ROUNDS; round++) {
      String id = "late" + round;
      int group = round * (groups - 1) / WRITE_ROUNDS;
      String body = "{\"sales\":[" + sale(group, (long) round * groups) + "]}";
      JsonNode answer =
          latencies.timeTree(
              () -> {
                db.write(id, body);
                return db.get(TOP_QUERY);
              });
      require(List.of(customer(group)), List.of(answer.at("/rows/0/value").asText()));
    }
    results.add(target.name(), Measure.TOP_TEN_AFTER_WRITE, latencies.median());
  }

  private List<String> readTop() {
    return db.read(TOP_QUERY, answer -> ViewAnswer.JSON.readTree(answer).findValuesAsText("value"));
  }

  private static List<String> sortGroups(InputStream answer) throws IOException {
    return ViewAnswer.JSON
        .readTree(answer)
        .path("rows")
        .valueStream()
        .sorted(Comparator.comparingLong(row -> -row.path("value").asLong()))
        .limit(TOP)
        .map(row -> row.path("key").asText())
        .toList();
  }

  /** Unlike {@link Latencies}, this times the parsing too, because sorting needs it. */
  private double medianMillis(int rounds, List<String> expected, Supplier<List<String>> query) {
    return Results.median(
        IntStream.range(0, rounds)
            .mapToObj(
                unused -> {
                  long start = System.nanoTime();
                  require(expected, query.get());
                  return BenchmarkDatabase.secondsSince(start) * 1000;
                })
            .toList());
  }

  private void require(List<String> expected, List<String> found) {
    if (!found.equals(expected)) {
      throw new BenchmarkFailure(
          "%s gave %s as the best customers, where %s is right."
              .formatted(target.name(), found, expected));
    }
  }

  private long totalOf(int group) {
    return group * SHUFFLE % groups;
  }

  private static String sale(int group, long total) {
    return "[\"" + customer(group) + "\"," + total + "]";
  }

  private static String customer(int group) {
    return String.format(Locale.ROOT, "customer-%07d", group);
  }
}
