package io.viewstream.benchmark;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One run, on one server, of the nine measures by which servers are compared. */
final class StandardWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int PAGE_REQUESTS = 200;
  private static final int OTHER_REQUESTS = 50;

  private static final int MIN_REDUCE_REQUESTS = 5;

  /** A server that reads every document for each sum gets no more such requests after this time. */
  private static final Duration MAX_REDUCE_TIME = Duration.ofSeconds(2);

  private final Server server;
  private final OrderGenerator orders;
  private final Plan plan;
  private final Results results;

  StandardWorkload(Server server, OrderGenerator orders, Plan plan, Results results) {
    this.server = server;
    this.orders = orders;
    this.plan = plan;
    this.results = results;
  }

  void run() {
    try (OrderDatabase db = server.createOrders()) {
      rate(Measure.LOAD, db.load(orders));
      TargetServer.pause(plan.settle());
      long start = System.nanoTime();
      db.defineIndexes(plan.reduce());
      db.awaitIndexes();
      rate(Measure.BUILD, BenchmarkDatabase.secondsSince(start));
      db.prepareForQueries();
      checkIndexes(db);
      TargetServer.pause(plan.settle());

      pages(db, Measure.PAGE, /* withDocuments= */ false);
      pages(db, Measure.PAGE_WITH_DOCUMENTS, /* withDocuments= */ true);
      scan(db);
      if (plan.reduce()) {
        reduce(db.sum(/* byRegion= */ false), Measure.REDUCE, 1);
        reduce(db.sum(/* byRegion= */ true), Measure.GROUPS, OrderGenerator.REGIONS);
      }
      writeThenQuery(db);
    }
    try (OrderDatabase db = server.createOrders()) {
      db.defineIndexes(plan.reduce());
      double loading = db.load(orders);
      long loaded = System.nanoTime();
      db.awaitIndexes();
      rate(Measure.LOAD_UNTIL_QUERYABLE, loading + BenchmarkDatabase.secondsSince(loaded));
      checkIndexes(db);
    }
  }

  /** Reads every row of every index, which also shows that every document was written. */
  private void checkIndexes(OrderDatabase db) {
    results.requireSameAnswer(
        server.name(), Measure.BUILD, db.check(server, orders.count(), orders.total()));
  }

  /**
   * Times 200 page reads. Each starts at a customer in the first half of the view, so that enough
   * rows follow to fill the page.
   */
  private void pages(OrderDatabase db, Measure measure, boolean withDocuments) {
    List<OrderDatabase.Request> pages =
        IntStream.range(0, Math.min(orders.count(), 2 * PAGE_REQUESTS))
            .mapToObj(number -> OrderGenerator.order(number).customer())
            .filter(customer -> customer.charAt(0) < 'F')
            .map(customer -> db.page(customer, PAGE_ROWS, withDocuments))
            .toList();
    for (ViewAnswer page :
        series(measure, PAGE_REQUESTS, number -> pages.get(number % pages.size()))) {
      server.expect("the rows of a page", PAGE_ROWS, page.count());
    }
  }

  private void scan(OrderDatabase db) {
    long start = System.nanoTime();
    long size = db.scan();
    rate(Measure.SCAN, BenchmarkDatabase.secondsSince(start));
    server.expect("the size of a second full scan", size, db.scan());
  }

  private void reduce(OrderDatabase.Request sum, Measure measure, int groups) {
    Latencies latencies = new Latencies();
    List<Supplier<ViewAnswer>> answers = new ArrayList<>();
    long start = System.nanoTime();
    while (answers.size() < MIN_REDUCE_REQUESTS
        || (answers.size() < OTHER_REQUESTS
            && System.nanoTime() - start < MAX_REDUCE_TIME.toNanos())) {
      answers.add(latencies.timeUnparsed(sum::send));
    }
    for (Supplier<ViewAnswer> answer : answers) {
      ViewAnswer rows = answer.get();
      server.expect("the number of groups", groups, rows.count());
      server.expect("_sum", orders.total(), rows.valueSum());
      results.requireSameAnswer(server.name(), measure, rows.digest());
    }
    results.add(server.name(), measure, latencies.median());
  }

  private void writeThenQuery(OrderDatabase db) {
    IntFunction<OrderGenerator.Order> added =
        number -> OrderGenerator.order(orders.count() + number);
    List<ViewAnswer> answers =
        series(
            Measure.WRITE_THEN_QUERY,
            OTHER_REQUESTS,
            number -> db.writeThenQuery(added.apply(number)));
    for (int number = 0; number < answers.size(); number++) {
      server.expect(
          "the row of a new document", added.apply(number).total(), answers.get(number).valueSum());
    }
  }

  /**
   * Prepares all the requests, sends them one after another, and only then parses the answers, so
   * that the benchmark's own work does not compete with the server. It records the median time.
   */
  private List<ViewAnswer> series(
      Measure measure, int count, IntFunction<OrderDatabase.Request> request) {
    Latencies latencies = new Latencies();
    List<Supplier<ViewAnswer>> unparsed = new ArrayList<>();
    for (OrderDatabase.Request prepared : IntStream.range(0, count).mapToObj(request).toList()) {
      unparsed.add(latencies.timeUnparsed(prepared::send));
    }
    // A few hundred requests are too few for Java to compile the code that sends them.
    long start = System.nanoTime();
    for (int number = count;
        plan.isWarmUp() && System.nanoTime() - start < plan.period().toNanos() / 2;
        number++) {
      request.apply(number).send();
    }
    List<ViewAnswer> answers = unparsed.stream().map(Supplier::get).toList();
    results.requireSameAnswer(
        server.name(),
        measure,
        answers.stream().map(ViewAnswer::digest).collect(Collectors.joining()));
    results.add(server.name(), measure, latencies.median());
    return answers;
  }

  private void rate(Measure measure, double seconds) {
    results.add(server.name(), measure, orders.count() / seconds);
  }
}
