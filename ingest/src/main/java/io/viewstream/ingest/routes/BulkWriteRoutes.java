package io.viewstream.ingest.routes;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.ingest.write.EditResult;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * {@code _bulk_docs}. A malformed document refuses the whole request before anything is written.
 */
final class BulkWriteRoutes {
  private record Request(List<Edit> edits, EditMode mode, boolean atomic) {}

  private final EditParser editParser;
  private final DocumentWriter writer;

  BulkWriteRoutes(EditParser editParser, DocumentWriter writer) {
    this.editParser = editParser;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(
        Route.post("/{db}/_bulk_docs", AccessRule.MEMBER, this::write)
            .asSpeculative()
            .withFullDiskRule(FullDiskRule.ALLOWED_FOR_A_BATCH_OF_DELETIONS));
  }

  private void write(Exchange exchange) throws IOException {
    Request request =
        parse(
            exchange.requireJsonContent().body(),
            editParser.withNewIds(exchange.conventions().newIds()));
    if (request.mode() == EditMode.REPLICATED
        && request.edits().stream()
            .anyMatch(edit -> edit.revision().isEmpty() && !DocumentIds.isLocal(edit.id()))) {
      throw ErrorCode.BAD_REQUEST.because(
          "When `new_edits: false`, the document needs `_rev` or `_revisions` specified");
    }
    List<Edit> sent =
        request.edits().stream().map(edit -> EditRequests.withStrictness(exchange, edit)).toList();
    Iterator<Edit> edits = sent.iterator();
    JsonBuilder json = new JsonBuilder(100 * request.edits().size() + 2).literal("[");
    List<EditResult> results =
        request.atomic()
            ? writer.writeAtomically(
                exchange.database(), exchange.caller().user(), sent, request.mode())
            : writer.write(exchange.database(), exchange.caller().user(), sent, request.mode());
    for (EditResult result : results) {
      String separator = json.size() > 1 ? "," : "";
      Optional<Revision> given = edits.next().revision();
      if (result instanceof EditResult.Refused refused) {
        json.literal(separator).literal("{\"id\":").string(result.id());
        if (request.mode() == EditMode.REPLICATED && given.isPresent()) {
          json.literal(",\"rev\":").string(given.get().toString());
        }
        json.literal(",").refusal(refused.cause()).literal("}");
      } else if (result instanceof EditResult.Saved saved && request.mode() == EditMode.NEW_EDITS) {
        json.literal(separator).literal("{\"ok\":true,\"id\":").string(result.id());
        json.literal(",\"rev\":").string(saved.revision().toString()).literal("}");
      }
    }
    exchange.answer(201, json.literal("]").toArray());
  }

  private static Request parse(byte[] body, EditParser editParser) {
    return Json.read(
        body,
        parser -> {
          if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
          }
          List<Edit> edits = null;
          boolean newEdits = true;
          boolean atomic = false;
          for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            JsonToken value = parser.nextToken();
            if (name.equals("docs")) {
              edits = parseDocuments(body, parser, editParser);
            } else if (name.equals("new_edits")) {
              newEdits = requireBoolean(name, value);
            } else if (name.equals("atomic")) {
              atomic = requireBoolean(name, value);
            } else if (name.equals("all_or_nothing") && value == JsonToken.VALUE_TRUE) {
              throw ErrorCode.NOT_IMPLEMENTED.because(
                  "all_or_nothing is not supported. Use `atomic`, which refuses conflicts.");
            } else {
              parser.skipChildren();
            }
          }
          if (edits == null) {
            throw ErrorCode.BAD_REQUEST.because("POST body must include `docs` parameter.");
          }
          return new Request(edits, EditMode.of(newEdits), atomic);
        });
  }

  private static boolean requireBoolean(String name, JsonToken value) {
    if (!value.isBoolean()) {
      throw ErrorCode.BAD_REQUEST.because("`" + name + "` parameter must be a boolean.");
    }
    return value == JsonToken.VALUE_TRUE;
  }

  private static List<Edit> parseDocuments(byte[] body, JsonParser parser, EditParser editParser)
      throws IOException {
    if (parser.currentToken() != JsonToken.START_ARRAY) {
      throw ErrorCode.BAD_REQUEST.because("`docs` parameter must be an array.");
    }
    List<Edit> edits = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      edits.add(editParser.parse(body, parser, Optional.empty()));
    }
    return edits;
  }
}
