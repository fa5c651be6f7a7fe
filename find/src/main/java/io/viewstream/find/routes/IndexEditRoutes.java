package io.viewstream.find.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.QueryDesigns;
import io.viewstream.mango.request.IndexHint;
import io.viewstream.mango.request.Options;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;

/** The routes that the ingest role serves, which create and delete indexes. */
public final class IndexEditRoutes {
  private static final int MAX_BULK_DELETIONS = 1000;

  private final Namespace namespace;
  private final IndexDesigns designs;

  public IndexEditRoutes(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Settings settings,
      MeterRegistry meters) {
    DocumentWriter writer =
        new DocumentWriter(
            namespace, sandbox, kinds, settings, namespace.environment().clock(), meters);
    this.namespace = namespace;
    this.designs = new IndexDesigns(namespace, writer, new EditParser(settings));
  }

  public List<Route> routes() {
    return List.of(
        Route.post("/{db}/_index", AccessRule.DATABASE_ADMIN, this::create),
        Route.post("/{db}/_index/_bulk_delete", AccessRule.DATABASE_ADMIN, this::deleteDesigns)
            .withFullDiskRule(FullDiskRule.ALLOWED),
        Route.delete("/{db}/_index/{ddoc}/{type}/{index}", AccessRule.DATABASE_ADMIN, this::delete),
        Route.delete(
            "/{db}/_index/_design/{ddoc}/{type}/{index}", AccessRule.DATABASE_ADMIN, this::delete));
  }

  private void create(Exchange exchange) throws IOException {
    ObjectNode body = exchange.requireJsonContent().bodyObject();
    Options options =
        new Options(body, "index", List.of("type", "name", "ddoc", "w", "partitioned"));
    requireJsonType(options.name("type").orElse("json"));
    options.positive("w"); // It is only validated, since every write is durable.
    JsonNode partitioned = body.path("partitioned");
    if (!partitioned.isMissingNode() && !partitioned.isBoolean()) {
      throw ErrorCode.INVALID_PARTITIONED_VALUE.because("`partitioned` must be true or false.");
    }
    DatabaseKeys keys = exchange.database().resolve(namespace).keys();
    if (partitioned.booleanValue() && !keys.isPartitioned()) {
      throw ErrorCode.INVALID_PARTITIONED_OPTION.because(
          "An index can be partitioned only in a partitioned database.");
    }
    boolean global = keys.isPartitioned() && !partitioned.asBoolean(true);
    ObjectNode view = QueryDesigns.viewOf(body.get("index"));
    // As in CouchDB, indexes that differ only in their given name get different design documents.
    ArrayNode identity = Json.array().add(view).add(body.get("name")).add(body.get("ddoc"));
    if (global) {
      identity.add("global");
    }
    String generated =
        HexFormat.of().formatHex(Digests.sha256().digest(Json.bytes(identity)), 0, 20);
    String name = options.name("name").orElse(generated);
    String designId = IndexHint.designIdOf(options.name("ddoc").orElse(generated));
    if (!namespace.hasLevel(FeatureLevel.SECOND)) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "Mango indexes need feature level 2. " + FeatureLevel.HOW_TO_RAISE);
    }
    boolean created =
        designs.add(exchange.database(), exchange.caller().user(), designId, name, view, global);
    designs.awaitQuickBuild(exchange.database(), designId, name);
    exchange.answer(
        200,
        Json.object()
            .put("result", created ? "created" : "exists")
            .put("id", designId)
            .put("name", name));
  }

  private static void requireJsonType(String type) {
    if (type.equals("text") || type.equals("nouveau")) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Text indexes are not supported. Use the type `json`.");
    }
    if (!type.equals("json")) {
      throw ErrorCode.INVALID_INDEX.because("Invalid type for index: " + type);
    }
  }

  private void delete(Exchange exchange) throws IOException {
    String designId = IndexHint.designIdOf(exchange.path("ddoc"));
    if (!exchange.path("type").equals("json")
        || !designs.remove(
            exchange.database(),
            exchange.caller().user(),
            designId,
            exchange.path("index")::equals)) {
      throw ErrorCode.NOT_FOUND.because("missing");
    }
    exchange.answer(200, Json.object().put("ok", true));
  }

  private void deleteDesigns(Exchange exchange) throws IOException {
    ObjectNode body = exchange.requireJsonContent().bodyObject();
    new Options(body, "docids", List.of("w")).positive("w");
    JsonNode ids = body.get("docids");
    if (!ids.isArray()
        || ids.size() > MAX_BULK_DELETIONS
        || !ids.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.INVALID_BULK_DOCS.because(
          "`docids` must be an array of at most "
              + MAX_BULK_DELETIONS
              + " names of design documents.");
    }
    ObjectNode answer = Json.object();
    ArrayNode success = answer.putArray("success");
    ArrayNode fail = answer.putArray("fail");
    for (JsonNode id : ids) {
      String designId = IndexHint.designIdOf(id.asText());
      if (designs.remove(exchange.database(), exchange.caller().user(), designId, name -> true)) {
        success.addObject().put("id", designId).put("ok", true);
      } else {
        fail.addObject().put("id", designId).put("error", ErrorCode.NOT_FOUND.label());
      }
    }
    exchange.answer(200, answer);
  }
}
