package io.viewstream.http;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.javalin.http.Context;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.http.QuotedQualityCSV;
import org.jspecify.annotations.Nullable;

/** One request and its answer. */
public final class Exchange {

  private static final String JSON = "application/json";
  private static final Pattern TAG_QUOTES = Pattern.compile("^(W/)?\"|\"$");

  private final Context context;
  private final String method;
  private @Nullable Caller caller;
  private final Map<String, String> pathParameters;
  private final @Nullable DatabaseReference database;
  private final Map<String, String> query;
  private final HttpLimits limits;
  private final SlowClientMonitor client;
  private Optional<Runnable> bodyCheck = Optional.empty();
  private Optional<Runnable> beforeAnswer = Optional.empty();
  private Consumer<byte[]> jsonCheck = json -> {};

  public Exchange(
      Context context,
      String method,
      Map<String, String> pathParameters,
      HttpLimits limits,
      SlowClientMonitor client) {
    this.context = context;
    this.method = method;
    this.pathParameters = pathParameters;
    String databaseName = pathParameters.get("db");
    this.database = databaseName == null ? null : new DatabaseReference(databaseName);
    this.query = UrlText.decodeQuery(context.queryString());
    this.limits = limits;
    this.client = client;
  }

  /** The method that the request was routed by, which a header may have overridden. */
  public String method() {
    return method;
  }

  /** Whether the answer's body would be thrown away. */
  public boolean isHead() {
    return method().equals("HEAD");
  }

  /** A {@code {name}} of the route's pattern, decoded. */
  public String path(String name) {
    return requireNonNull(pathParameters.get(name), name);
  }

  /** As {@link #path}, for a name that only some of the routes have. */
  public Optional<String> optionalPath(String name) {
    return Optional.ofNullable(pathParameters.get(name));
  }

  /** Set by the server before a route runs. */
  public void admit(Caller admitted) {
    caller = admitted;
  }

  public Caller caller() {
    return requireNonNull(caller, "The request has not been admitted");
  }

  public String remoteAddress() {
    return context.req().getRemoteAddr();
  }

  public boolean isSecure() {
    return context.req().isSecure();
  }

  public Optional<String> cookie(String name) {
    return Optional.ofNullable(context.cookie(name));
  }

  /** The database that the path names. The gate and the route share this one reference. */
  public DatabaseReference database() {
    return requireNonNull(database, "The route's path names no database");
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
    return header(name).map(Exchange::unquoted);
  }

  public Map<String, String> headers() {
    return context.headerMap();
  }

  public boolean hasContentType(String mediaType) {
    return withoutParameters(header("Content-Type").orElse("")).equals(mediaType);
  }

  /** Whether {@code Accept} allows the media type. A request without one allows any. */
  public boolean accepts(String mediaType) {
    List<String> ranges = List.of(mediaType, mediaType.replaceFirst("/.*", "/*"), "*/*");
    return header("Accept").map(accept -> listsAny(accept, ranges)).orElse(true);
  }

  public boolean acceptsGzip() {
    return header("Accept-Encoding").map(accept -> listsAny(accept, List.of("gzip"))).orElse(false);
  }

  /** Whether {@code If-None-Match} names the {@code ETag} that the answer has been given. */
  public boolean isCached() {
    String own = unquoted(context.res().getHeader("ETag"));
    return Stream.of(header("If-None-Match").orElse("").split(","))
        .map(Exchange::unquoted)
        .anyMatch(own::equals);
  }

