package io.viewstream.benchmark;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One client creates a database, saves 20 orders in one request and the standard views in another,
 * and queries a view. It does that over and over, as an application with a database for each user
 * does.
 */
final class SmallDatabasesWorkload {
  private static final int DOCUMENTS = 20;
  private static final int MAX_DATABASES = 1000;
  private static final int DIFFERENT_CONTENTS = 100;

  /** The body that saves one database's orders, and the sum of their totals. */
  private record Contents(byte[] body, long total) {}

  private SmallDatabasesWorkload() {}

  static void run(TargetServer target, Results results, boolean reduce, Duration period) {
    List<Contents> contents =
        IntStream.range(0, DIFFERENT_CONTENTS).mapToObj(SmallDatabasesWorkload::contents).toList();
    String design = BenchmarkViews.design(BenchmarkViews.standard(reduce));
    List<BenchmarkDatabase> databases = new ArrayList<>();
    List<byte[]> answers = new ArrayList<>();
    long start = System.nanoTime();
    do {
      BenchmarkDatabase db = new BenchmarkDatabase(target);
      db.writeAll(contents.get(databases.size() % DIFFERENT_CONTENTS).body());
      db.write("_design/orders", design);
      answers.add(db.get(BenchmarkViews.CUSTOMER_VIEW));
      databases.add(db);
    } while (databases.size() < MAX_DATABASES && System.nanoTime() - start < period.toNanos());
    results.add(
        target.name(),
        Measure.SMALL_DATABASES,
        databases.size() / BenchmarkDatabase.secondsSince(start));
    for (int number = 0; number < databases.size(); number++) {
      ViewAnswer rows = ViewAnswer.of(answers.get(number));
      databases.get(number).expect("the rows of a small database", DOCUMENTS, rows.count());
      databases
          .get(number)
          .expect(
              "the sum of their values",
              contents.get(number % DIFFERENT_CONTENTS).total(),
              rows.valueSum());
    }
  }

  private static Contents contents(int database) {
    List<OrderGenerator.Order> orders =
        IntStream.range(database * DOCUMENTS, (database + 1) * DOCUMENTS)
            .mapToObj(OrderGenerator::order)
            .toList();
    return new Contents(
        OrderGenerator.bulkDocs(orders),
        orders.stream().mapToLong(OrderGenerator.Order::total).sum());
  }
}
