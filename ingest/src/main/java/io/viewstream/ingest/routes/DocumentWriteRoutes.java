package io.viewstream.ingest.routes;

import io.viewstream.common.document.Database;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.document.DocumentRecord;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.http.Exchange;
import io.viewstream.common.http.Route;
import io.viewstream.common.http.UrlText;
import io.viewstream.common.json.Json;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.revision.Revision;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** {@code POST}, {@code PUT} and {@code DELETE} of one document. */
final class DocumentWriteRoutes {
  private final Storage storage;
  private final EditParser parser;
  private final DocumentWriter writer;

  DocumentWriteRoutes(Storage storage, EditParser parser, DocumentWriter writer) {
    this.storage = storage;
    this.parser = parser;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(
        Route.post("/{db}", this::post),
        Route.put("/{db}/{doc}", this::put),
        Route.delete("/{db}/{doc}", this::delete));
  }

  private void post(Exchange exchange) throws IOException {
    save(exchange, parser.parse(exchange.requireJsonContent().body(), Optional.empty()));
  }

  private void put(Exchange exchange) throws IOException {
    Edit edit = parser.parse(exchange.body(), Optional.of(exchange.path("doc")));
    Optional<Revision> named = namedRevision(exchange);
    if (named.isPresent() && edit.revision().isPresent() && !named.equals(edit.revision())) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body's revision differs from the one in `rev` or If-Match.");
    }
    save(
        exchange,
        named.isPresent() && edit.revision().isEmpty() ? edit.withRevision(named.get()) : edit);
  }

  private void save(Exchange exchange, Edit edit) throws IOException {
    EditMode mode =
        EditMode.of(exchange.query("new_edits").isEmpty() || exchange.flag("new_edits"));
    Revision revision = writer.write(exchange.databaseName(), edit, mode);
    exchange.setHeader(
        "Location",
        "/"
            + UrlText.encodeSegment(exchange.databaseName())
            + "/"
            + UrlText.encodeSegment(edit.id()));
    answer(exchange, 201, edit.id(), revision);
  }

  private void delete(Exchange exchange) throws IOException {
    String id = DocumentIds.requireLegal(exchange.path("doc"));
    Edit deletion = Edit.deletion(id, namedRevision(exchange));
    Optional<DocumentRecord> record =
        storage
            .transactor()
            .read(
                reads ->
                    new DocumentReader(
                            reads, Database.require(reads, storage, exchange.databaseName()).keys())
                        .record(id));
    if (record.isEmpty() || record.get().winner().deleted()) {
      throw ErrorCode.NOT_FOUND.because(record.isEmpty() ? "missing" : "deleted");
    }
    answer(exchange, 200, id, writer.write(exchange.databaseName(), deletion, EditMode.NEW_EDITS));
  }

  private static Optional<Revision> namedRevision(Exchange exchange) {
    Optional<Revision> parameter = exchange.query("rev").map(Revision::parse);
    Optional<Revision> header = exchange.entityTag("If-Match").map(Revision::parse);
    if (parameter.isPresent() && header.isPresent() && !parameter.equals(header)) {
      throw ErrorCode.BAD_REQUEST.because("`rev` and If-Match name different revisions.");
    }
    return parameter.or(() -> header);
  }

  /** {@code batch=ok} gets the status that its clients expect, though the write is durable. */
  private static void answer(Exchange exchange, int status, String id, Revision revision)
      throws IOException {
    boolean batch = exchange.query("batch").filter("ok"::equals).isPresent();
    exchange.setEntityTag(revision.toString());
    exchange.answer(
        batch ? 202 : status,
        Json.object().put("ok", true).put("id", id).put("rev", revision.toString()));
  }
}