  /** Refuses a body that does not say that it is JSON, as CouchDB does on a POST. */
  public Exchange requireJsonContent() {
    if (!hasContentType(JSON)) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Type must be application/json");
    }
    return this;
  }

  /** The length that the request declares for its body as it is sent. */
  public OptionalLong contentLength() {
    long declared = context.req().getContentLengthLong();
    return declared < 0 ? OptionalLong.empty() : OptionalLong.of(declared);
  }

  /** Throws {@code bad_content_type} for any other encoding of the body. */
  public boolean isGzipped() {
    String encoding = header("Content-Encoding").orElse("identity").strip();
    if (!encoding.equalsIgnoreCase("gzip") && !encoding.equalsIgnoreCase("identity")) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Encoding must be gzip or identity.");
    }
    return encoding.equalsIgnoreCase("gzip");
  }

  /** The body as it is sent. The caller bounds it. */
  public InputStream encodedBodyStream() throws IOException {
    InputStream in = client.watch(context.req().getInputStream());
    return bodyCheck.<InputStream>map(check -> new CheckedStream(in, check)).orElse(in);
  }

  /** Has {@code check} run now and then while a long body is read. It throws to refuse the rest. */
  public void checkWhileReading(Runnable check) {
    bodyCheck = Optional.of(check);
  }

  /** Has {@code check} see the body's JSON before the route does. It throws to refuse it. */
  public void checkJson(Consumer<byte[]> check) {
    jsonCheck = check;
  }

  /** The body, decompressed if need be. The caller bounds it. */
  public InputStream bodyStream() throws IOException {
    return isGzipped() ? Gzip.decode(encodedBodyStream()) : encodedBodyStream();
  }

  /** The whole body, as valid UTF-8. */
  public byte[] body() throws IOException {
    if (contentLength().orElse(0) > limits.requestBytes()) {
      throw HttpLimits.tooLarge(limits.requestBytes(), HttpLimits.MAX_REQUEST_BYTES);
    }
    return readJson(
        isGzipped()
            ? Gzip.decode(JsonBody.bounded(encodedBodyStream(), limits.requestBytes()))
            : encodedBodyStream());
  }

  /** The whole of a stream of JSON from the body, within its limit and as valid UTF-8. */
  public byte[] readJson(InputStream in) throws IOException {
    byte[] json =
        isGzipped()
            ? JsonBody.read(in, limits.decompressedBytes(), HttpLimits.MAX_DECOMPRESSED_BYTES)
            : JsonBody.read(in, limits.requestBytes(), HttpLimits.MAX_REQUEST_BYTES);
    caller().recheck().run(); // A sender can hold a body back until their rights are gone.
    jsonCheck.accept(json);
    return json;
  }

  /** A body with a lower limit of its own, as valid UTF-8. Empty if it is longer. */
  public Optional<byte[]> smallBody(int maxBytes) throws IOException {
    byte[] body = bodyStream().readNBytes(maxBytes + 1);
    return body.length > maxBytes ? Optional.empty() : Optional.of(JsonBody.toUtf8(body));
  }

  /** The body as a JSON object. An empty body counts as an empty object. */
  public ObjectNode bodyObject() throws IOException {
    byte[] body = body();
    if (body.length == 0) {
      return Json.object();
    }
    if (Json.read(body, Json::requestTree) instanceof ObjectNode object) {
      return object;
    }
    throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
  }

  /** Refuses a read that names too many keys, queries or ids. */
  public void requireKeyCount(long count) {
    if (count > limits.keys()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The request names more than the limit of %d keys, %s."
              .formatted(limits.keys(), HttpLimits.MAX_KEYS.name()));
    }
  }

  public Exchange setHeader(String name, String value) {
    context.res().setHeader(name, value);
    return this;
  }

  /** Gives a page in the answer an origin of its own, and keeps it from running scripts. */
  public Exchange sandbox() {
    return setHeader("Content-Security-Policy", "sandbox");
  }

  public void addHeader(String name, String value) {
    context.res().addHeader(name, value);
  }

  /** Sets {@code ETag}. A replicated revision may hold any text, so it is percent-encoded. */
  public Exchange setEntityTag(String tag) {
    return setHeader("ETag", '"' + UrlText.encodeSegment(tag) + '"');
  }

  /** Has {@code step} run once, as the answer begins and while headers can still be set. */
  public void beforeAnswer(Runnable step) {
    beforeAnswer = Optional.of(step);
  }

  /** Runs the step of {@link #beforeAnswer}. The methods here that answer call it themselves. */
  public void prepareAnswer() {
    Optional<Runnable> step = beforeAnswer;
    beforeAnswer = Optional.empty();
    step.ifPresent(Runnable::run);
  }

  public void answer(int status, JsonNode json) throws IOException {
    answer(status, Json.bytes(json));
  }

  public void answer(int status, byte[] json) throws IOException {
    HttpServletResponse response = begin(status, JSON);
    response.setContentLength(json.length + 1);
    OutputStream out = client.watch(response.getOutputStream());
    out.write(json);
    out.write('\n');
  }

  public void answerWithoutBody(int status) {
    prepareAnswer();
    context.status(status);
  }

  /**
   * Starts an answer of unknown length. Until its first bytes leave the buffer, an exception still
   * becomes an error answer; after that it breaks the connection.
   */
  public OutputStream stream(int status, String contentType) throws IOException {
    return client.watch(begin(status, contentType).getOutputStream());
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

  /** Keeps the answer open after the handler has returned, and hands it to {@code holder} then. */
  public void hold(String contentType, Consumer<AsyncAnswer> holder) throws IOException {
    AsyncAnswer answer =
        new AsyncAnswer(
            begin(200, contentType).getOutputStream(),
            requireNonNull(ServletContextRequest.getServletContextRequest(context.req()))
                    .getServletChannel()
                ::abort);
    context.future(
        () -> {
          answer.start(() -> holder.accept(answer));
          return answer.ended();
        });
  }

  private static boolean listsAny(String header, List<String> wanted) {
    QuotedQualityCSV listed = new QuotedQualityCSV();
    listed.addValue(header);
    return listed.getValues().stream().map(Exchange::withoutParameters).anyMatch(wanted::contains);
  }

  private static String withoutParameters(String value) {
    return value.split(";", 2)[0].strip().toLowerCase(Locale.ROOT);
  }

  private static String unquoted(String tag) {
    return TAG_QUOTES.matcher(tag.strip()).replaceAll("");
  }

  private HttpServletResponse begin(int status, String contentType) {
    prepareAnswer();
    HttpServletResponse response = context.res();
    response.setStatus(status);
    response.setContentType(contentType);
    response.setHeader("Cache-Control", "must-revalidate");
    response.setHeader("X-Content-Type-Options", "nosniff");
    return response;
  }
}
