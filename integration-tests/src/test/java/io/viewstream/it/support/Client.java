package io.viewstream.it.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * An immutable HTTP client for the paths under one URL.
 *
 * <p>Paths are sent as written. A query is alternating names and values, each value sent as its
 * {@code toString()}. A body that is a string or bytes is sent as it is, and any other as JSON.
 */
public class Client {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  final String base;
  final Map<String, String> headers;

  Client(String base, Map<String, String> headers) {
    this.base = base;
    this.headers = headers;
  }

  /** Credentials in the URL are sent by HTTP Basic. */
  public static Client of(String url) {
    URI uri = URI.create(url);
    Client client =
        new Client(
            url.replaceFirst("//[^/]*@", "//").replaceFirst("/$", ""),
            Map.of("content-type", "application/json", "accept", "application/json"));
    return uri.getUserInfo() == null ? client : client.basic(uri.getUserInfo());
  }

  /** The URL, without credentials. */
  public String url() {
    return base;
  }

  /** A client that sends this header, or with null one that does not. */
  public Client header(String name, @Nullable String value) {
    Map<String, String> changed = new HashMap<>(headers);
    changed.compute(name.toLowerCase(Locale.ROOT), (key, old) -> value);
    return new Client(base, changed);
  }

  public Client as(String user, String password) {
    return basic(user + ":" + password);
  }

  public Db db(String name) {
    return new Db(this, name);
  }

  /** Creates a database with a name of its own. */
  public Db createDb(Object... query) {
    Db db = db("test_" + UUID.randomUUID().toString().replace("-", ""));
    db.put("", null, query).expect(201);
    return db;
  }

  public Answer get(String path, Object... query) {
    return send("GET", path, null, query);
  }

  public Answer head(String path, Object... query) {
    return send("HEAD", path, null, query);
  }

  public Answer put(String path, @Nullable Object body, Object... query) {
    return send("PUT", path, body, query);
  }

  public Answer post(String path, @Nullable Object body, Object... query) {
    return send("POST", path, body, query);
  }

  public Answer delete(String path, Object... query) {
    return send("DELETE", path, null, query);
  }

  /** Throws {@link UncheckedIOException} if the server is gone or breaks off its answer. */
  public Answer send(String method, String path, @Nullable Object body, Object... query) {
    HttpRequest request = request(method, path, body, query);
    var response = exchange(request, HttpResponse.BodyHandlers.ofByteArray());
    return new Answer(
        request.toString(), response.statusCode(), response.headers(), response.body());
  }

  /** A GET that returns with the headers, for tests that read slowly or hang up. */
  public HttpResponse<InputStream> stream(String path, Object... query) {
    return exchange(request("GET", path, null, query), HttpResponse.BodyHandlers.ofInputStream());
  }

  /** Percent-encodes one path segment or query value. */
  public static String encode(Object text) {
    return URLEncoder.encode(text.toString(), UTF_8).replace("+", "%20");
  }

  private Client basic(String credentials) {
    return header(
        "Authorization",
        "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
  }

  private HttpRequest request(String method, String path, @Nullable Object body, Object[] query) {
    if (query.length % 2 != 0) {
      throw new IllegalArgumentException("A name lacks its value: " + Arrays.toString(query));
    }
    StringBuilder url = new StringBuilder(base);
    url.append(path.isEmpty() || path.startsWith("/") || path.startsWith("?") ? "" : "/");
    url.append(path);
    for (int i = 0; i < query.length; i += 2) {
      url.append(url.indexOf("?") < 0 ? '?' : '&');
      url.append(encode(query[i])).append('=').append(encode(query[i + 1]));
    }
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url.toString()))
            .timeout(Duration.ofMinutes(2))
            .method(method, publisher(body));
    headers.forEach(request::header);
    return request.build();
  }

  private static HttpRequest.BodyPublisher publisher(@Nullable Object body) {
    if (body == null) {
      return HttpRequest.BodyPublishers.noBody();
    }
    if (body instanceof byte[] bytes) {
      return HttpRequest.BodyPublishers.ofByteArray(bytes);
    }
    return HttpRequest.BodyPublishers.ofString(
        body instanceof String text ? text : Json.tree(body).toString());
  }

  private static <T> HttpResponse<T> exchange(
      HttpRequest request, HttpResponse.BodyHandler<T> handler) {
    try {
      return HTTP.send(request, handler);
    } catch (IOException e) {
      throw new UncheckedIOException(request.toString(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted during " + request, e);
    }
  }
}
