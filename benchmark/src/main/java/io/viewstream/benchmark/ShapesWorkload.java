package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Duration;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Runs the workloads of the group {@code shapes} on one server. All but the small databases use one
 * database, which has the orders and the standard views. Those that only read come first, and the
 * one that adds as many documents as it can comes last, so that each meets the same data on every
 * server.
 */
final class ShapesWorkload {
  /** The writers take their documents from at most this many bodies, and give each a new id. */
  private static final int MAX_BODIES = 10_000;

  private final TargetServer target;
  private final Results results;
  private final OrderGenerator orders;
  private final boolean reduce;
  private final Duration period;

  /** The number of orders in the database, and the sum of their totals. */
  private int count;

  private long total;

  ShapesWorkload(
      TargetServer target,
      Results results,
      OrderGenerator orders,
      boolean reduce,
      Duration period) {
    this.target = target;
    this.results = results;
    this.orders = orders;
    this.reduce = reduce;
    this.period = period;
    count = orders.count();
    total = orders.total();
  }

  /** Runs the chosen shapes, and tells {@code starting} of each just before it. */
  void run(List<WorkloadGroup> shapes, Consumer<WorkloadGroup> starting) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    if (!shapes.equals(List.of(WorkloadGroup.SMALL_DATABASES))) {
      db.load(orders);
      db.define("orders", BenchmarkViews.standard(reduce));
      db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
    }
    ReadersWorkload readers = new ReadersWorkload(target, results, db, orders.count(), period);
    FeedWorkload feeds = new FeedWorkload(target, results, db, period);
    for (WorkloadGroup shape : shapes) {
      starting.accept(shape);
      switch (shape) {
        case READERS -> readers.documents();
        case PAGE_READERS -> readers.pages();
        case CHANGES -> feeds.readAll(orders);
        case UPDATES -> updateAll(db);
        case LONGPOLL -> feeds.wake(count).forEach(this::added);
        case WRITERS -> write(db);
        case SMALL_DATABASES -> SmallDatabasesWorkload.run(target, results, reduce, period);
        default -> throw new IllegalArgumentException(shape + " is not a shape");
      }
    }
  }

  private void added(OrderGenerator.Order order) {
    count++;
    total += order.total();
  }

  /**
   * Each update moves the order's row in one view, changes its value in a second, and leaves the
   * third alone.
   */
  private void updateAll(BenchmarkDatabase db) {
    Map<String, String> revisions = new HashMap<>();
    db.read(
        "_all_docs",
        body ->
            ViewAnswer.read(
                body,
                row -> revisions.put(row.path("id").asText(), row.at("/value/rev").asText())));
    try (OrderGenerator updates =
        new OrderGenerator(
            count,
            number -> updated(OrderGenerator.order(number), revisions),
            OrderGenerator::bulkDocs)) {
      long start = System.nanoTime();
      db.load(updates);
      db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
      results.add(target.name(), Measure.UPDATES, count / BenchmarkDatabase.secondsSince(start));
      total = updates.total();
    }
    results.requireSameAnswer(target.name(), Measure.UPDATES, checkViews(db));
  }

  private static OrderGenerator.Order updated(
      OrderGenerator.Order order, Map<String, String> revisions) {
    ObjectNode document = order.tree();
    document
        .put("_rev", revisions.get(order.id()))
        .put("date", LocalDate.parse(document.path("date").asText()).plusDays(1).toString())
        .put("total", order.total() + 1);
    return new OrderGenerator.Order(
        order.id(), order.customer(), order.total() + 1, document.toString());
  }

  private void write(BenchmarkDatabase db) {
    List<OrderGenerator.Order> written =
        IntStream.range(count, count + Math.min(count, MAX_BODIES))
            .mapToObj(OrderGenerator::order)
            .toList();
    List<byte[]> bodies =
        written.stream()
            .map(order -> order.tree().without("_id").toString().getBytes(UTF_8))
            .toList();
    Clients.Outcome outcome =
        Clients.repeat(
            target,
            period,
            (connection, number) ->
                connection.exchange(
                    db.request("PUT", randomId(number), bodies.get(number % bodies.size()))));
    long end = System.nanoTime();
    db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
    results.add(
        target.name(), Measure.WRITERS_INDEX_DELAY, 1000 * BenchmarkDatabase.secondsSince(end));
    results.add(target.name(), Measure.WRITERS, outcome.perSecond());
    results.add(target.name(), Measure.SLOW_WRITE, outcome.percentile99Millis());
    IntStream.range(0, outcome.requests())
        .forEach(number -> added(written.get(number % written.size())));
    checkViews(db);
  }

  private String checkViews(BenchmarkDatabase db) {
    try (OrderDatabase views = new ViewOrders(target, db)) {
      return views.check(target, count, total);
    }
  }

  /** Like the orders' own ids, these have 32 digits and are spread evenly over the database. */
  private static String randomId(int number) {
    SplittableRandom random = new SplittableRandom(number);
    return HexFormat.of().toHexDigits(random.nextLong())
        + HexFormat.of().toHexDigits((long) number);
  }
}
