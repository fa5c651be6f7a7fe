package io.viewstream.benchmark;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/**
 * Measures what it costs to save design documents in a large database: how much a view's pages slow
 * down while a sibling is built, and how long ten design documents take to build against one.
 *
 * <p>Ten design documents share the scan and the parse, but write ten times the rows. So they are
 * measured twice: with views that each select a tenth of the documents, as views for types of
 * document do, and with views that each have a row for every document.
 */
final class EditWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int USUAL_REQUESTS = 500;
  private static final int DESIGNS = 10;

  /** Asking for the state of the build costs more than a page, so it is done this rarely. */
  private static final int PAGES_PER_CHECK = 10;

  private static final String SIBLING = BenchmarkViews.path("rows", "rows");
  private static final String MAPPED = "viewstream_documents_mapped_total";

  private final TargetServer target;
  private final Results results;
  private final BenchmarkDatabase db;
  private final OrderGenerator orders;
  private int designsSaved;

  /**
   * The database must have the orders, and {@code _design/rows} with its built view {@code rows}.
   */
  EditWorkload(TargetServer target, Results results, BenchmarkDatabase db, OrderGenerator orders) {
    this.target = target;
    this.results = results;
    this.db = db;
    this.orders = orders;
  }

  void run() {
    pagesDuringAnEdit();
    compareBuilds(
        EditWorkload::selectiveMap,
        orders.count() / DESIGNS,
        Measure.ONE_SELECTIVE,
        Measure.TEN_SELECTIVE,
        Measure.TEN_SELECTIVE_COST);
    compareBuilds(
        EditWorkload::completeMap,
        orders.count(),
        Measure.ONE_COMPLETE,
        Measure.TEN_COMPLETE,
        Measure.TEN_COMPLETE_COST);
  }

  /** Both kinds of map emit the design document's number, so that no two views are equal. */
  private static String selectiveMap(int number) {
    return "function (doc) { if (doc.region.slice(-1) == '%d') emit([doc.region, doc.date, %d], doc.total); }"
        .formatted(number % DESIGNS, number);
  }

  private static String completeMap(int number) {
    return "function (doc) { emit([doc.region, doc.date, %d], doc.total); }".formatted(number);
  }

  private void compareBuilds(
      IntFunction<String> map, int rows, Measure ofOne, Measure ofTen, Measure factor) {
    double one = buildTogether(1, map, rows);
    double ten = buildTogether(DESIGNS, map, rows);
    results.add(target.name(), ofOne, 1000 * one);
    results.add(target.name(), ofTen, 1000 * ten);
    results.add(target.name(), factor, ten / one);
  }

  /**
   * Adds a view that is as large as its sibling, and reads pages of the sibling until it is built.
   */
  private void pagesDuringAnEdit() {
    String page = SIBLING + "?limit=" + PAGE_ROWS;
    String expected = ViewAnswer.of(db.get(page)).digest();
    Latencies usual = new Latencies();
    for (int request = 0; request < USUAL_REQUESTS; request++) {
      timePage(usual, page, expected);
    }

    long mappedBefore = (long) target.metric(MAPPED);
    Map<String, Map<String, String>> views =
        Map.of(
            "rows",
            BenchmarkViews.view(BenchmarkViews.FAN_OUT),
            "added",
            BenchmarkViews.view(BenchmarkViews.FAN_OUT.replace("doc.region", "doc.status")));
    String revision = db.read("_design/rows", ViewAnswer.JSON::readTree).path("_rev").asText();
    db.write("_design/rows", json(Map.of("_rev", revision, "views", views)));
    Latencies during = new Latencies();
    do {
      for (int request = 0; request < PAGES_PER_CHECK; request++) {
        timePage(during, page, expected);
      }
    } while (describe("rows", "added").path("state").asText().equals("building"));
    db.awaitIndex(BenchmarkViews.path("rows", "added"));

    // The new view maps each document once. Anything more was mapped for the sibling.
    long mapped = (long) target.metric(MAPPED) - mappedBefore;
    results.add(target.name(), Measure.USUAL_SIBLING_PAGE, usual.median());
    results.add(target.name(), Measure.SIBLING_PAGE, during.median());
    results.add(target.name(), Measure.SIBLING_PAGE_COST, during.median() / usual.median());
    results.add(
        target.name(), Measure.MAPPED_FOR_SIBLING, (double) Math.max(0, mapped - orders.count()));
  }

  private void timePage(Latencies latencies, String page, String expectedDigest) {
    if (!latencies.time(() -> db.get(page)).digest().equals(expectedDigest)) {
      throw new BenchmarkFailure(
          target.name() + " changed a view's page when a sibling was added.");
    }
  }

  /**
   * Saves design documents in one request, and returns the seconds until all are built. Each has
   * one view, which must get this many rows.
   */
  private double buildTogether(int count, IntFunction<String> maps, int rows) {
    List<String> names = new ArrayList<>();
    List<Map<String, Object>> designs = new ArrayList<>();
    for (int left = count; left > 0; left--) {
      int number = designsSaved++;
      String map = maps.apply(number);
      names.add("together" + number);
      designs.add(
          Map.of(
              "_id", "_design/together" + number, "views", Map.of("v", BenchmarkViews.view(map))));
    }
    long start = System.nanoTime();
    db.writeAll(json(Map.of("docs", designs)));
    names.forEach(name -> db.awaitIndex(BenchmarkViews.path(name, "v")));
    double seconds = BenchmarkDatabase.secondsSince(start);
    for (String name : names) {
      db.expect("the rows of " + name, rows, describe(name, "v").path("rows").asLong());
    }
    return seconds;
  }

  private JsonNode describe(String design, String view) {
    return db.read("_design/" + design + "/_info", ViewAnswer.JSON::readTree)
        .at("/view_index/views/" + view);
  }

  private static String json(Object value) {
    return ViewAnswer.JSON.valueToTree(value).toString();
  }
}
