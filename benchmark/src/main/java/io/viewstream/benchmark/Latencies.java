package io.viewstream.benchmark;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Records how long each of a series of requests takes. Parsing an answer is not timed. */
final class Latencies {
  private final List<Double> milliseconds = new ArrayList<>();
  private final StringBuilder digests = new StringBuilder();

  ViewAnswer time(Supplier<byte[]> request) {
    ViewAnswer rows = ViewAnswer.of(timeBytes(request));
    digests.append(rows.digest());
    return rows;
  }

  /** Times a request whose answer the caller checks itself. */
  JsonNode timeTree(Supplier<byte[]> request) {
    try {
      return ViewAnswer.JSON.readTree(timeBytes(request));
    } catch (IOException e) {
      throw new BenchmarkFailure("An answer is not valid JSON", e);
    }
  }

  private byte[] timeBytes(Supplier<byte[]> request) {
    long start = System.nanoTime();
    byte[] answer = request.get();
    milliseconds.add(BenchmarkDatabase.secondsSince(start) * 1000);
    return answer;
  }

  double median() {
    return Results.median(milliseconds);
  }

  double percentile99() {
    List<Double> sorted = milliseconds.stream().sorted().toList();
    return sorted.get((int) Math.ceil(0.99 * sorted.size()) - 1);
  }

  /** Records the median, and checks the answers against those of other servers and runs. */
  void report(Results results, TargetServer target, Measure measure) {
    results.requireSameAnswer(target.name(), measure, digests.toString());
    results.add(target.name(), measure, median());
  }
}
