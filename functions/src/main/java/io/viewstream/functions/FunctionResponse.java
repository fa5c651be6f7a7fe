package io.viewstream.functions;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.http.Exchange;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Base64;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * The status, headers and body that a function has asked for, once they are checked. A function
 * cannot split a header, and cannot set one that the server's framing, sessions or content policy
 * depend on.
 */
final class FunctionResponse {
  private static final int MAX_HEADER_BYTES = 32_000;

  /** The characters of a header's name, by RFC 9110. */
  private static final Pattern NAME = Pattern.compile("[\\w!#$%&'*+.^`|~-]+");

  private static final Pattern CONTROL = Pattern.compile("[\\p{Cntrl}&&[^\\t]]");

  /**
   * The headers that are dropped. They frame the answer, apply to the whole site, or give orders to
   * a proxy.
   */
  private static final Pattern RESERVED =
      Pattern.compile(
          String.join(
              "|",
              "Connection|Content-Length|Date|Keep-Alive|Server|TE|Trailer|Transfer-Encoding|Upgrade",
              "Access-Control-.*|Content-Security-Policy.*|X-Content-Type-Options",
              "Alt-Svc|Clear-Site-Data|NEL|Report-To|Service-Worker-Allowed|Set-Cookie2?",
              "Strict-Transport-Security|Proxy-.*|X-Accel-.*|X-Sendfile|X-Couch-Request-ID"),
          Pattern.CASE_INSENSITIVE);

  /**
   * The members that can hold the body, with its default type. If there are several, the last of
   * these is used.
   */
  private enum Source {
    NONE("application/json"),
    BODY("text/html; charset=utf-8"),
    BASE64("application/binary"),
    JSON("application/json");

    final String contentType;

    Source(String contentType) {
      this.contentType = contentType;
    }
  }

  private final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private int status;
  private Source source = Source.NONE;
  private byte[] body = {};

  private FunctionResponse(int status) {
    this.status = status;
  }

  /** Reads a function's response object, or throws {@code render_error}. */
  static FunctionResponse parse(byte[] json, int defaultStatus) {
    RequestBudget.reserveForRead(json.length);
    FunctionResponse response = new FunctionResponse(defaultStatus);
    try {
      return Json.read(json, parser -> response.readMembers(json, parser));
    } catch (ApiException refusal) {
      // The JSON is the function's, so a parser's limit is no fault of the client.
      throw refusal.code() == ErrorCode.BAD_REQUEST ? invalid(refusal.reason()) : refusal;
    }
  }

  private FunctionResponse readMembers(byte[] json, JsonParser parser) throws IOException {
    require(parser.isExpectedStartObjectToken(), "It must be an object.");
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      if (parser.nextToken() == JsonToken.VALUE_NULL && !name.equals("json")) {
        continue;
      }
      switch (name) {
        case "code" -> readStatus(parser);
        case "headers" -> readHeaders(parser);
        case "body" -> offer(Source.BODY, string(parser).getBytes(UTF_8));
        case "base64" -> offer(Source.BASE64, decode(string(parser)));
        case "json" -> offer(Source.JSON, copyValue(json, parser));
        case "stop" ->
            parser.skipChildren(); // CouchDB accepts it, and it has no effect there either.
        default ->
            throw invalid("It may have only the members code, headers, body, base64 and json.");
      }
    }
    return this;
  }

  private void readStatus(JsonParser parser) throws IOException {
    require(
        parser.isExpectedNumberIntToken()
            && parser.getDoubleValue() >= 200
            && parser.getDoubleValue() <= 599,
        "`code` must be a whole number from 200 to 599.");
    status = parser.getIntValue();
  }

  private void readHeaders(JsonParser parser) throws IOException {
    require(parser.isExpectedStartObjectToken(), "`headers` must be an object.");
    long bytes = 0;
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      JsonToken token = parser.nextToken();
      // A header is sent as one byte for each character, so this sends its UTF-8.
      String value = new String(parser.getText().getBytes(UTF_8), ISO_8859_1);
      bytes += name.length() + value.length() + ": \r\n".length();
      require(
          bytes <= MAX_HEADER_BYTES,
          "The headers may have at most " + MAX_HEADER_BYTES + " bytes.");
      require(
          NAME.matcher(name).matches(),
          "A header's name has a character that HTTP does not allow.");
      require(
          token.isScalarValue() && !CONTROL.matcher(value).find(),
          "The header " + name + " must be text without line breaks or other control characters.");
      if (token != JsonToken.VALUE_NULL && !RESERVED.matcher(name).matches()) {
        headers.put(name, value);
      }
    }
  }

  private void offer(Source offered, byte[] bytes) {
    if (offered.compareTo(source) > 0) {
      source = offered;
      body = bytes;
    }
  }

  private static String string(JsonParser parser) throws IOException {
    require(
        parser.hasToken(JsonToken.VALUE_STRING),
        "`" + parser.currentName() + "` must be a string.");
    return parser.getText();
  }

  private static byte[] decode(String base64) {
    try {
      return Base64.getDecoder().decode(base64.replaceAll("\\s", ""));
    } catch (IllegalArgumentException e) {
      throw invalid("`base64` is not valid Base64.");
    }
  }

  /**
   * Copies the current value's text, which takes far less memory than its tree, and ends it with a
   * line break as other JSON answers do.
   */
  private static byte[] copyValue(byte[] json, JsonParser parser) throws IOException {
    int start = (int) parser.currentTokenLocation().getByteOffset();
    parser.skipChildren().finishToken();
    int length = (int) parser.currentLocation().getByteOffset() - start;
    return new JsonBuilder(length + 1).raw(json, start, length).literal("\n").toArray();
  }

  /** Sets a header of the server's own, in place of the function's. */
  FunctionResponse with(String name, String value) {
    headers.put(name, value);
    return this;
  }

  /** Answers with the response's own body. */
  void send(Exchange exchange) throws IOException {
    send(exchange, body);
  }

  void send(Exchange exchange, byte[] wholeBody) throws IOException {
    OutputStream out = begin(exchange);
    if (allowsBody()) {
      exchange.setHeader("Content-Length", Integer.toString(wholeBody.length));
      out.write(wholeBody);
    }
  }

  boolean allowsBody() {
    return status != 204 && status != 304;
  }

  /**
   * Sets the status and the headers, with the content policy of attachments, and returns the stream
   * for the body.
   */
  OutputStream begin(Exchange exchange) throws IOException {
    String contentType =
        Objects.requireNonNullElse(headers.remove("Content-Type"), source.contentType);
    OutputStream out = exchange.sandbox().stream(status, contentType);
    headers.forEach(
        (name, value) -> {
          if (!name.equalsIgnoreCase("Vary")) {
            exchange.setHeader(name, value);
          } else if (!value.equalsIgnoreCase("Accept")) {
            exchange.addHeader(name, value);
          }
        });
    // A function may choose its format by Accept. CORS may have set Vary already.
    exchange.addHeader("Vary", "Accept");
    return out;
  }

  private static void require(boolean condition, String rule) {
    if (!condition) {
      throw invalid(rule);
    }
  }

  private static ApiException invalid(String rule) {
    return ErrorCode.RENDER_ERROR.because("The function's response is invalid. " + rule);
  }
}
