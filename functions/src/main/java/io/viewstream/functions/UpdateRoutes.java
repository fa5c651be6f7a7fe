package io.viewstream.functions;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.javascript.PageFunctions;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Serves {@code _update}, which passes a document through a function and saves the result. That is
 * an ordinary edit by the caller, so rights and validators apply, and it conflicts if the document
 * has changed since it was read.
 */
final class UpdateRoutes {
  private static final String PATH = FunctionRoutes.DESIGN + "_update/{function}";
  private static final String ID_HEADER = "X-Couch-Id";
  private static final String REVISION_HEADER = "X-Couch-Update-NewRev";

  /** A document is copied this often on its way into the store. */
  private static final int COPIES_OF_DOCUMENT = 5;

  private final CallReader calls;
  private final PageFunctions functions;
  private final EditParser parser;
  private final DocumentWriter writer;

  UpdateRoutes(
      CallReader calls, PageFunctions functions, EditParser parser, DocumentWriter writer) {
    this.calls = calls;
    this.functions = functions;
    this.parser = parser;
    this.writer = writer;
  }

  /**
   * The function may reveal the document, so the caller needs the right to read it. It may store
   * data whatever the method.
   */
  List<Route> routes() {
    return Stream.of("POST", "PUT", "DELETE")
        .flatMap(
            method ->
                Stream.of(
                    Route.of(method, PATH, AccessRule.MEMBER, this::update),
                    Route.of(method, PATH + "/{doc...}", AccessRule.DOCUMENT, this::update)))
        .map(
            route ->
                route.asSpeculative().withAnyContentType().withFullDiskRule(FullDiskRule.REFUSED))
        .toList();
  }

  private void update(Exchange exchange) throws IOException {
    CallReader.Call call = calls.readWithBody(exchange, "update");
    PageFunctions.Update result =
        functions.update(call.function(), call.document(), Json.bytes(call.request()));
    // The response is checked first, so that a request which fails has saved nothing.
    FunctionResponse response =
        FunctionResponse.parse(result.response(), result.document().isPresent() ? 201 : 200);
    if (result.document().isPresent()) {
      Edit edit = toEdit(exchange.database().name(), result.document().get(), call.stored());
      Revision revision =
          writer.write(exchange.database(), exchange.caller().user(), edit, EditMode.NEW_EDITS);
      response
          .with(ID_HEADER, UrlText.encodeSegment(edit.id()))
          .with(REVISION_HEADER, revision.toString());
      if (exchange.header("Origin").isPresent()) {
        exchange.addHeader("Access-Control-Expose-Headers", ID_HEADER + ", " + REVISION_HEADER);
      }
    }
    response.send(exchange);
  }

  private Edit toEdit(String databaseName, byte[] json, Optional<Document> stored) {
    RequestBudget.reserve((long) COPIES_OF_DOCUMENT * json.length);
    // As in CouchDB, a document without an id is refused as having an empty one.
    Edit edit =
        parser.parse(
            json, Json.read(json, UpdateRoutes::hasId) ? Optional.empty() : Optional.of(""));
    List<String> secrets = UserRecords.secretsOf(databaseName);
    if (secrets.isEmpty()
        || edit.deleted()
        || stored.filter(document -> document.id().equals(edit.id())).isEmpty()) {
      return edit;
    }
    // The function has not seen the password's hash, which the user must not lose by that.
    UserRecords.requireSmall(edit.body());
    ObjectNode body = ((ObjectNode) Json.parse(stored.get().body())).retain(secrets);
    body.setAll((ObjectNode) Json.parse(edit.body()));
    return new Edit(
        edit.id(), edit.history(), false, Json.bytes(body), edit.attachments(), edit.unportable());
  }

  private static boolean hasId(JsonParser document) throws IOException {
    boolean found = false;
    for (String name = document.nextFieldName(); name != null; name = document.nextFieldName()) {
      found |= name.equals("_id");
      document.nextToken();
      document.skipChildren();
    }
    return found;
  }
}
