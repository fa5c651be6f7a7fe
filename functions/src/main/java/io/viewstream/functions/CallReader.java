package io.viewstream.functions;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.LocalDocument;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Exchange;
import io.viewstream.javascript.Program;
import io.viewstream.query.functions.DesignFunctions;
import io.viewstream.query.functions.FunctionRequest;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads the function that a request names, and its arguments, in one transaction. */
final class CallReader {
  /** The body becomes one JavaScript string, so its limit is below that of other requests. */
  private static final int MAX_BODY_BYTES = 16_000_000;

  private static final int MAX_FORM_FIELDS = 10_000;

  /**
   * A body is also held as a Java string, in the JSON of {@code req}, and in JavaScript, and a
   * form's fields are as well.
   */
  private static final int COPIES_OF_BODY = 6;

  /** As in CouchDB, the function gets these parameters as the values that their JSON stands for. */
  private static final List<String> JSON_PARAMETERS =
      List.of("key", "startkey", "endkey", "descending");

  /**
   * A function with its arguments.
   *
   * @param stored the live document that the path names, if it names one
   * @param document the JSON of that document as the function sees it
   */
  record Call(
      Program function, Optional<Document> stored, Optional<byte[]> document, ObjectNode request) {}

  private final Namespace namespace;

  CallReader(Namespace namespace) {
    this.namespace = namespace;
  }

  /**
   * As {@link #read}, and gives {@code req} the request's body as text, and its fields if it is a
   * form.
   */
  Call readWithBody(Exchange exchange, String kind) throws IOException {
    if (exchange.isHead() || exchange.method().equals("GET")) {
      return read(exchange, kind);
    }
    requireBodySize(exchange.requestBody().contentLength().orElse(0));
    byte[] bytes = exchange.body();
    requireBodySize(bytes.length);
    RequestBudget.reserve((long) COPIES_OF_BODY * bytes.length);
    String body = new String(bytes, UTF_8);
    Map<String, String> form =
        exchange.hasContentType("application/x-www-form-urlencoded") ? parseForm(body) : Map.of();
    Call call = read(exchange, kind);
    form.forEach(call.request.put("body", body).putObject("form")::put);
    return call;
  }

  /** {@code kind} is {@code show}, {@code list} or {@code update}. */
  Call read(Exchange exchange, String kind) {
    FunctionRequest given = FunctionRequest.of(exchange, segments(exchange));
    Optional<String> id = exchange.optionalPath("doc");
    return namespace
        .transactor()
        .read(
            reads -> {
              Database database = exchange.database().resolve(reads, namespace);
              DocumentReader reader =
                  new DocumentReader(reads, database.keys()).expectBodyOf(exchange.designId());
              id.ifPresent(reader::expectBodyOf);
              PendingRead<Map<String, DocumentRecord>> records =
                  reader.startRecords(id.stream().toList());
              Program function =
                  DesignFunctions.find(
                      database,
                      reader.requireWinner(exchange.designId()),
                      kind,
                      exchange.path("function"));
              ObjectNode request =
                  given.read(namespace, reads, database).put("id", id.orElse(null));
              parseJsonParameters(request.withObjectProperty("query"));

              Optional<DocumentRecord> record =
                  id.map(records.get()::get).filter(found -> !found.winner().deleted());
              Optional<Document> stored =
                  record
                      .map(found -> reader.document(found, found.winner()))
                      .or(
                          () ->
                              id.filter(DocumentIds::isLocal)
                                  .flatMap(local -> localDocument(reads, database, local)));
              return new Call(
                  function,
                  stored,
                  stored.map(
                      document ->
                          UserRecords.withoutSecrets(database.name(), toJson(document, record))),
                  request);
            });
  }

  private static Optional<Document> localDocument(Reads reads, Database database, String id) {
    return LocalDocument.findAll(reads, database.keys(), List.of(id))
        .get(0)
        .map(local -> LocalDocument.withBodies(reads, database.keys(), List.of(local)).get(0));
  }

  /** A local document has no record, and so no history. */
  private static byte[] toJson(Document document, Optional<DocumentRecord> record) {
    JsonBuilder json =
        record.map(found -> document.openWithRecentHistory(found.tree())).orElseGet(document::open);
    document.appendConflicts(json);
    return json.literal("}").toArray();
  }

  private static List<String> segments(Exchange exchange) {
    return Stream.of(exchange.target().split("\\?", 2)[0].split("/", -1))
        .filter(segment -> !segment.isEmpty())
        .map(segment -> UrlText.decodeSegment(segment, exchange.conventions().plusIsSpace()))
        .toList();
  }

  private static void parseJsonParameters(ObjectNode query) {
    for (String name : JSON_PARAMETERS) {
      if (query.has(name)) {
        query.set(name, jsonOrText(query.get(name).asText()));
      }
    }
  }

  private static JsonNode jsonOrText(String text) {
    try {
      return Json.parse(text);
    } catch (ApiException notJson) {
      return TextNode.valueOf(text);
    }
  }

  static void requireBodySize(long bytes) {
    if (bytes > MAX_BODY_BYTES) {
      throw ErrorCode.TOO_LARGE.because(
          "The body of a request to a function may have at most " + MAX_BODY_BYTES + " bytes.");
    }
  }

  private static Map<String, String> parseForm(String body) {
    if (body.chars().filter(character -> character == '&').count() >= MAX_FORM_FIELDS) {
      throw ErrorCode.TOO_LARGE.because("A form may have at most " + MAX_FORM_FIELDS + " fields.");
    }
    try {
      return UrlText.decodeQuery(body);
    } catch (ApiException badEscape) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body has the Content-Type of a form, but is not percent-encoded UTF-8. Write % as %25, or send another Content-Type.");
    }
  }
}
