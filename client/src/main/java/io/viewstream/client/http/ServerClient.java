package io.viewstream.client.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.ProtocolException;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Blocking requests on kept-alive connections. Safe for many threads. */
public final class ServerClient {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration READ_TIMEOUT = Duration.ofHours(1);

  /** Holds the longest reason that a validation function can give. */
  private static final int MAX_ERROR_BYTES = 70_000;

  /** Reads a successful answer. */
  @FunctionalInterface
  public interface BodyReader<T> {
    T read(InputStream body) throws IOException;
  }

  /** Writes a request's body. */
  @FunctionalInterface
  public interface BodyWriter {
    void write(OutputStream body) throws IOException;
  }

  @FunctionalInterface
  private interface Sending {
    void send(HttpURLConnection connection) throws IOException;
  }

  /**
   * The JDK answers {@code available} on a chunked body by moving all that has arrived into the
   * heap, and every decoder asks it after each read. A fast server would so outrun a slow reader.
   */
  private static final class OnDemand extends FilterInputStream {
    OnDemand(InputStream body) {
      super(body);
    }

    @Override
    public int available() {
      return 0;
    }
  }

  private final String url;
  private final Optional<String> authorization;

  public ServerClient(String urlWithCredentials) {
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
            .or(ServerClient::credentialsOfEnvironment)
            .map(user -> "Basic " + Base64.getEncoder().encodeToString(user.getBytes(UTF_8)));
  }

  private static Optional<String> credentialsOfEnvironment() {
    return Optional.ofNullable(System.getenv("VIEWSTREAM_USER"))
        .map(user -> user + ":" + System.getenv().getOrDefault("VIEWSTREAM_PASSWORD", ""));
  }

  /** The URL without its credentials. */
  public String url() {
    return url;
  }

  /** A request whose answer is JSON. A POST sends an empty object. */
  public JsonNode json(String method, String path) {
    return json(method, path, method.equals("POST") ? Json.bytes(Json.object()) : null);
  }

  public JsonNode json(String method, String path, byte @Nullable [] body) {
    return parse(exchange(method, path, body, InputStream::readAllBytes));
  }

  /** A PUT whose body is streamed, and whose answer is JSON. */
  public JsonNode upload(String path, String contentType, long length, BodyWriter writer) {
    return parse(
        request(
            "PUT",
            path,
            connection -> {
              connection.setFixedLengthStreamingMode(length);
              // A refusal then comes before the body, and is not lost with a broken connection.
              connection.setRequestProperty("Expect", "100-continue");
              try {
                send(connection, contentType, writer);
              } catch (ProtocolException refused) {
                if (connection.getResponseCode() / 100 == 2) {
                  throw refused;
                }
              }
            },
            InputStream::readAllBytes));
  }

  private JsonNode parse(byte[] answer) {
    try {
      return Json.parse(answer);
    } catch (ApiException e) {
      throw new RequestFailure(url + " did not answer with JSON. Check the URL.", 200, "");
    }
  }

  /** Throws {@link RequestFailure} unless the answer is a success. */
  public <T> T exchange(String method, String path, byte @Nullable [] body, BodyReader<T> reader) {
    return request(
        method,
        path,
        connection -> {
          if (body != null) {
            send(connection, "application/json", out -> out.write(body));
          }
        },
        reader);
  }

  private static void send(HttpURLConnection connection, String contentType, BodyWriter writer)
      throws IOException {
    connection.setRequestProperty("Content-Type", contentType);
    connection.setDoOutput(true);
    try (OutputStream out = connection.getOutputStream()) {
      writer.write(out);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private <T> T request(String method, String path, Sending sending, BodyReader<T> reader) {
    String request = method + " " + url + path;
    try {
      HttpURLConnection connection =
          (HttpURLConnection) URI.create(url + path).toURL().openConnection();
      connection.setRequestMethod(method);
      connection.setInstanceFollowRedirects(false);
      connection.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
      connection.setReadTimeout((int) READ_TIMEOUT.toMillis());
      connection.setRequestProperty("Accept", "application/json");
      authorization.ifPresent(value -> connection.setRequestProperty("Authorization", value));
      sending.send(connection);
      if (connection.getResponseCode() / 100 != 2) {
        throw refusal(request, connection);
      }
      try (InputStream answer = new OnDemand(connection.getInputStream())) {
        return reader.read(answer);
      }
    } catch (IOException e) {
      throw new RequestFailure(request + " failed: " + e.getMessage(), 503, "");
    }
  }

  private static RequestFailure refusal(String request, HttpURLConnection connection)
      throws IOException {
    int status = connection.getResponseCode();
    try (InputStream stream = connection.getErrorStream()) {
      JsonNode body = Json.parse(stream == null ? new byte[0] : stream.readNBytes(MAX_ERROR_BYTES));
      String error = body.path("error").asText();
      return new RequestFailure(
          request + " answered " + status + ": " + printable(error + ": " + reasonOf(body)),
          status,
          error,
          printable(reasonOf(body)));
    } catch (ApiException notJson) {
      return new RequestFailure(request + " answered " + status + ".", status, "");
    }
  }

  /** An error's reason as text. A validation function can give any JSON value as one. */
  public static String reasonOf(JsonNode error) {
    JsonNode reason = error.path("reason");
    return reason.isContainerNode() ? reason.toString() : reason.asText();
  }

  /** Text from a server, without the control characters that a terminal would act on. */
  public static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "\uFFFD");
  }

  private static RequestFailure malformed() {
    return new RequestFailure(
        "A URL must look like http://user:password@host:port, with special characters in the credentials percent-encoded.",
        400,
        "");
  }
}
