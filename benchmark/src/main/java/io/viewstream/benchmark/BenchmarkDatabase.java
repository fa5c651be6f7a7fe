package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.client.http.ServerClient;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** A database that the benchmark created, with the operations that the workloads time. */
final class BenchmarkDatabase {
  private static final int CLIENTS = 2;
  private static final int MAX_TIMEOUTS = 240;

  private final TargetServer target;
  private final String path;

  BenchmarkDatabase(TargetServer target) {
    this.target = target;
    this.path = target.createDatabase();
  }

  String urlWithCredentials() {
    return target.urlWithCredentials() + path;
  }

  /** Writes the orders from two clients at once, and returns the seconds that it took. */
  double load(OrderGenerator orders) {
    AtomicInteger nextBatch = new AtomicInteger();
    long start = System.nanoTime();
    onEachClient(
        () -> {
          for (int batch = nextBatch.getAndIncrement();
              batch < orders.batches();
              batch = nextBatch.getAndIncrement()) {
            target.send("POST", path + "/_bulk_docs", orders.batch(batch));
          }
        });
    return secondsSince(start);
  }

  /** Runs the same work on two threads, and waits for both. */
  void onEachClient(Runnable work) {
    Clients.run(CLIENTS, client -> work.run());
  }

  void write(String id, String json) {
    target.send("PUT", path + "/" + id, json.getBytes(UTF_8));
  }

  /** Sends a body to {@code _bulk_docs}. */
  void writeAll(String json) {
    target.send("POST", path + "/_bulk_docs", json.getBytes(UTF_8));
  }

  /** Writes a design document. Each view has a {@code map}, and may have a {@code reduce}. */
  void define(String design, Map<String, Map<String, String>> views) {
    write("_design/" + design, BenchmarkViews.design(views));
  }

  /**
   * Waits until the view is up to date. CouchDB answers "timeout" after each minute of waiting, so
   * the query is sent up to 240 times.
   */
  void awaitIndex(String view) {
    for (int timeouts = 0; timeouts < MAX_TIMEOUTS; timeouts++) {
      if (isIndexed(view)) {
        return;
      }
    }
    throw new BenchmarkFailure(target.name() + " did not finish building " + view + ".");
  }

  private boolean isIndexed(String view) {
    try {
      ViewAnswer rows = ViewAnswer.of(get(view + "?reduce=false&limit=1"));
      if ("timeout".equals(rows.members().get("error"))) {
        return false;
      }
      expect("the rows of a query with limit=1", 1, rows.count());
      return true;
    } catch (TargetServer.StillBuilding e) {
      return false;
    }
  }

  /**
   * Reads every row of the standard views, which must be those of {@code count} orders with this
   * sum of totals. It returns a digest of the rows.
   */
  String checkStandardViews(long count, long total) {
    return checkView(BenchmarkViews.REGION_VIEW, count, total)
        + checkView(BenchmarkViews.TAG_VIEW, 2 * count, 2 * count)
        + checkView(BenchmarkViews.CUSTOMER_VIEW, count, total);
  }

  private String checkView(String view, long count, long valueSum) {
    ViewAnswer rows = scan(view + "?reduce=false");
    expect("the number of rows in " + view, count, rows.count());
    expect("the sum of the values in " + view, valueSum, rows.valueSum());
    return rows.digest();
  }

  /** Returns the bytes of a GET, for an {@link HttpConnection}. */
  byte[] request(String query) {
    return request("GET", query, new byte[0]);
  }

  byte[] request(String method, String query, byte[] body) {
    return target.request(method, path + "/" + query, body);
  }

  byte[] get(String query) {
    return target.get(path + "/" + query);
  }

  /** Reads and summarises an answer row by row, so that it may be of any size. */
  ViewAnswer scan(String query) {
    return read(query, ViewAnswer::read);
  }

  <T> T read(String query, ServerClient.BodyReader<T> reader) {
    return target.get(path + "/" + query, reader);
  }

  /** Reads an answer without parsing it, and returns its length in bytes. */
  long drain(String query) {
    return target.get(
        path + "/" + query,
        body -> {
          byte[] buffer = new byte[1 << 16];
          long length = 0;
          for (int read = body.read(buffer); read >= 0; read = body.read(buffer)) {
            length += read;
          }
          return length;
        });
  }

  void expect(String what, long expected, long actual) {
    if (actual != expected) {
      throw new BenchmarkFailure(
          "%s gave %d for %s, where %d is right.".formatted(target.name(), actual, what, expected));
    }
  }

  static double secondsSince(long startNanos) {
    return (System.nanoTime() - startNanos) / 1e9;
  }
}
