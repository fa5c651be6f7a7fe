package io.viewstream.ingest.routes;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.revision.Revision;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DocumentPurger;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** {@code _purge}, and the routes that set a database's options for purging. */
final class PurgeRoutes {
  private static final int MAX_DOCUMENTS = 1000;
  private static final int MAX_REVISIONS = 1000;
  private static final String TIME_TO_LIVE = "deleted_document_ttl";

  private final DocumentPurger purger;

  PurgeRoutes(DocumentPurger purger) {
    this.purger = purger;
  }

  /** All of them may run on a full disk, because they lead to more free space. */
  List<Route> routes() {
    return Stream.of(
            Route.post("/{db}/_purge", AccessRule.SERVER_ADMIN, this::purge),
            Route.put("/{db}/_purged_infos_limit", AccessRule.SERVER_ADMIN, this::setLogLimit),
            Route.put("/{db}/_auto_purge", AccessRule.SERVER_ADMIN, this::setTimeToLive))
        .map(route -> route.withFullDiskRule(FullDiskRule.ALLOWED))
        .toList();
  }

  private void purge(Exchange exchange) throws IOException {
    List<PurgeLog.Entry> wanted =
        Json.read(exchange.requireJsonContent().body(), PurgeRoutes::parse);
    ObjectNode answer = Json.object().putNull("purge_seq");
    ObjectNode purged = answer.putObject("purged");
    for (PurgeLog.Entry entry :
        purger.purge(exchange.database(), exchange.caller().user(), wanted)) {
      ArrayNode revisions = purged.putArray(entry.id());
      entry.revisions().forEach(revision -> revisions.add(revision.toString()));
    }
    exchange.answer(201, answer);
  }

  /** It reads token by token, so that a request over the limits is refused early. */
  private static List<PurgeLog.Entry> parse(JsonParser parser) throws IOException {
    if (parser.currentToken() != JsonToken.START_OBJECT) {
      throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
    }
    Map<String, Set<Revision>> byId = new LinkedHashMap<>();
    int named = 0;
    for (String id = parser.nextFieldName(); id != null; id = parser.nextFieldName()) {
      Set<Revision> revisions =
          byId.computeIfAbsent(DocumentIds.requireLegal(id), unused -> new LinkedHashSet<>());
      requireAtMost(MAX_DOCUMENTS, byId.size(), "documents");
      boolean isArray = parser.nextToken() == JsonToken.START_ARRAY;
      while (isArray && parser.nextToken() == JsonToken.VALUE_STRING) {
        requireAtMost(MAX_REVISIONS, ++named, "revisions");
        revisions.add(Revision.parse(parser.getText()));
      }
      if (parser.currentToken() != JsonToken.END_ARRAY) {
        throw ErrorCode.BAD_REQUEST.because(
            "The revisions of `" + id + "` must be an array of strings.");
      }
    }
    return byId.entrySet().stream()
        .map(entry -> new PurgeLog.Entry(entry.getKey(), List.copyOf(entry.getValue())))
        .toList();
  }

  private static void requireAtMost(int limit, int count, String things) {
    if (count > limit) {
      throw ErrorCode.BAD_REQUEST.because(
          "One purge may name at most " + limit + " " + things + ".");
    }
  }

  private void setLogLimit(Exchange exchange) throws IOException {
    JsonNode limit = Json.read(exchange.body(), Json::requestTree);
    purger.setLogLimit(exchange.database(), positive(limit, "`purged_infos_limit`"));
    exchange.answer(200, Json.object().put("ok", true));
  }

  private void setTimeToLive(Exchange exchange) throws IOException {
    ObjectNode options = exchange.requireJsonContent().bodyObject();
    Optional<JsonNode> seconds = Optional.ofNullable(options.remove(TIME_TO_LIVE));
    if (!options.isEmpty()) {
      throw ErrorCode.BAD_REQUEST.because("The only option is `" + TIME_TO_LIVE + "`.");
    }
    purger.setTimeToLive(
        exchange.database(),
        seconds
            .filter(value -> !"infinity".equals(value.textValue()))
            .map(value -> Duration.ofSeconds(positive(value, "`" + TIME_TO_LIVE + "`"))));
    exchange.answer(201, Json.object().put("ok", true));
  }

  private static int positive(JsonNode number, String name) {
    if (!number.isInt() || number.intValue() < 1) {
      throw ErrorCode.BAD_REQUEST.because(
          name + " must be a whole number from 1 to " + Integer.MAX_VALUE + ".");
    }
    return number.intValue();
  }
}
