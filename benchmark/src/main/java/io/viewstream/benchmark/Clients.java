package io.viewstream.benchmark;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.ObjIntConsumer;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Clients that work at the same time, each on a thread of its own. */
final class Clients {
  /** The number of clients that load documents in bulk. */
  static final int LOADING = 2;

  /** The number of clients in the workloads that send many small requests. */
  static final int MANY = 32;

  /**
   * What a period of requests achieved.
   *
   * @param ownMicroseconds the benchmark's own processor time for each request
   */
  record Outcome(
      int requests, double perSecond, double percentile99Millis, double ownMicroseconds) {}

  private Clients() {}

  /**
   * Runs the work once on each of {@code count} threads, with the thread's number, and waits for
   * all.
   */
  static void run(int count, IntConsumer work) {
    ExecutorService threads = Executors.newFixedThreadPool(count);
    try {
      List<Callable<Object>> clients =
          IntStream.range(0, count)
              .mapToObj(client -> Executors.callable(() -> work.accept(client)))
              .toList();
      for (Future<Object> done : threads.invokeAll(clients)) {
        done.get();
      }
    } catch (ExecutionException e) {
      throw e.getCause() instanceof BenchmarkFailure failure
          ? failure
          : new BenchmarkFailure("A client failed", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BenchmarkFailure("The benchmark was interrupted", e);
    } finally {
      threads.shutdownNow();
    }
  }

  /**
   * Has two clients write the batches, each with its own number, and returns the seconds that it
   * took.
   */
  static double load(OrderGenerator orders, ObjIntConsumer<byte[]> write) {
    AtomicInteger next = new AtomicInteger();
    long start = System.nanoTime();
    run(
        LOADING,
        client -> {
          for (int batch = next.getAndIncrement();
              batch < orders.batches();
              batch = next.getAndIncrement()) {
            write.accept(orders.batch(batch), client);
          }
        });
    return BenchmarkDatabase.secondsSince(start);
  }

  /**
   * Has 32 clients repeat a request for a period, each on its own connection and each at least
   * once. The requests are numbered from 0, across all clients.
   */
  static Outcome repeat(
      TargetServer target, Duration period, ObjIntConsumer<HttpConnection> request) {
    List<HttpConnection> connections = new ArrayList<>();
    List<DoubleStream.Builder> millis = Stream.generate(DoubleStream::builder).limit(MANY).toList();
    AtomicInteger next = new AtomicInteger();
    try {
      while (connections.size() < MANY) {
        connections.add(HttpConnection.open(target));
      }
      long processorBefore = processorNanos();
      long start = System.nanoTime();
      run(
          MANY,
          client -> {
            long now = System.nanoTime();
            do {
              long sent = now;
              request.accept(connections.get(client), next.getAndIncrement());
              now = System.nanoTime();
              millis.get(client).add((now - sent) / 1e6);
            } while (now - start < period.toNanos());
          });
      double seconds = BenchmarkDatabase.secondsSince(start);
      double ownMicroseconds = (processorNanos() - processorBefore) / 1e3 / next.get();
      return new Outcome(
          next.get(),
          next.get() / seconds,
          Latencies.percentile99(millis.stream().flatMapToDouble(DoubleStream.Builder::build)),
          ownMicroseconds);
    } finally {
      connections.forEach(HttpConnection::close);
    }
  }

  private static long processorNanos() {
    return ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO).toNanos();
  }
}
