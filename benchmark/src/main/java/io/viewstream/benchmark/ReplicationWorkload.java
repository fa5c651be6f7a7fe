package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import org.jspecify.annotations.Nullable;

/**
 * Has each server's own replicator pull the orders from one source database into an empty database.
 * All servers get the same request, with default options and with both databases named by URL.
 */
final class ReplicationWorkload {
  private final TargetServer sourceServer;
  private final OrderGenerator orders;
  private @Nullable BenchmarkDatabase source;

  /**
   * The source is loaded on first use, which is not measured, and stays until its server's
   * databases are deleted.
   */
  ReplicationWorkload(TargetServer sourceServer, OrderGenerator orders) {
    this.sourceServer = sourceServer;
    this.orders = orders;
  }

  void run(TargetServer target, Results results) {
    if (source == null) {
      source = new BenchmarkDatabase(sourceServer);
      source.load(orders);
    }
    BenchmarkDatabase copy = new BenchmarkDatabase(target);
    byte[] request =
        Json.object()
            .put("source", source.urlWithCredentials())
            .put("target", copy.urlWithCredentials())
            .toString()
            .getBytes(UTF_8);

    long start = System.nanoTime();
    JsonNode answer = Json.parse(target.send("POST", "/_replicate", request));
    results.add(
        target.name(), Measure.PULL, orders.count() / BenchmarkDatabase.secondsSince(start));

    copy.expect(
        "the documents written", orders.count(), answer.at("/history/0/docs_written").asLong());
    copy.expect(
        "the documents copied",
        orders.count(),
        Json.parse(copy.get("")).path("doc_count").asLong());
    results.requireSameAnswer(
        target.name(), Measure.PULL, copy.scan("_all_docs?include_docs=true&limit=1000").digest());
  }
}
