package io.viewstream.benchmark;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;

/** Records how long each of a series of requests takes. Parsing an answer is not timed. */
final class Latencies {
  private final List<Double> milliseconds = new ArrayList<>();
  private final StringBuilder digests = new StringBuilder();

  ViewAnswer time(Supplier<byte[]> request) {
    ViewAnswer rows = ViewAnswer.of(timeUnparsed(request));
    digests.append(rows.digest());
    return rows;
  }

  /** Times a request whose answer the caller checks itself. */
  JsonNode timeTree(Supplier<byte[]> request) {
    return ViewAnswer.tree(timeUnparsed(request));
  }

  <T> T timeUnparsed(Supplier<T> request) {
    long start = System.nanoTime();
    T answer = request.get();
    milliseconds.add(BenchmarkDatabase.secondsSince(start) * 1000);
    return answer;
  }

  double median() {
    return Results.median(milliseconds);
  }

  double percentile99() {
    return percentile99(milliseconds.stream().mapToDouble(Double::doubleValue));
  }

  static double percentile99(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    return sorted[(int) Math.ceil(0.99 * sorted.length) - 1];
  }

  /** Records the median, and checks the answers against those of other servers and runs. */
  void report(Results results, TargetServer target, Measure measure) {
    results.requireSameAnswer(target.name(), measure, digests.toString());
    results.add(target.name(), measure, median());
  }
}
