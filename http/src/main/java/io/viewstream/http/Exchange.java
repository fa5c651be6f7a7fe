package io.viewstream.http;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.javalin.http.Context;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.store.Speculation;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.eclipse.jetty.http.QuotedQualityCSV;
import org.jspecify.annotations.Nullable;

/** One HTTP request and its answer, as a route sees them. */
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
  private final Conventions conventions;
  private final SlowClientMonitor client;

  private final RequestBody requestBody;
  private final Optional<BodyTimer> bodyTimer;
  private final Optional<Jsonp> jsonp;
  private Optional<Runnable> beforeAnswer = Optional.empty();
  private Optional<AsyncAnswer> held = Optional.empty();

  public Exchange(
      Context context,
      String method,
      Map<String, String> pathParameters,
      HttpLimits limits,
      Conventions conventions,
      SlowClientMonitor client) {
    this.context = context;
    this.method = method;
    this.pathParameters = pathParameters;
    String databaseName = pathParameters.get("db");
    this.database = databaseName == null ? null : new DatabaseReference(databaseName);
    this.query = UrlText.decodeQuery(context.queryString());
    this.limits = limits;
    this.conventions = conventions;
    this.client = client;
    this.bodyTimer = conventions.followsCouchDb() ? Optional.of(new BodyTimer()) : Optional.empty();
    this.jsonp =
        conventions.allowsJsonp() && method.equals("GET")
            ? Optional.ofNullable(query.get("callback")).map(Jsonp::new)
            : Optional.empty();
    this.requestBody =
        new RequestBody(context, limits, client, bodyTimer, () -> caller().recheck().run());
  }

  /**
   * Returns the method that the request was routed by. The header {@code X-HTTP-Method-Override}
   * may have replaced the one that was sent.
   */
  public String method() {
    return method;
  }

  /** Returns whether this is a {@code HEAD} request, for which a route need not produce a body. */
  public boolean isHead() {
    return method().equals("HEAD");
  }

  /** Returns a path parameter that the route's pattern names, percent-decoded. */
  public String path(String name) {
    return requireNonNull(pathParameters.get(name), name);
  }

  /** Returns a path parameter, or empty if the route's pattern has none of that name. */
  public Optional<String> optionalPath(String name) {
    return Optional.ofNullable(pathParameters.get(name));
  }

  /** Records who the request is from. The server calls this before the route runs. */
  public void admit(Caller admitted) {
    caller = admitted;
  }

  public Caller caller() {
    return requireNonNull(caller, "The request has not been admitted");
  }

  public Conventions conventions() {
    return conventions;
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

  /**
   * Returns the database that the path names. Access control and the route use this same reference,
   * so the route cannot reach another database than the one whose rights were checked.
   */
  public DatabaseReference database() {
    return requireNonNull(database, "The route's path names no database");
  }

  public String designId() {
    return DocumentIds.DESIGN_PREFIX + path("ddoc");
  }

  /** Returns the path and the query string as the client sent them. */
  public String target() {
    String queryString = context.queryString();
    return context.req().getRequestURI() + (queryString == null ? "" : "?" + queryString);
  }

  public Map<String, String> query() {
    return query;
  }

  public Optional<String> query(String name) {
    return Optional.ofNullable(query.get(name));
  }

  /** Returns a boolean query parameter, which is false if it is absent. */
  public boolean flag(String name) {
    return query(name).map(text -> Parameters.flag(name, text)).orElse(false);
  }

  public Optional<String> header(String name) {
    return Optional.ofNullable(context.header(name));
  }

  /** Returns the entity tag in a header such as {@code If-Match}, without its quotes. */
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
    String listed = context.header("If-None-Match");
    if (listed == null) {
      return false;
    }
    String own = unquoted(context.res().getHeader("ETag"));
    return Stream.of(listed.split(",")).map(Exchange::unquoted).anyMatch(own::equals);
  }

  /** Refuses a body that does not say that it is JSON, as CouchDB does on a POST. */
  public Exchange requireJsonContent() {
    if (!hasContentType(JSON)) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Type must be application/json");
    }
    return this;
  }

  /** Returns the body, for a route that streams it or that checks it before another route does. */
  public RequestBody requestBody() {
    return requestBody;
  }

  /** Reads the whole body as valid UTF-8. Throws {@code too_large} if it is over the limit. */
  public byte[] body() throws IOException {
    return requestBody.readWhole();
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

  /**
   * Makes a browser treat the answer as coming from a separate origin and run none of its scripts.
   * This keeps an uploaded HTML page from using its viewer's session.
   */
  public Exchange sandbox() {
    return setHeader("Content-Security-Policy", "sandbox");
  }

  /**
   * Sets {@code Location} to an encoded path of this server. CouchDB's clients expect a whole URL,
   * whose scheme a proxy that ends TLS gives in {@code X-Forwarded-Proto}.
   */
  public void setLocation(String path) {
    Optional<String> host = conventions.followsCouchDb() ? header("Host") : Optional.empty();
    boolean secure = isSecure() || header("X-Forwarded-Proto").filter("https"::equals).isPresent();
    setHeader(
        "Location", host.map(name -> (secure ? "https://" : "http://") + name).orElse("") + path);
  }

  public void addHeader(String name, String value) {
    context.res().addHeader(name, value);
  }

  /** Sets {@code ETag}. A replicated revision may hold any text, so it is percent-encoded. */
  public Exchange setEntityTag(String tag) {
    return setHeader("ETag", '"' + UrlText.encodeSegment(tag) + '"');
  }

  /**
   * Registers a step that runs once, just before the answer begins, while headers can still be set.
   */
  public void beforeAnswer(Runnable step) {
    beforeAnswer = Optional.of(step);
  }

  /**
   * Runs the step that {@link #beforeAnswer} registered. Every method here that begins an answer
   * calls this itself.
   */
  public void prepareAnswer() {
    bodyTimer.ifPresent(timer -> setHeader("X-CouchDB-Body-Time", String.valueOf(timer.millis())));
    if (beforeAnswer.isPresent()) {
      // The step sets headers, such as a renewed cookie, which a later refusal would keep.
      Speculation.confirm();
    }
    Optional<Runnable> step = beforeAnswer;
    beforeAnswer = Optional.empty();
    step.ifPresent(Runnable::run);
  }

  public void answer(int status, JsonNode json) throws IOException {
    answer(status, Json.bytes(json));
  }

  public void answer(int status, byte[] json) throws IOException {
    Speculation.confirm();
    if (isJsonp()) {
      streamJson(status).write(json);
      return;
    }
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
    return new ConfirmedStream(client.watch(begin(status, contentType).getOutputStream()));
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
    return streamJson(200);
  }

  private OutputStream streamJson(int status) throws IOException {
    return jsonp.isPresent()
        ? jsonp.get().open(stream(status, Jsonp.CONTENT_TYPE))
        : stream(status, JSON);
  }

  /** Returns whether a JSON answer to this request is sent as a script. */
  public boolean isJsonp() {
    return jsonp.isPresent();
  }

  /** Ends an answer that is sent as a script. The server calls this after the route has run. */
  public void finishAnswer() throws IOException {
    if (jsonp.isPresent()) {
      jsonp.get().close();
    }
  }

  /**
   * Begins an answer that stays open after the handler has returned. {@code holder} receives it
   * once it can be written.
   */
  public void hold(String contentType, Consumer<AsyncAnswer> holder) throws IOException {
    Speculation.confirm();
    AsyncAnswer answer =
        new AsyncAnswer(
            begin(200, contentType).getOutputStream(), ClientConnection.of(context)::abort);
    context.future(
        () -> {
          answer.start(() -> holder.accept(answer));
          return answer.ended();
        });
    held = Optional.of(answer);
  }

  /** Returns the answer that {@link #hold} has left open, if the route called that. */
  public Optional<AsyncAnswer> heldAnswer() {
    return held;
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
