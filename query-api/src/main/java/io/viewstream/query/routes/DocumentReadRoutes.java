package io.viewstream.query.routes;

import io.viewstream.common.document.Database;
import io.viewstream.common.document.Document;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.http.Exchange;
import io.viewstream.common.http.Route;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.revision.Revision;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** {@code GET} and {@code HEAD} of one document. */
final class DocumentReadRoutes {
  private final Storage storage;

  DocumentReadRoutes(Storage storage) {
    this.storage = storage;
  }

  List<Route> routes() {
    return List.of(Route.get("/{db}/{doc}", this::get));
  }

  private void get(Exchange exchange) throws IOException {
    Optional<Revision> wanted = exchange.query("rev").map(Revision::parse);
    Document document =
        storage
            .transactor()
            .read(
                reads -> {
                  DocumentReader reader =
                      new DocumentReader(
                          reads, Database.require(reads, storage, exchange.databaseName()).keys());
                  String id = DocumentIds.requireLegal(exchange.path("doc"));
                  if (wanted.isEmpty()) {
                    return reader.requireWinner(id);
                  }
                  return reader
                      .record(id)
                      .flatMap(
                          record ->
                              record
                                  .tree()
                                  .leaf(wanted.get())
                                  .map(leaf -> reader.document(record, leaf)))
                      .orElseThrow(() -> ErrorCode.NOT_FOUND.because("missing"));
                });
    String revision = document.leaf().revision().toString();
    exchange.setEntityTag(revision);
    if (exchange.entityTag("If-None-Match").filter(revision::equals).isPresent()) {
      exchange.answerWithoutBody(304);
    } else {
      exchange.answer(200, document.toJson());
    }
  }
}
