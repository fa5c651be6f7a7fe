package io.viewstream.benchmark;

import java.time.Duration;
import java.util.Map;

/**
 * Measures the processor time that a Viewstream node uses while it holds 1,000 databases, each with
 * an index, that nobody is using.
 */
final class IdleWorkload {
  private static final int DATABASES = 1000;

  /** The wait before measuring, in which the server's JVM finishes compiling the set-up's code. */
  private static final Duration COOL_DOWN = Duration.ofSeconds(20);

  private static final Duration MEASURED_PERIOD = Duration.ofSeconds(20);

  private final TargetServer target;
  private final Results results;

  IdleWorkload(TargetServer target, Results results) {
    this.target = target;
    this.results = results;
  }

  void run() {
    // Fail before the long set-up if the server does not report its processor time.
    processorSeconds();
    for (int number = 0; number < DATABASES; number++) {
      BenchmarkDatabase db = new BenchmarkDatabase(target);
      OrderGenerator.Order order = OrderGenerator.order(number);
      db.write(order.id(), order.json());
      db.define(
          "orders", Map.of("by_region", BenchmarkViews.view(BenchmarkViews.BY_REGION, "_sum")));
      ViewAnswer sum = ViewAnswer.of(db.get(BenchmarkViews.path("orders", "by_region")));
      db.expect("_sum", order.total(), sum.valueSum());
    }
    TargetServer.pause(COOL_DOWN);
    double before = processorSeconds();
    long start = System.nanoTime();
    TargetServer.pause(MEASURED_PERIOD);
    double used = processorSeconds() - before;
    results.add(target.name(), Measure.IDLE, 100 * used / BenchmarkDatabase.secondsSince(start));
  }

  private double processorSeconds() {
    return target.metric("process_cpu_time_ns_total") / 1e9;
  }
}
