package io.viewstream.ingest.routes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.http.Exchange;
import io.viewstream.common.http.Route;
import io.viewstream.common.http.UrlText;
import io.viewstream.common.json.Json;
import io.viewstream.ingest.write.DatabaseWriter;
import java.io.IOException;
import java.util.List;

/** {@code PUT} and {@code DELETE} of a database. */
final class DatabaseWriteRoutes {
  private final DatabaseWriter writer;

  DatabaseWriteRoutes(DatabaseWriter writer) {
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(Route.put("/{db}", this::create), Route.delete("/{db}", this::delete));
  }

  private void create(Exchange exchange) throws IOException {
    if (exchange.flag("partitioned")) {
      throw ErrorCode.NOT_IMPLEMENTED.because("Partitioned databases are not supported.");
    }
    writer.create(exchange.databaseName());
    exchange.setHeader("Location", "/" + UrlText.encodeSegment(exchange.databaseName()));
    exchange.answer(201, Json.object().put("ok", true));
  }

  private void delete(Exchange exchange) throws IOException {
    if (exchange.query("rev").isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "This would delete the database, yet it has `rev`. To delete a document, put its id in the path.");
    }
    writer.delete(exchange.databaseName());
    exchange.answer(200, Json.object().put("ok", true));
  }
}
