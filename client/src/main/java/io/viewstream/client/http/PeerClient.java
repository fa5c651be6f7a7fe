package io.viewstream.client.http;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.io.entity.EntityTemplate;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;

/**
 * Sends a replication's requests to the other server. Unlike {@link ServerClient} it takes no
 * credentials from the environment, it follows redirects, and another thread can abort it. Many
 * threads may share one instance.
 */
public final class PeerClient implements AutoCloseable {
  private static final int MAX_REDIRECTS = 5;
  private static final Set<Integer> REDIRECTS = Set.of(301, 302, 303, 307, 308);
  private static final int MAX_ERROR_BYTES = 70_000;

  /** A request's body. Its writer runs again if the request is redirected. */
  public record Body(String contentType, long length, ServerClient.BodyWriter writer) {
    public static Body json(byte[] json) {
      return new Body("application/json", json.length, out -> out.write(json));
    }
  }

  /**
   * One request.
   *
   * @param path what follows the client's URL, with the query
   * @param timeout the longest wait for the server's next byte
   */
  public record Request(
      String method, String path, Optional<Body> body, boolean acceptsGzip, Duration timeout) {}

  private final URI url;
  private final Map<String, String> headers;
  private final Consumer<URI> guard;
  private final Set<HttpUriRequestBase> running = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  /**
   * Creates a client for the paths under a URL.
   *
   * @param headers they are sent only to that URL's scheme, host and port, since they hold
   *     credentials
   * @param guard gets each URL before it is requested, and throws to forbid that
   */
  public PeerClient(URI url, Map<String, String> headers, Consumer<URI> guard) {
    this.url = url;
    this.headers = headers;
    this.guard = guard;
  }

  /**
   * Returns the body of a successful answer, which the caller must close, or throws {@link
   * RequestFailure}.
   */
  public InputStream open(Request request) {
    URI location = URI.create(url + request.path);
    for (int redirects = 0; ; redirects++) {
      guard.accept(location);
      String label = request.method + " " + location.toString().replaceFirst("\\?.*", "");
      HttpTransport transport = new HttpTransport(location);
      HttpUriRequestBase sent = build(request, location);
      boolean handedOver = false;
      running.add(sent);
      try {
        if (closed) {
          throw new IOException("The replication was stopped");
        }
        ClassicHttpResponse answer = transport.send(sent);
        AnswerStream body = new AnswerStream(answer.getEntity(), transport);
        if (answer.getCode() / 100 == 2) {
          handedOver = true;
          return closing(body, sent);
        }
        if (!REDIRECTS.contains(answer.getCode())) {
          throw ServerClient.refusal(label, answer.getCode(), body.readNBytes(MAX_ERROR_BYTES));
        }
        if (redirects == MAX_REDIRECTS) {
          throw new RequestFailure(
              label + " was redirected more than " + MAX_REDIRECTS + " times.",
              answer.getCode(),
              "");
        }
        location =
            destination(location, answer.getFirstHeader("Location"))
                .orElseThrow(
                    () ->
                        new RequestFailure(
                            label + " was redirected to something other than a plain HTTP URL.",
                            answer.getCode(),
                            ""));
      } catch (IOException e) {
        throw new RequestFailure(label + " failed: " + transport.describe(e), 503, "");
      } finally {
        if (!handedOver) {
          release(sent);
        }
      }
    }
  }

  private HttpUriRequestBase build(Request request, URI location) {
    HttpUriRequestBase built = new HttpUriRequestBase(request.method, location);
    built.setConfig(
        RequestConfig.custom()
            .setResponseTimeout(Timeout.of(request.timeout))
            .setAuthenticationEnabled(false)
            .setProtocolUpgradeEnabled(false)
            .build());
    if (location.getScheme().equals(url.getScheme())
        && location.getHost().equalsIgnoreCase(url.getHost())
        && portOf(location) == portOf(url)) {
      headers.forEach(built::setHeader);
    }
    built.setHeader("Accept", "application/json");
    built.setHeader("Accept-Encoding", request.acceptsGzip ? "gzip" : "identity");
    request.body.ifPresent(
        body -> {
          built.setHeader("Content-Type", body.contentType);
          built.setEntity(new EntityTemplate(body.length, null, null, body.writer::write));
        });
    return built;
  }

  /** Returns the port to which a request for the URL goes. */
  public static int portOf(URI url) {
    return url.getPort() >= 0 ? url.getPort() : "https".equals(url.getScheme()) ? 443 : 80;
  }

  private static Optional<URI> destination(URI from, @Nullable Header location) {
    try {
      return Optional.ofNullable(location)
          .map(header -> from.resolve(header.getValue()))
          .filter(
              to ->
                  ("http".equals(to.getScheme()) || "https".equals(to.getScheme()))
                      && to.getHost() != null
                      && to.getPort() <= 65_535
                      && to.getRawUserInfo() == null);
    } catch (IllegalArgumentException malformed) {
      return Optional.empty();
    }
  }

  private InputStream closing(AnswerStream body, HttpUriRequestBase request) {
    return new FilterInputStream(body) {
      @Override
      public void close() {
        release(request);
      }
    };
  }

  /** This closes the connection, unless the answer was read to its end and the pool has it back. */
  private void release(HttpUriRequestBase request) {
    request.cancel();
    running.remove(request);
  }

  /** Aborts the requests that are under way, and makes later ones fail. */
  @Override
  public void close() {
    closed = true;
    running.forEach(HttpUriRequestBase::cancel);
  }
}
