package io.viewstream.common.http;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.javalin.http.Context;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.settings.Setting;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import java.util.Optional;

/** One request and its answer. */
public final class Exchange {
  public static final Setting<Integer> MAX_REQUEST_BYTES =
      Setting.integer(
          "limits",
          "max_request_bytes",
          64_000_000,
          1000,
          1_000_000_000,
          "The largest JSON request body.");

  private static final String JSON = "application/json";

  private final Context context;
  private final Map<String, String> pathParameters;
  private final Map<String, String> query;
  private final int maxRequestBytes;

  public Exchange(Context context, Map<String, String> pathParameters, int maxRequestBytes) {
    this.context = context;
    this.pathParameters = pathParameters;
    this.query = UrlText.decodeQuery(context.queryString());
    this.maxRequestBytes = maxRequestBytes;
  }

  public String method() {
    return context.req().getMethod();
  }

  /** A {@code {name}} of the route's pattern, decoded. */
  public String path(String name) {
    return requireNonNull(pathParameters.get(name), name);
  }

  public String databaseName() {
    return path("db");
  }

  public String designId() {
    return DocumentIds.DESIGN_PREFIX + path("ddoc");
  }

  public Map<String, String> query() {
    return query;
  }

  public Optional<String> query(String name) {
    return Optional.ofNullable(query.get(name));
  }

  /** A boolean parameter that is false unless given. */
  public boolean flag(String name) {
    return query(name).map(text -> Parameters.flag(name, text)).orElse(false);
  }

  public Optional<String> header(String name) {
    return Optional.ofNullable(context.header(name));
  }

  /** A header that holds an entity tag, without its quotes. */
  public Optional<String> entityTag(String name) {
    return header(name).map(tag -> tag.strip().replaceAll("^(W/)?\"|\"$", ""));
  }

  /** Refuses a body that does not say that it is JSON, as CouchDB does on a POST. */
  public Exchange requireJsonContent() {
    if (!header("Content-Type").orElse("").split(";", 2)[0].strip().equalsIgnoreCase(JSON)) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Type must be application/json");
    }
    return this;
  }

  /** The whole body, checked to be UTF-8. */
  public byte[] body() throws IOException {
    long declared = context.req().getContentLengthLong();
    if (declared > maxRequestBytes) {
      throw tooLarge();
    }
    byte[] body = context.req().getInputStream().readNBytes(maxRequestBytes + 1);
    if (body.length > maxRequestBytes) {
      throw tooLarge();
    }
    Utf8.require(body, "The request body");
    return body;
  }

  /** The body as a JSON object. An empty body counts as an empty object. */
  public ObjectNode bodyObject() throws IOException {
    byte[] body = body();
    if (body.length == 0) {
      return Json.object();
    }
    if (Json.parse(body) instanceof ObjectNode object) {
      return object;
    }
    throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
  }

  private ApiException tooLarge() {
    return ErrorCode.TOO_LARGE.because(
        "The request body is over the limit of "
            + maxRequestBytes
            + " bytes, "
            + MAX_REQUEST_BYTES.name()
            + ".");
  }

  public Exchange setHeader(String name, String value) {
    context.res().setHeader(name, value);
    return this;
  }

  /** Sets {@code ETag}. A replicated revision may hold any text, so it is percent-encoded. */
  public Exchange setEntityTag(String tag) {
    return setHeader("ETag", '"' + UrlText.encodeSegment(tag) + '"');
  }

  public void answer(int status, JsonNode json) throws IOException {
    answer(status, Json.bytes(json));
  }

  public void answer(int status, byte[] json) throws IOException {
    HttpServletResponse response = begin(context, status, JSON);
    response.setContentLength(json.length + 1);
    response.getOutputStream().write(json);
    response.getOutputStream().write('\n');
  }

  public void answerWithoutBody(int status) {
    context.status(status);
  }

  /**
   * Starts an answer of unknown length. Until its first bytes leave the buffer, an exception still
   * becomes an error answer; after that it breaks the connection.
   */
  public OutputStream stream(int status, String contentType) throws IOException {
    return begin(context, status, contentType).getOutputStream();
  }

  /** Discards what was streamed so far. Returns false if some of it has been sent already. */
  public boolean takeBackAnswer() {
    if (context.res().isCommitted()) {
      return false;
    }
    context.res().resetBuffer();
    return true;
  }

  public OutputStream streamJson() throws IOException {
    return stream(200, JSON);
  }

  private static HttpServletResponse begin(Context context, int status, String contentType) {
    HttpServletResponse response = context.res();
    response.setStatus(status);
    response.setContentType(contentType);
    response.setHeader("Cache-Control", "must-revalidate");
    response.setHeader("X-Content-Type-Options", "nosniff");
    return response;
  }
}
