package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleSupplier;

/**
 * The workloads that show how one server's speed changes with the size or the kind of the work.
 * Where two series of requests are compared, they take turns, so that a noisy machine disturbs both
 * alike.
 */
final class ScaleWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int PAGE_REQUESTS = 500;
  private static final int SUM_REQUESTS = 100;
  private static final String FAN_OUT = BenchmarkViews.path("rows", "rows");

  private final TargetServer target;
  private final Results results;

  ScaleWorkload(TargetServer target, Results results) {
    this.target = target;
    this.results = results;
  }

  /** Whether the server pages with bookmarks. CouchDB does not: it ignores {@code page_size}. */
  boolean hasBookmarks() {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.write("a", "{}");
    db.write("b", "{}");
    return ViewAnswer.of(db.get("_all_docs?page_size=1")).members().containsKey("next");
  }

  /** Compares the time to read the first page of a large view with the time to read its last. */
  void depth(OrderGenerator orders) {
    BenchmarkDatabase db = fanOut(orders, BenchmarkViews.view(BenchmarkViews.FAN_OUT));
    long rows = (long) orders.count() * BenchmarkViews.ROWS_PER_FAN_OUT;
    String query = FAN_OUT + "?page_size=" + PAGE_ROWS;
    ViewAnswer page = ViewAnswer.of(db.get(query));
    long rowsPaged = page.count();
    for (long pages = 1; pages <= rows && page.members().containsKey("next"); pages++) {
      query = follow(page, "next");
      page = ViewAnswer.of(db.get(query));
      rowsPaged += page.count();
    }
    db.expect("the number of rows walked by bookmark", rows, rowsPaged);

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

  /** Builds one large view, and runs those of the two workloads on it that were chosen. */
  void countsAndEdits(OrderGenerator orders, List<WorkloadGroup> chosen) {
    BenchmarkDatabase db = fanOut(orders, BenchmarkViews.view(BenchmarkViews.FAN_OUT));
    if (chosen.contains(WorkloadGroup.COUNTS)) {
      new CountWorkload(
              target, results, db, FAN_OUT, orders.count() * BenchmarkViews.ROWS_PER_FAN_OUT)
          .run();
    }
    if (chosen.contains(WorkloadGroup.EDITS)) {
      new EditWorkload(target, results, db, orders).run();
    }
  }

  /** Times the {@code _sum} of a whole view at two sizes, both at rest and right after a write. */
  void sumGrowth(OrderGenerator few, OrderGenerator many) {
    SummedView small = new SummedView(few);
    SummedView large = new SummedView(many);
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

  /** Times the build of one view without and with {@code _sum}. */
  void sumCost(OrderGenerator orders, int run) {
    compareBuilds(
        run,
        () ->
            build(orders, Measure.BUILD_WITHOUT_SUM, BenchmarkViews.view(BenchmarkViews.BY_REGION)),
        () ->
            build(
                orders,
                Measure.BUILD_WITH_SUM,
                BenchmarkViews.view(BenchmarkViews.BY_REGION, "_sum")),
        Measure.SUM_COST);
  }

  /** Times the build of one view without and with a polyfill. */
  void polyfillCost(OrderGenerator orders, int run) {
    compareBuilds(
        run,
        () ->
            build(
                orders,
                Measure.BUILD_WITHOUT_POLYFILL,
                BenchmarkViews.view(BenchmarkViews.MATCHING)),
        () ->
            build(
                orders,
                Measure.BUILD_WITH_POLYFILL,
                BenchmarkViews.view(BenchmarkViews.WITH_POLYFILL)),
        Measure.POLYFILL_COST);
  }

  /** Reports one build's time over another's. Which goes first alternates from run to run. */
  private void compareBuilds(int run, DoubleSupplier base, DoubleSupplier other, Measure factor) {
    boolean baseFirst = run % 2 == 0;
    double first = (baseFirst ? base : other).getAsDouble();
    double second = (baseFirst ? other : base).getAsDouble();
    results.add(target.name(), factor, baseFirst ? second / first : first / second);
  }

  /** Compares the build rate of the standard views over all the orders with that over a tenth. */
  void buildGrowth(OrderGenerator tenth, OrderGenerator all, boolean reduce) {
    double small =
        build(tenth, Measure.SMALL_BUILD, BenchmarkViews.standard(reduce), "by_customer");
    double large = build(all, Measure.LARGE_BUILD, BenchmarkViews.standard(reduce), "by_customer");
    results.add(
        target.name(), Measure.BUILD_GROWTH, (all.count() / large) / (tenth.count() / small));
  }

  void heavy(OrderGenerator orders) {
    build(
        orders,
        Measure.HEAVY_BUILD,
        Map.of("heavy", BenchmarkViews.view(BenchmarkViews.HEAVY)),
        "heavy");
  }

  private double build(OrderGenerator orders, Measure measure, Map<String, String> view) {
    return build(orders, measure, Map.of("by_region", view), "by_region");
  }

  /**
   * Loads the orders, builds the views and returns the seconds that the build took. The view named
   * {@code awaited} must emit each order's total, because its sum is checked.
   */
  private double build(
      OrderGenerator orders,
      Measure measure,
      Map<String, Map<String, String>> views,
      String awaited) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.load(orders);
    String path = BenchmarkViews.path("orders", awaited);
    long start = System.nanoTime();
    db.define("orders", views);
    db.awaitIndex(path);
    if (requireNonNull(views.get(awaited)).containsKey("reduce")) {
      // A server may leave part of the reduction to the first query that needs it.
      db.get(path);
    }
    double seconds = BenchmarkDatabase.secondsSince(start);
    ViewAnswer rows = db.scan(path);
    db.expect("the sum of the values in " + path, orders.total(), rows.valueSum());
    results.requireSameAnswer(target.name(), measure, rows.digest());
    results.add(target.name(), measure, orders.count() / seconds);
    return seconds;
  }

  private BenchmarkDatabase fanOut(OrderGenerator orders, Map<String, String> view) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.load(orders);
    db.define("rows", Map.of("rows", view));
    db.awaitIndex(FAN_OUT);
    return db;
  }

  private String follow(ViewAnswer page, String link) {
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
  private final class SummedView {
    final Latencies atRest = new Latencies();
    final Latencies afterWrite = new Latencies();
    private final BenchmarkDatabase db;
    private int documents;
    private long total;

    SummedView(OrderGenerator orders) {
      db = fanOut(orders, BenchmarkViews.view(BenchmarkViews.FAN_OUT, "_sum"));
      documents = orders.count();
      total = orders.total();
    }

    void query(Latencies latencies) {
      ViewAnswer rows = latencies.time(() -> db.get(FAN_OUT));
      db.expect("_sum", total * BenchmarkViews.ROWS_PER_FAN_OUT, rows.valueSum());
    }

    void writeAndQuery() {
      OrderGenerator.Order order = OrderGenerator.order(documents++);
      db.write(order.id(), order.json());
      total += order.total();
      query(afterWrite);
    }
  }
}
