package io.viewstream.client.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import java.net.URLEncoder;
import java.util.List;
import java.util.stream.IntStream;

/** The nine measures by which servers are compared: one run on one server. */
final class StandardWork {
  private static final int PAGE_ROWS = 100;
  private static final int PAGE_REQUESTS = 200;
  private static final int OTHER_REQUESTS = 50;
  private static final String BY_REGION = Views.path("orders", "by_region");
  private static final String BY_TAG = Views.path("orders", "by_tag");
  private static final String BY_CUSTOMER = Views.path("orders", "by_customer");

  private final Target target;
  private final Orders orders;
  private final boolean reduce;
  private final Results results;

  StandardWork(Target target, Orders orders, boolean reduce, Results results) {
    this.target = target;
    this.orders = orders;
    this.reduce = reduce;
    this.results = results;
  }

  void run() {
    Database db = new Database(target);
    rate(Measure.LOAD, db.load(orders));
    long start = System.nanoTime();
    db.define("orders", Views.standard(reduce));
    db.awaitIndex(BY_CUSTOMER);
    rate(Measure.BUILD, Database.secondsSince(start));
    checkIndex(db);

    pages(db, Measure.PAGE, "");
    pages(db, Measure.PAGE_WITH_DOCUMENTS, "&include_docs=true");
    scan(db);
    if (reduce) {
      reduce(db, Measure.REDUCE, "", 1);
      reduce(db, Measure.GROUPS, "?group_level=1", Orders.REGIONS);
    }
    writeThenQuery(db);

    db = new Database(target);
    db.define("orders", Views.standard(reduce));
    start = System.nanoTime();
    db.load(orders);
    db.awaitIndex(BY_CUSTOMER);
    rate(Measure.LOAD_UNTIL_QUERYABLE, Database.secondsSince(start));
    checkIndex(db);
  }

  /** Reads every row of every view, which also shows that every document was written. */
  private void checkIndex(Database db) {
    String digests =
        checkView(db, BY_REGION, orders.count(), orders.total())
            + checkView(db, BY_TAG, 2L * orders.count(), 2L * orders.count())
            + checkView(db, BY_CUSTOMER, orders.count(), orders.total());
    results.agree(target.name(), Measure.BUILD, digests);
  }

  private static String checkView(Database db, String view, long count, long valueSum) {
    Rows rows = db.scan(view + "?reduce=false");
    db.expect("the number of rows in " + view, count, rows.count());
    db.expect("the sum of the values in " + view, valueSum, rows.valueSum());
    return rows.digest();
  }

  /** Pages start at random customers in the first half of the view, so that each is full. */
  private void pages(Database db, Measure measure, String option) {
    List<String> starts =
        IntStream.range(0, Math.min(orders.count(), 2 * PAGE_REQUESTS))
            .mapToObj(number -> Orders.order(number).customer())
            .filter(customer -> customer.charAt(0) < 'F')
            .toList();
    Latencies latencies = new Latencies();
    for (int request = 0; request < PAGE_REQUESTS; request++) {
      String start = encodeKey(starts.get(request % starts.size()));
      String query = BY_CUSTOMER + "?limit=" + PAGE_ROWS + "&startkey=" + start + option;
      db.expect("the rows of a page", PAGE_ROWS, latencies.time(() -> db.get(query)).count());
    }
    latencies.report(results, target, measure);
  }

  private void scan(Database db) {
    long start = System.nanoTime();
    long length = db.drain(BY_CUSTOMER);
    rate(Measure.SCAN, Database.secondsSince(start));
    db.expect("the length of a second full scan", length, db.drain(BY_CUSTOMER));
  }

  private void reduce(Database db, Measure measure, String options, int groups) {
    Latencies latencies = new Latencies();
    for (int request = 0; request < OTHER_REQUESTS; request++) {
      Rows rows = latencies.time(() -> db.get(BY_REGION + options));
      db.expect("the number of groups", groups, rows.count());
      db.expect("_sum", orders.total(), rows.valueSum());
    }
    latencies.report(results, target, measure);
  }

  private void writeThenQuery(Database db) {
    Latencies latencies = new Latencies();
    for (int request = 0; request < OTHER_REQUESTS; request++) {
      Orders.Order order = Orders.order(orders.count() + request);
      String query =
          "%1$s?startkey=%2$s&endkey=%2$s&startkey_docid=%3$s&endkey_docid=%3$s"
              .formatted(BY_CUSTOMER, encodeKey(order.customer()), order.id());
      Rows rows =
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

  private static String encodeKey(String key) {
    return URLEncoder.encode(TextNode.valueOf(key).toString(), UTF_8).replace("+", "%20");
  }
}
