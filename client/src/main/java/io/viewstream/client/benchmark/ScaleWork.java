package io.viewstream.client.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.net.URLEncoder;
import java.util.Map;

/**
 * Measures that compare a server with itself: one run on one server. The two sides of a comparison
 * take turns, so that a noisy machine disturbs both alike.
 */
final class ScaleWork {
  private static final int PAGE_ROWS = 100;
  private static final int PAGE_REQUESTS = 500;
  private static final int SUM_REQUESTS = 100;
  private static final String FAN_OUT = Views.path("rows", "rows");

  private final Target target;
  private final Results results;

  ScaleWork(Target target, Results results) {
    this.target = target;
    this.results = results;
  }

  /** CouchDB ignores {@code page_size}. */
  boolean hasBookmarks() {
    Database db = new Database(target);
    db.write("a", "{}");
    db.write("b", "{}");
    return Rows.of(db.get("_all_docs?page_size=1")).members().containsKey("next");
  }

  /** The first page of a large view against its last. */
  void depth(Orders orders) {
    Database db = fanOut(orders, Views.view(Views.FAN_OUT));
    long rows = (long) orders.count() * Views.ROWS_PER_FAN_OUT;
    String query = FAN_OUT + "?page_size=" + PAGE_ROWS;
    Rows page = Rows.of(db.get(query));
    long walked = page.count();
    for (long pages = 1; pages <= rows && page.members().containsKey("next"); pages++) {
      query = follow(page, "next");
      page = Rows.of(db.get(query));
      walked += page.count();
    }
    db.expect("the number of rows walked by bookmark", rows, walked);

    String lastQuery = query;
    String firstQuery = follow(page, "first");
    Latencies first = new Latencies();
    Latencies last = new Latencies();
    for (int request = 0; request < PAGE_REQUESTS; request++) {
      db.expect("the first page's rows", PAGE_ROWS, first.time(() -> db.get(firstQuery)).count());
      db.expect("the last page's rows", PAGE_ROWS, last.time(() -> db.get(lastQuery)).count());
    }
    compare(first, Measure.FIRST_PAGE, last, Measure.LAST_PAGE, Measure.DEPTH_COST);
  }

  /** The {@code _sum} of a whole view at two sizes, at rest and straight after a write. */
  void sumGrowth(Orders few, Orders many) {
    Summed small = new Summed(few);
    Summed large = new Summed(many);
    for (int request = 0; request < SUM_REQUESTS; request++) {
      small.query(small.atRest);
      large.query(large.atRest);
    }
    for (int request = 0; request < SUM_REQUESTS; request++) {
      small.writeAndQuery();
      large.writeAndQuery();
    }
    compare(small.atRest, Measure.SMALL_SUM, large.atRest, Measure.LARGE_SUM, Measure.SUM_GROWTH);
    compare(
        small.afterWrite,
        Measure.SMALL_SUM_AFTER_WRITE,
        large.afterWrite,
        Measure.LARGE_SUM_AFTER_WRITE,
        Measure.SUM_GROWTH_AFTER_WRITE);
  }

  /** The build of one view without and with {@code _sum}, each in a database of its own. */
  void sumCost(Orders orders, int run) {
    double plainSeconds;
    double summedSeconds;
    if (run % 2 == 0) {
      plainSeconds = build(orders, Measure.BUILD_WITHOUT_SUM, Views.view(Views.BY_REGION));
      summedSeconds = build(orders, Measure.BUILD_WITH_SUM, Views.view(Views.BY_REGION, "_sum"));
    } else {
      summedSeconds = build(orders, Measure.BUILD_WITH_SUM, Views.view(Views.BY_REGION, "_sum"));
      plainSeconds = build(orders, Measure.BUILD_WITHOUT_SUM, Views.view(Views.BY_REGION));
    }
    results.add(target.name(), Measure.SUM_COST, summedSeconds / plainSeconds);
  }

  /** The standard views, built over both sets of orders. */
  void buildGrowth(Orders tenth, Orders all, boolean reduce) {
    double small = build(tenth, Measure.SMALL_BUILD, Views.standard(reduce), "by_customer");
    double large = build(all, Measure.LARGE_BUILD, Views.standard(reduce), "by_customer");
    results.add(
        target.name(), Measure.BUILD_GROWTH, (all.count() / large) / (tenth.count() / small));
  }

  void heavy(Orders orders) {
    build(orders, Measure.HEAVY_BUILD, Map.of("heavy", Views.view(Views.HEAVY)), "heavy");
  }

  private double build(Orders orders, Measure measure, Map<String, String> view) {
    return build(orders, measure, Map.of("by_region", view), "by_region");
  }

  /** The view that is awaited and checked must emit each order's total. */
  private double build(
      Orders orders, Measure measure, Map<String, Map<String, String>> views, String awaited) {
    Database db = new Database(target);
    db.load(orders);
    String path = Views.path("orders", awaited);
    long start = System.nanoTime();
    db.define("orders", views);
    db.awaitIndex(path);
    if (requireNonNull(views.get(awaited)).containsKey("reduce")) {
      // A server may leave part of the reduction to the first query that needs it.
      db.get(path);
    }
    double seconds = Database.secondsSince(start);
    Rows rows = db.scan(path);
    db.expect("the sum of the values in " + path, orders.total(), rows.valueSum());
    results.agree(target.name(), measure, rows.digest());
    results.add(target.name(), measure, orders.count() / seconds);
    return seconds;
  }

  private Database fanOut(Orders orders, Map<String, String> view) {
    Database db = new Database(target);
    db.load(orders);
    db.define("rows", Map.of("rows", view));
    db.awaitIndex(FAN_OUT);
    return db;
  }

  private String follow(Rows page, String link) {
    String bookmark = page.members().get(link);
    if (bookmark == null) {
      throw new BenchmarkFailure(target.name() + " gave a page without \"" + link + "\".");
    }
    return FAN_OUT + "?bookmark=" + URLEncoder.encode(bookmark, UTF_8);
  }

  private void compare(
      Latencies base, Measure baseMeasure, Latencies other, Measure otherMeasure, Measure factor) {
    base.report(results, target, baseMeasure);
    other.report(results, target, otherMeasure);
    results.add(target.name(), factor, other.median() / base.median());
  }

  /** A view with {@code _sum}, and the sum that it must give. */
  private final class Summed {
    final Latencies atRest = new Latencies();
    final Latencies afterWrite = new Latencies();
    private final Database db;
    private int documents;
    private long total;

    Summed(Orders orders) {
      db = fanOut(orders, Views.view(Views.FAN_OUT, "_sum"));
      documents = orders.count();
      total = orders.total();
    }

    void query(Latencies latencies) {
      Rows rows = latencies.time(() -> db.get(FAN_OUT));
      db.expect("_sum", total * Views.ROWS_PER_FAN_OUT, rows.valueSum());
    }

    void writeAndQuery() {
      Orders.Order order = Orders.order(documents++);
      db.write(order.id(), order.json());
      total += order.total();
      query(afterWrite);
    }
  }
}
