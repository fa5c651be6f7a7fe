package io.viewstream.ingest.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.SecurityObject;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DatabaseWriter;
import java.io.IOException;
import java.util.List;

/** The routes that create, delete and configure a database. */
final class DatabaseWriteRoutes {
  private final Namespace namespace;
  private final DatabaseWriter writer;

  DatabaseWriteRoutes(Namespace namespace, DatabaseWriter writer) {
    this.namespace = namespace;
    this.writer = writer;
  }

  List<Route> routes() {
    return List.of(
        Route.put("/{db}", AccessRule.SERVER_ADMIN, this::create),
        Route.put("/{db}/_security", AccessRule.SECURITY, this::setSecurity),
        Route.delete("/{db}", AccessRule.SERVER_ADMIN, this::delete),
        Route.put("/{db}/_revs_limit", AccessRule.DATABASE_ADMIN, this::setRevisionsLimit),
        Route.post("/{db}/_ensure_full_commit", AccessRule.MEMBER, this::ensureFullCommit)
            .withFullDiskRule(FullDiskRule.ALLOWED),
        Route.post("/{db}/_compact", AccessRule.DATABASE_ADMIN, this::compact)
            .withFullDiskRule(FullDiskRule.ALLOWED),
        Route.post("/{db}/_compact/{ddoc}", AccessRule.DATABASE_ADMIN, this::compact)
            .withFullDiskRule(FullDiskRule.ALLOWED));
  }

  private void setRevisionsLimit(Exchange exchange) throws IOException {
    JsonNode limit = Json.read(exchange.body(), Json::requestTree);
    if (!limit.isInt() || limit.intValue() < 1) {
      throw ErrorCode.BAD_REQUEST.because(
          "The limit must be a whole number from 1 to " + Integer.MAX_VALUE + ".");
    }
    writer.setRevisionsLimit(exchange.database(), limit.intValue());
    exchange.answer(200, Json.object().put("ok", true));
  }

  /** Answers without doing anything, because every write is durable before it is acknowledged. */
  private void ensureFullCommit(Exchange exchange) throws IOException {
    exchange.answer(
        201,
        Json.object()
            .put("ok", true)
            .put(
                "instance_start_time", exchange.database().resolve(namespace).instanceStartTime()));
  }

  /** Answers without compacting, because every write frees the revisions that it supersedes. */
  private void compact(Exchange exchange) throws IOException {
    exchange.database().resolve(namespace);
    exchange.answer(202, Json.object().put("ok", true));
  }

  private void create(Exchange exchange) throws IOException {
    String partitioned = exchange.query("partitioned").orElse("false");
    if (!partitioned.equalsIgnoreCase("true") && !partitioned.equalsIgnoreCase("false")) {
      throw ErrorCode.BAD_REQUEST.because("Invalid `partitioned` parameter");
    }
    String name = exchange.database().name();
    writer.create(name, Boolean.parseBoolean(partitioned));
    exchange.setLocation("/" + UrlText.encodeSegment(name));
    exchange.answer(201, Json.object().put("ok", true));
  }

  private void setSecurity(Exchange exchange) throws IOException {
    // An empty body is refused here, because reading it as an empty object would make the database
    // public.
    if (!(Json.parse(exchange.body()) instanceof ObjectNode json)) {
      throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
    }
    writer.setSecurity(exchange.database(), SecurityObject.parse(json));
    exchange.answer(200, Json.object().put("ok", true));
  }

  private void delete(Exchange exchange) throws IOException {
    if (exchange.query("rev").isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "This would delete the database, yet it has `rev`. To delete a document, put its id in the path.");
    }
    writer.delete(exchange.database());
    exchange.answer(200, Json.object().put("ok", true));
  }
}
