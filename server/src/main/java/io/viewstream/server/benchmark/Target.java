package io.viewstream.server.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A server under test. Requests block on kept-alive connections, which costs the shared cores less
 * than an asynchronous client would.
 */
final class Target {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration READ_TIMEOUT = Duration.ofHours(1);

  interface BodyReader<T> {
    T read(InputStream body) throws IOException;
  }

  /** CouchDB gave up waiting for an index, which it goes on building. */
  static final class StillBuilding extends RuntimeException {
    StillBuilding(String message) {
      super(message);
    }
  }

  private final String url;
  private final Optional<String> authorization;
  private final Set<String> created = ConcurrentHashMap.newKeySet();

  /** No message quotes the URL as given, because it may hold a password. */
  Target(String urlWithCredentials) {
    URI uri;
    try {
      uri = new URI(urlWithCredentials);
    } catch (URISyntaxException e) {
      throw malformed();
    }
    if (!("http".equals(uri.getScheme()) || "https".equals(uri.getScheme()))
        || uri.getHost() == null
        || uri.getPort() > 65_535
        || uri.getQuery() != null
        || uri.getFragment() != null) {
      throw malformed();
    }
    url = urlWithCredentials.replaceFirst("//[^/]*@", "//").replaceFirst("/+$", "");
    authorization =
        Optional.ofNullable(uri.getUserInfo())
            .map(user -> "Basic " + Base64.getEncoder().encodeToString(user.getBytes(UTF_8)));
  }

  /** The URL without its credentials. */
  String name() {
    return url;
  }

  /** Creates a database and returns its path. */
  String createDatabase() {
    String path = "/benchmark_" + UUID.randomUUID().toString().replace("-", "");
    send("PUT", path, new byte[0]);
    created.add(path);
    return path;
  }

  /** Deletes the databases that {@link #createDatabase} made. */
  synchronized void deleteDatabases() {
    for (String path : List.copyOf(created)) {
      exchange("DELETE", path, null, InputStream::readAllBytes);
      created.remove(path);
    }
  }

  byte[] get(String path) {
    return get(path, InputStream::readAllBytes);
  }

  <T> T get(String path, BodyReader<T> reader) {
    return exchange("GET", path, null, reader);
  }

  byte[] send(String method, String path, byte[] body) {
    return exchange(method, path, body, InputStream::readAllBytes);
  }

  private <T> T exchange(String method, String path, byte @Nullable [] body, BodyReader<T> reader) {
    try {
      var connection = (HttpURLConnection) URI.create(url + path).toURL().openConnection();
      connection.setRequestMethod(method);
      connection.setInstanceFollowRedirects(false);
      connection.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
      connection.setReadTimeout((int) READ_TIMEOUT.toMillis());
      connection.setRequestProperty("Accept", "application/json");
      authorization.ifPresent(value -> connection.setRequestProperty("Authorization", value));
      if (body != null) {
        connection.setRequestProperty("Content-Type", "application/json");
        connection.setDoOutput(true);
        try (OutputStream out = connection.getOutputStream()) {
          out.write(body);
        }
      }
      int status = connection.getResponseCode();
      if (status / 100 != 2) {
        throw refusal(method + " " + url + path + " answered " + status, connection);
      }
      try (InputStream answer = connection.getInputStream()) {
        return reader.read(answer);
      }
    } catch (IOException e) {
      throw new BenchmarkFailure(method + " " + url + path + " failed", e);
    }
  }

  private static RuntimeException refusal(String what, HttpURLConnection connection)
      throws IOException {
    try (InputStream error = connection.getErrorStream()) {
      String text = error == null ? "" : new String(error.readNBytes(500), UTF_8).strip();
      return text.contains("\"error\":\"timeout\"")
          ? new StillBuilding(what + " with a timeout.")
          : new BenchmarkFailure(what + " " + text);
    }
  }

  private static BenchmarkFailure malformed() {
    return new BenchmarkFailure(
        "A URL must look like http://user:password@host:port, with special characters in the"
            + " credentials percent-encoded.");
  }
}
