package io.viewstream.client.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Base64;
import java.util.Optional;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.http.io.entity.EntityTemplate;
import org.apache.hc.core5.http.io.entity.HttpEntityWrapper;
import org.jspecify.annotations.Nullable;

/**
 * Sends blocking requests to one server, on kept-alive connections. Credentials come from the URL,
 * or else from {@code VIEWSTREAM_USER} and {@code VIEWSTREAM_PASSWORD}. Many threads may share one
 * instance.
 */
public final class ServerClient {
  /** How much of an error's body is read: enough for any reason from a validation function. */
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

  private final String url;
  private final HttpTransport transport;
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
    transport = new HttpTransport(URI.create(url));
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

  /** The value of the Authorization header, if there are credentials. */
  public Optional<String> authorization() {
    return authorization;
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
    HttpUriRequestBase request = request("PUT", path);
    request.addHeader("Content-Type", contentType);
    // The server can then refuse before the body is sent. A refusal in the middle of the body
    // would be lost when the connection breaks.
    request.addHeader("Expect", "100-continue");
    request.setEntity(streamed(length, writer));
    return parse(send(request, path, InputStream::readAllBytes));
  }

  private static HttpEntity streamed(long length, BodyWriter writer) {
    return new HttpEntityWrapper(new EntityTemplate(length, null, null, writer::write)) {
      @Override
      public boolean isRepeatable() {
        return false;
      }

      @Override
      public void writeTo(OutputStream out) throws IOException {
        try {
          super.writeTo(out);
        } catch (UncheckedIOException e) {
          throw e.getCause();
        }
      }
    };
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
    HttpUriRequestBase request = request(method, path);
    if (body != null) {
      request.addHeader("Content-Type", "application/json");
      request.setEntity(new ByteArrayEntity(body, null));
    }
    return send(request, path, reader);
  }

  private HttpUriRequestBase request(String method, String path) {
    HttpUriRequestBase request = new HttpUriRequestBase(method, URI.create(url + path));
    request.addHeader("Accept", "application/json");
    authorization.ifPresent(value -> request.addHeader("Authorization", value));
    return request;
  }

  private <T> T send(HttpUriRequestBase request, String path, BodyReader<T> reader) {
    String label = request.getMethod() + " " + url + path;
    try {
      ClassicHttpResponse answer = transport.send(request);
      AnswerStream body = new AnswerStream(answer.getEntity(), transport);
      if (answer.getCode() / 100 != 2) {
        throw refusal(label, answer.getCode(), body.readNBytes(MAX_ERROR_BYTES));
      }
      T result = reader.read(body);
      body.finish();
      return result;
    } catch (IOException e) {
      RequestFailure failure =
          new RequestFailure(label + " failed: " + transport.describe(e), 503, "");
      failure.initCause(e);
      throw failure;
    } finally {
      // This closes the connection, unless the body was read to its end and the pool has it back.
      request.cancel();
    }
  }

  static RequestFailure refusal(String request, int status, byte[] answer) {
    try {
      JsonNode body = Json.parse(answer);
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
