package io.viewstream.benchmark;

import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A CouchDB-compatible server under test, and the databases that the benchmark made on it. */
final class TargetServer implements Server {
  /** Thrown when CouchDB's wait for an index times out. The server goes on building the index. */
  static final class StillBuilding extends RuntimeException {
    StillBuilding(String message) {
      super(message);
    }
  }

  private final ServerClient client;
  private final String urlWithCredentials;
  private final String pathPrefix;
  private final String commonHeaders;
  private final Set<String> created = ConcurrentHashMap.newKeySet();

  TargetServer(String urlWithCredentials) {
    this.urlWithCredentials = urlWithCredentials.replaceFirst("/+$", "");
    client = translating(() -> new ServerClient(urlWithCredentials));
    URI url = URI.create(client.url());
    pathPrefix = url.getRawPath();
    commonHeaders =
        "Host: "
            + url.getRawAuthority()
            + "\r\nAccept: application/json\r\n"
            + client.authorization().map(value -> "Authorization: " + value + "\r\n").orElse("");
  }

  @Override
  public String name() {
    return client.url();
  }

  /**
   * Returns the URL as the user gave it, for a request that tells one server how to reach another.
   */
  String urlWithCredentials() {
    return urlWithCredentials;
  }

  /** Creates a database and returns its path. */
  String createDatabase() {
    String path = "/" + Server.randomName();
    send("PUT", path, new byte[0]);
    created.add(path);
    return path;
  }

  @Override
  public OrderDatabase createOrders() {
    return new ViewOrders(this, new BenchmarkDatabase(this));
  }

  @Override
  public synchronized void deleteDatabases() {
    for (String path : List.copyOf(created)) {
      exchange("DELETE", path, null, InputStream::readAllBytes);
      created.remove(path);
    }
  }

  /** Sleeps, so that the servers get no requests for this long. */
  static void pause(Duration time) {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BenchmarkFailure("The benchmark was interrupted", e);
    }
  }

  /** Returns the value of one of a Viewstream node's metrics, which must have no labels. */
  double metric(String metric) {
    return new String(get("/_metrics"), StandardCharsets.UTF_8)
        .lines()
        .filter(line -> line.startsWith(metric + " "))
        .map(line -> Double.valueOf(line.substring(metric.length() + 1)))
        .findFirst()
        .orElseThrow(() -> new BenchmarkFailure(name() + " does not report " + metric + "."));
  }

  /**
   * Returns the bytes of a request, for an {@link HttpConnection}. An empty body stands for none.
   */
  byte[] request(String method, String path, byte[] body) {
    String content =
        body.length == 0
            ? ""
            : "Content-Type: application/json\r\nContent-Length: " + body.length + "\r\n";
    byte[] head =
        (method + " " + pathPrefix + path + " HTTP/1.1\r\n" + commonHeaders + content + "\r\n")
            .getBytes(StandardCharsets.UTF_8);
    return ByteBuffer.allocate(head.length + body.length).put(head).put(body).array();
  }

  byte[] get(String path) {
    return get(path, InputStream::readAllBytes);
  }

  <T> T get(String path, ServerClient.BodyReader<T> reader) {
    return exchange("GET", path, null, reader);
  }

  byte[] send(String method, String path, byte[] body) {
    return exchange(method, path, body, InputStream::readAllBytes);
  }

  private <T> T exchange(
      String method, String path, byte @Nullable [] body, ServerClient.BodyReader<T> reader) {
    return translating(() -> client.exchange(method, path, body, reader));
  }

  private static <T> T translating(Supplier<T> call) {
    try {
      return call.get();
    } catch (RequestFailure e) {
      String message = String.valueOf(e.getMessage());
      throw e.error().equals("timeout")
          ? new StillBuilding(message)
          : new BenchmarkFailure(message);
    }
  }
}
