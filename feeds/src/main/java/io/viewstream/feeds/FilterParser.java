package io.viewstream.feeds;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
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
import io.viewstream.query.functions.DesignFunctions;
import io.viewstream.query.functions.FunctionRequest;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Builds a feed's filter from its request. A filter function is read once, so a later edit of the
 * design document does not affect an open feed.
 */
final class FilterParser {
  private static final Duration MAP_BUDGET = Duration.ofSeconds(1);

  private final Namespace namespace;
  private final Sandbox sandbox;

  FilterParser(Namespace namespace, Sandbox sandbox) {
    this.namespace = namespace;
    this.sandbox = sandbox;
  }

  ChangeFilter parse(Exchange exchange, Database database) throws IOException {
    boolean posted = exchange.method().equals("POST");
    ObjectNode body = posted ? exchange.requireJsonContent().bodyObject() : Json.object();
    FunctionRequest request = FunctionRequest.of(exchange, pathOf(database));
    if (exchange.query("filter").filter("_doc_ids"::equals).isPresent()) {
      exchange.requireKeyCount(docIds(request, body).size());
    }
    return parse(request, body, database);
  }

  static List<String> pathOf(Database database) {
    return List.of(database.name(), "_changes");
  }

  private static JsonNode docIds(FunctionRequest given, ObjectNode body) {
    return body.has("doc_ids")
        ? body.get("doc_ids")
        : Json.parse(given.query().getOrDefault("doc_ids", "null"));
  }

  ChangeFilter parse(FunctionRequest given, ObjectNode body, Database database) {
    String name = given.query().getOrDefault("filter", "");
    return switch (name) {
      case "" -> new ChangeFilter.None();
      case "_design" -> new ChangeFilter.Designs();
      case "_doc_ids" -> ids(docIds(given, body));
      case "_view" ->
          view(database, program(database, "view", given.query().getOrDefault("view", "")));
      case "_selector" -> selection(body);
      default -> {
        if (name.startsWith("_")) {
          throw ErrorCode.BAD_REQUEST.because(
              "The built-in filters are _doc_ids, _design, _selector and _view.");
        }
        Program program = program(database, "filter", name);
        byte[] request = describe(given, body, database);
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
    return DesignFunctions.find(database, document, kind, name);
  }

  /** Builds the request object that a filter function gets as its second argument. */
  private byte[] describe(FunctionRequest given, ObjectNode body, Database database) {
    ObjectNode request =
        namespace
            .transactor()
            .read(
                reads -> {
                  database.requireAlive(reads);
                  return given.read(namespace, reads, database);
                });
    return Json.bytes(
        given.method().equals("POST") ? request.put("body", body.toString()) : request);
  }
}
