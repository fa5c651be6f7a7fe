package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.client.http.ServerClient;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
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
    Callable<Object> client = Executors.callable(work);
    ExecutorService clients = Executors.newFixedThreadPool(CLIENTS);
    try {
      for (Future<Object> done : clients.invokeAll(Collections.nCopies(CLIENTS, client))) {
        done.get();
      }
    } catch (ExecutionException e) {
      throw e.getCause() instanceof BenchmarkFailure failure
          ? failure
          : new BenchmarkFailure("Loading " + target.name() + " failed", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BenchmarkFailure("Loading was interrupted", e);
    } finally {
      clients.shutdownNow();
    }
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
    write("_design/" + design, ViewAnswer.JSON.valueToTree(Map.of("views", views)).toString());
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
