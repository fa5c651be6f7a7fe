package io.viewstream.benchmark;

import io.viewstream.common.json.Json;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Compares the rate of writes during a backup with the rate before and after it. Two clients write
 * new orders as fast as they can. A third reads the backup and discards it.
 */
final class BackupWorkload {
  private static final int CLIENTS = 2;
  private static final int BATCH_DOCUMENTS = 100;

  /** Each rate is taken over at least this time, so a small store is backed up several times. */
  private static final Duration PERIOD = Duration.ofSeconds(5);

  private static final double MEGABYTE = 1e6;

  private final TargetServer target;
  private final Results results;
  private final AtomicInteger written = new AtomicInteger();
  private volatile boolean stopped;

  BackupWorkload(TargetServer target, Results results) {
    this.target = target;
    this.results = results;
  }

  void run(OrderGenerator orders, Duration settle) {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.load(orders);
    TargetServer.pause(settle);
    AtomicInteger next = new AtomicInteger(orders.count());
    ExecutorService clients = Executors.newFixedThreadPool(CLIENTS);
    List<CompletableFuture<Void>> writers =
        Stream.generate(() -> CompletableFuture.runAsync(() -> write(db, next), clients))
            .limit(CLIENTS)
            .toList();
    try {
      double before = rateDuring(() -> TargetServer.pause(PERIOD));
      double during = rateDuring(this::backUp);
      double without = (before + rateDuring(() -> TargetServer.pause(PERIOD))) / 2;
      stopped = true;
      writers.forEach(CompletableFuture::join);
      results.add(target.name(), Measure.WRITES_WITHOUT_BACKUP, without);
      results.add(target.name(), Measure.WRITES_DURING_BACKUP, during);
      results.add(target.name(), Measure.BACKUP_DISTURBANCE, during / without);
    } catch (CompletionException e) {
      throw new BenchmarkFailure("Writing to " + target.name() + " failed", e);
    } finally {
      stopped = true;
      clients.shutdown();
    }
    db.expect(
        "the documents",
        orders.count() + written.get(),
        Json.parse(db.get("")).path("doc_count").asLong());
  }

  private void write(BenchmarkDatabase db, AtomicInteger next) {
    while (!stopped) {
      int first = next.getAndAdd(BATCH_DOCUMENTS);
      db.writeAll(
          IntStream.range(first, first + BATCH_DOCUMENTS)
              .mapToObj(number -> OrderGenerator.order(number).json())
              .collect(Collectors.joining(",", "{\"docs\":[", "]}")));
      written.addAndGet(BATCH_DOCUMENTS);
    }
  }

  private double rateDuring(Runnable period) {
    int before = written.get();
    long start = System.nanoTime();
    period.run();
    return (written.get() - before) / BenchmarkDatabase.secondsSince(start);
  }

  private void backUp() {
    long start = System.nanoTime();
    long bytes = 0;
    do {
      bytes += target.get("/_backup", body -> body.transferTo(OutputStream.nullOutputStream()));
    } while (System.nanoTime() - start < PERIOD.toNanos());
    results.add(
        target.name(), Measure.BACKUP, bytes / MEGABYTE / BenchmarkDatabase.secondsSince(start));
  }
}
