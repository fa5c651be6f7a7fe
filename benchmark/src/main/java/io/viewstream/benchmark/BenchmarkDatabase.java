package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.client.http.ServerClient;
import java.util.Map;

/** A database that the benchmark created, with the operations that the workloads time. */
final class BenchmarkDatabase {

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
    return Clients.load(orders, (batch, client) -> writeAll(batch));
  }

  /** Runs the same work on two threads, and waits for both. */
  void onEachClient(Runnable work) {
    Clients.run(Clients.LOADING, client -> work.run());
  }

  void write(String id, String json) {
    target.send("PUT", path + "/" + id, json.getBytes(UTF_8));
  }

  /** Sends a body to {@code _bulk_docs}. */
  void writeAll(String json) {
    writeAll(json.getBytes(UTF_8));
  }

  void writeAll(byte[] json) {
    target.send("POST", path + "/_bulk_docs", json);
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

  void expect(String what, long expected, long actual) {
    target.expect(what, expected, actual);
  }

  static double secondsSince(long startNanos) {
    return (System.nanoTime() - startNanos) / 1e9;
  }
}
