package io.viewstream.benchmark;


import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;

/** One run, on one server, of the nine measures by which servers are compared. */
final class StandardWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int PAGE_REQUESTS = 200;
  private static final int OTHER_REQUESTS = 50;

  private final TargetServer target;
  private final OrderGenerator orders;
  private final boolean reduce;
  private final Results results;

  StandardWorkload(TargetServer target, OrderGenerator orders, boolean reduce, Results results) {
    this.target = target;
    this.orders = orders;
    this.reduce = reduce;
    this.results = results;
  }

  void run(Duration settle) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    rate(Measure.LOAD, db.load(orders));
    TargetServer.pause(settle);
    long start = System.nanoTime();
    db.define("orders", BenchmarkViews.standard(reduce));
    db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
    rate(Measure.BUILD, BenchmarkDatabase.secondsSince(start));
    checkIndex(db);
    TargetServer.pause(settle);

    pages(db, Measure.PAGE, "");
    pages(db, Measure.PAGE_WITH_DOCUMENTS, "&include_docs=true");
    scan(db);
    if (reduce) {
      reduce(db, Measure.REDUCE, "", 1);
      reduce(db, Measure.GROUPS, "?group_level=1", OrderGenerator.REGIONS);
    }
    writeThenQuery(db);

    db = new BenchmarkDatabase(target);
    db.define("orders", BenchmarkViews.standard(reduce));
    start = System.nanoTime();
    db.load(orders);
    db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
    rate(Measure.LOAD_UNTIL_QUERYABLE, BenchmarkDatabase.secondsSince(start));
    checkIndex(db);
  }

  /** Reads every row of every view, which also shows that every document was written. */
  private void checkIndex(BenchmarkDatabase db) {
    results.requireSameAnswer(
        target.name(), Measure.BUILD, db.checkStandardViews(orders.count(), orders.total()));
  }

  /**
   * Times 200 page reads. Each starts at a customer in the first half of the view, so that enough
   * rows follow to fill the page.
   */
  private void pages(BenchmarkDatabase db, Measure measure, String option) {
    List<String> starts =
        IntStream.range(0, Math.min(orders.count(), 2 * PAGE_REQUESTS))
            .mapToObj(number -> OrderGenerator.order(number).customer())
            .filter(customer -> customer.charAt(0) < 'F')
            .toList();
    Latencies latencies = new Latencies();
    for (int request = 0; request < PAGE_REQUESTS; request++) {
      String query = BenchmarkViews.page(starts.get(request % starts.size()), PAGE_ROWS) + option;
      db.expect("the rows of a page", PAGE_ROWS, latencies.time(() -> db.get(query)).count());
    }
    latencies.report(results, target, measure);
  }

  private void scan(BenchmarkDatabase db) {
    long start = System.nanoTime();
    long length = db.drain(BenchmarkViews.CUSTOMER_VIEW);
    rate(Measure.SCAN, BenchmarkDatabase.secondsSince(start));
    db.expect("the length of a second full scan", length, db.drain(BenchmarkViews.CUSTOMER_VIEW));
  }

  private void reduce(BenchmarkDatabase db, Measure measure, String options, int groups) {
    Latencies latencies = new Latencies();
    for (int request = 0; request < OTHER_REQUESTS; request++) {
      ViewAnswer rows = latencies.time(() -> db.get(BenchmarkViews.REGION_VIEW + options));
      db.expect("the number of groups", groups, rows.count());
      db.expect("_sum", orders.total(), rows.valueSum());
    }
    latencies.report(results, target, measure);
  }

  private void writeThenQuery(BenchmarkDatabase db) {
    Latencies latencies = new Latencies();
    for (int request = 0; request < OTHER_REQUESTS; request++) {
      OrderGenerator.Order order = OrderGenerator.order(orders.count() + request);
      String query =
          "%1$s?startkey=%2$s&endkey=%2$s&startkey_docid=%3$s&endkey_docid=%3$s"
              .formatted(
                  BenchmarkViews.CUSTOMER_VIEW,
                  BenchmarkViews.encodeKey(order.customer()),
                  order.id());
      ViewAnswer rows =
          latencies.time(
              () -> {
                db.write(order.id(), order.json());
                return db.get(query);
              });
      db.expect("the row of a new document", order.total(), rows.valueSum());
    }
    latencies.report(results, target, Measure.WRITE_THEN_QUERY);
  }

  private void rate(Measure measure, double seconds) {
    results.add(target.name(), measure, orders.count() / seconds);
  }
}
