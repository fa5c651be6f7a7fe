package io.viewstream.benchmark;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * Compares the slowest pages of one index at rest with those while another index is being built.
 */
final class BusyWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int WARM_UP_REQUESTS = 2000;
  private static final int REQUESTS_AT_REST = 2000;
  private static final String PAGE =
      BenchmarkViews.path("served", "by_customer") + "?limit=" + PAGE_ROWS;

  private final TargetServer target;
  private final Results results;

  BusyWorkload(TargetServer target, Results results) {
    this.target = target;
    this.results = results;
  }

  void run(OrderGenerator orders, boolean reduce) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.load(orders);
    // This map differs from those that are built below, so that the two share no index.
    db.define(
        "served",
        Map.of(
            "by_customer",
            BenchmarkViews.view("function (doc) { emit(doc.customer, doc.date); }")));
    db.awaitIndex(BenchmarkViews.path("served", "by_customer"));
    pages(db, times(WARM_UP_REQUESTS));
    double atRest = pages(db, times(REQUESTS_AT_REST)).percentile99();

    db.define("orders", BenchmarkViews.standard(reduce));
    CompletableFuture<Void> build =
        CompletableFuture.runAsync(
            () -> db.awaitIndex(BenchmarkViews.path("orders", "by_customer")));
    double duringBuild = pages(db, () -> !build.isDone()).percentile99();
    try {
      build.join();
    } catch (CompletionException e) {
      throw new BenchmarkFailure("The build on " + target.name() + " failed", e);
    }

    results.add(target.name(), Measure.SLOW_PAGE_AT_REST, atRest);
    results.add(target.name(), Measure.SLOW_PAGE_DURING_BUILD, duringBuild);
    results.add(target.name(), Measure.BUILD_DISTURBANCE, duringBuild / atRest);
  }

  private static Latencies pages(BenchmarkDatabase db, BooleanSupplier goOn) {
    Latencies latencies = new Latencies();
    do {
      db.expect("the rows of a page", PAGE_ROWS, latencies.time(() -> db.get(PAGE)).count());
    } while (goOn.getAsBoolean());
    return latencies;
  }

  private static BooleanSupplier times(int count) {
    AtomicInteger done = new AtomicInteger();
    return () -> done.incrementAndGet() < count;
  }
}
