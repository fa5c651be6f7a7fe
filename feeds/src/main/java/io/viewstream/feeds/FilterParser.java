package io.viewstream.feeds;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.SecurityObject;
import io.viewstream.documents.access.User;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Exchange;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.json.Projection;
import io.viewstream.mango.selector.Selector;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Builds a feed's filter from its request. A filter function is read once, so a later edit of the
 * design document does not affect an open feed.
 */
final class FilterParser {
  private static final Duration MAP_BUDGET = Duration.ofSeconds(1);
  private static final Pattern WORD_START = Pattern.compile("(?<=^|-)[a-z]");
  private static final Set<String> SECRET_HEADERS =
      Set.of("authorization", "proxy-authorization", "cookie");

  /** What a filter can see of the request for a feed. */
  record Request(
      String method,
      Map<String, String> query,
      ObjectNode body,
      Map<String, String> headers,
      User user) {}

  private final Namespace namespace;
  private final Sandbox sandbox;

  FilterParser(Namespace namespace, Sandbox sandbox) {
    this.namespace = namespace;
    this.sandbox = sandbox;
  }

  ChangeFilter parse(Exchange exchange, Database database) throws IOException {
    boolean posted = exchange.method().equals("POST");
    ObjectNode body = posted ? exchange.requireJsonContent().bodyObject() : Json.object();
    Request request =
        new Request(
            exchange.method(),
            exchange.query(),
            body,
            headersWithoutCredentials(exchange),
            exchange.caller().user());
    if (exchange.query("filter").filter("_doc_ids"::equals).isPresent()) {
      exchange.requireKeyCount(docIds(request).size());
    }
    return parse(request, database);
  }

  /** The author of a function must not learn the caller's password, session or token. */
  private static Map<String, String> headersWithoutCredentials(Exchange exchange) {
    Map<String, String> headers = new LinkedHashMap<>(exchange.headers());
    Stream.concat(SECRET_HEADERS.stream(), exchange.caller().tokenHeaders().stream())
        .forEach(secret -> headers.keySet().removeIf(secret::equalsIgnoreCase));
    return headers;
  }

  private static JsonNode docIds(Request given) {
    return given.body.has("doc_ids")
        ? given.body.get("doc_ids")
        : Json.parse(given.query.getOrDefault("doc_ids", "null"));
  }

  ChangeFilter parse(Request given, Database database) {
    ObjectNode body = given.body;
    String name = given.query.getOrDefault("filter", "");
    return switch (name) {
      case "" -> new ChangeFilter.None();
      case "_design" -> new ChangeFilter.Designs();
      case "_doc_ids" -> ids(docIds(given));
      case "_view" ->
          view(database, program(database, "view", given.query.getOrDefault("view", "")));
      case "_selector" -> selection(body);
      default -> {
        if (name.startsWith("_")) {
          throw ErrorCode.BAD_REQUEST.because(
              "The built-in filters are _doc_ids, _design, _selector and _view.");
        }
        Program program = program(database, "filter", name);
        byte[] request = describe(given, database);
        yield new ChangeFilter.Script(
            documents -> sandbox.filter(program, visible(database, documents), request));
      }
    };
  }

  /** As in CouchDB, any fault in the selector is a {@code bad_request} here. */
  private static ChangeFilter selection(ObjectNode body) {
    if (!body.has("selector")) {
      throw ErrorCode.BAD_REQUEST.because(
          "`filter=_selector` needs a POST whose body has a `selector`.");
    }
    try {
      return new ChangeFilter.Selection(
          Selector.parse(body.get("selector")),
          body.has("fields") ? Projection.parse(body.get("fields")) : Projection.WHOLE);
    } catch (ApiException refusal) {
      throw refusal.code().status() == 400
          ? ErrorCode.BAD_REQUEST.because(refusal.reason())
          : refusal;
    }
  }

  private static List<byte[]> visible(Database database, List<byte[]> documents) {
    return documents.stream()
        .map(document -> UserRecords.withoutSecrets(database.name(), document))
        .toList();
  }

  private static ChangeFilter ids(JsonNode ids) {
    if (!ids.isArray() || !ids.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.BAD_REQUEST.because("`doc_ids` filter parameter is not a list of doc ids.");
    }
    return new ChangeFilter.Ids(
        ids.valueStream().map(JsonNode::asText).collect(Collectors.toSet()));
  }

  /** A document passes if the map function emits a row for it. */
  private ChangeFilter view(Database database, Program program) {
    return new ChangeFilter.Script(
        documents -> {
          List<Boolean> verdicts = new ArrayList<>();
          while (verdicts.size() < documents.size()) {
            for (List<MapResult> results :
                sandbox.map(
                    program,
                    visible(database, documents.subList(verdicts.size(), documents.size())),
                    MAP_BUDGET)) {
              verdicts.add(results.get(0) instanceof MapResult.Rows rows && !rows.rows().isEmpty());
            }
          }
          return verdicts;
        });
  }

  /** {@code kind} is the parameter that holds the path: {@code filter} or {@code view}. */
  private Program program(Database database, String kind, String path) {
    String[] names = path.split("/", -1);
    if (names.length != 2) {
      throw ErrorCode.BAD_REQUEST.because(
          "`%s` must be of the form `designname/%sname`".formatted(kind, kind));
    }
    String designId = DocumentIds.DESIGN_PREFIX + UrlText.decodeSegment(names[0]);
    String name = UrlText.decodeSegment(names[1]);
    Document document =
        namespace
            .transactor()
            .read(reads -> new DocumentReader(reads, database.keys()).requireWinner(designId));
    byte[] json = document.toJson();
    JsonNode design = Json.parse(json);
    JsonNode functions = design.path(kind + "s");
    JsonNode source = kind.equals("view") ? functions.path(name).path("map") : functions.path(name);
    if (source.isMissingNode()) {
      throw ErrorCode.NOT_FOUND.because(
          "missing json key: " + (functions.isMissingNode() ? kind + "s" : name));
    }
    if (!design.path("language").asText("javascript").equalsIgnoreCase("javascript")
        || !source.isTextual()) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Only a JavaScript function can filter changes, and `" + path + "` is none.");
    }
    String owner =
        String.join(
            "/",
            Long.toString(database.keys().id()),
            kind,
            HexFormat.of().formatHex(Digests.sha256().digest(json)),
            name);
    return new Program(
        owner,
        designId,
        List.of(new Program.Source(name, source.asText())),
        new String(json, UTF_8));
  }

  /** Builds the request object that a filter function gets as its second argument. */
  private byte[] describe(Request given, Database database) {
    String body = given.method.equals("POST") ? given.body.toString() : "undefined";
    ObjectNode request = Json.object().put("method", given.method).put("body", body);
    request.putArray("path").add(database.name()).add("_changes");
    given.query.forEach(request.putObject("query")::put);
    ObjectNode headers = request.putObject("headers");
    given.headers.forEach((name, value) -> headers.put(capitalized(name), value));
    request.set("userCtx", given.user.toJson().put("db", database.name()));
    request.set(
        "secObj",
        namespace.transactor().read(reads -> SecurityObject.read(reads, database.keys())).json());
    return Json.bytes(request);
  }

  /**
   * Returns a header's name as CouchDB shows it, such as {@code X-Tenant-Id}, whatever case it was
   * sent in.
   */
  private static String capitalized(String name) {
    return WORD_START
        .matcher(name.toLowerCase(Locale.ROOT))
        .replaceAll(letter -> letter.group().toUpperCase(Locale.ROOT));
  }
}
