package io.viewstream.benchmark;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.BiPredicate;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/** Has 32 clients read documents, or short pages of a view, as fast as they can. */
final class ReadersWorkload {
  private static final int PAGE_ROWS = 20;

  /** One answer to each different request is kept, so these two limit the benchmark's memory. */
  private static final int MAX_DOCUMENTS = 100_000;

  private static final int MAX_PAGES = 20_000;

  /** A row of the view {@code by_customer}. */
  private record Row(String id, String key, int value) {}

  private final TargetServer target;
  private final Results results;
  private final BenchmarkDatabase db;
  private final int documents;
  private final Duration period;

  /** The database must have the first {@code documents} orders and the standard views. */
  ReadersWorkload(
      TargetServer target, Results results, BenchmarkDatabase db, int documents, Duration period) {
    this.target = target;
    this.results = results;
    this.db = db;
    this.documents = documents;
    this.period = period;
  }

  void documents() {
    Clients.Outcome outcome =
        read(
            IntStream.range(0, Math.min(documents, MAX_DOCUMENTS))
                .mapToObj(number -> OrderGenerator.order(number).id())
                .toList(),
            (answer, number) -> OrderGenerator.order(number).matches(answer));
    results.add(target.name(), Measure.READERS, outcome.perSecond());
    results.add(target.name(), Measure.READERS_OWN_COST, outcome.ownMicroseconds());
  }

  void pages() {
    // The customers' names differ in their first letters and end in eight digits, so Java sorts
    // them as ICU does.
    List<Row> rows =
        IntStream.range(0, documents)
            .mapToObj(OrderGenerator::order)
            .map(order -> new Row(order.id(), order.customer(), order.total()))
            .sorted(Comparator.comparing(Row::key).thenComparing(Row::id))
            .toList();
    // A page starts at the first row of its key.
    int[] starts =
        new SplittableRandom(0)
            .ints(Math.min(documents, MAX_PAGES), 1, documents - PAGE_ROWS)
            .filter(start -> !rows.get(start).key().equals(rows.get(start - 1).key()))
            .toArray();
    Clients.Outcome outcome =
        read(
            IntStream.of(starts)
                .mapToObj(start -> BenchmarkViews.page(rows.get(start).key(), PAGE_ROWS))
                .toList(),
            (answer, page) ->
                answer
                    .path("rows")
                    .valueStream()
                    .map(
                        row ->
                            new Row(
                                row.path("id").asText(),
                                row.path("key").asText(),
                                row.path("value").asInt()))
                    .toList()
                    .equals(rows.subList(starts[page], starts[page] + PAGE_ROWS)));
    results.add(target.name(), Measure.PAGE_READERS, outcome.perSecond());
  }

  /**
   * Sends the queries in turn, over and over. The first answer to each is kept, and is parsed and
   * checked after the timing. Later answers must have the same bytes.
   */
  private Clients.Outcome read(List<String> queries, BiPredicate<JsonNode, Integer> isRight) {
    List<byte[]> requests = queries.stream().map(db::request).toList();
    AtomicReferenceArray<byte[]> answers = new AtomicReferenceArray<>(queries.size());
    ObjIntConsumer<HttpConnection> request =
        (connection, number) -> {
          int query = number % requests.size();
          byte[] answer = connection.exchange(requests.get(query));
          byte[] first = answers.compareAndExchange(query, null, answer);
          if (first != null && !Arrays.equals(first, answer)) {
            throw new BenchmarkFailure(
                target.name() + " changed its answer to " + queries.get(query) + ".");
          }
        };
    // An unmeasured fifth of the period fills the server's caches for this database.
    Clients.repeat(target, period.dividedBy(5), request);
    Clients.Outcome outcome = Clients.repeat(target, period, request);
    for (int query = 0; query < queries.size(); query++) {
      byte[] answer = answers.get(query);
      if (answer != null && !isRight.test(ViewAnswer.tree(answer), query)) {
        throw new BenchmarkFailure(
            target.name() + " gave the wrong answer to " + queries.get(query) + ".");
      }
    }
    return outcome;
  }
}
