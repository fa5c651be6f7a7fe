package io.viewstream.server.node;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Parameters;
import io.viewstream.http.Route;
import io.viewstream.server.config.Role;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The routes that every node answers, whatever its roles. */
final class NodeRoutes {
  /** The release of CouchDB whose API this is. Clients read it to choose features. */
  private static final String API_VERSION = "3.5.0";

  private static final int MAX_UUIDS = 1000;

  private final Namespace namespace;
  private final Health health;

  NodeRoutes(Namespace namespace, Health health) {
    this.namespace = namespace;
    this.health = health;
  }

  List<Route> routes() {
    return List.of(
        Route.get("/", AccessRule.ANYONE, this::welcome),
        Route.get("/_up", AccessRule.UNCHECKED, exchange -> report(exchange, health.problems())),
        Route.get(
            "/_ready",
            AccessRule.UNCHECKED,
            exchange -> report(exchange, health.servingProblems())),
        Route.get("/_uuids", AccessRule.ANYONE, NodeRoutes::uuids),
        Route.get("/_openapi", AccessRule.ANYONE, NodeRoutes::describeApi));
  }

  /** Returns the same routes with handlers that answer 503, because this node lacks the role. */
  static List<Route> refused(List<Route> routes, Role role) {
    Route.Handler refusal =
        exchange -> {
          throw ErrorCode.SERVICE_UNAVAILABLE.because(
              "This node lacks the "
                  + role.label()
                  + " role. Send the request to one that has it.");
        };
    return routes.stream().map(route -> route.withHandler(refusal)).toList();
  }

  private void welcome(Exchange exchange) throws IOException {
    ObjectNode welcome =
        Json.object()
            .put("couchdb", "Welcome")
            .put("version", API_VERSION)
            .put("uuid", namespace.storeId());
    ArrayNode features = welcome.putArray("features");
    if (namespace.hasLevel(FeatureLevel.SECOND)) {
      features.add("partitioned");
    }
    welcome.putObject("vendor").put("name", "Viewstream").put("version", Node.version());
    exchange.answer(200, welcome);
  }

  private static void report(Exchange exchange, Map<String, String> problems) throws IOException {
    if (problems.isEmpty()) {
      exchange.answer(200, Json.object().put("status", "ok"));
      return;
    }
    ObjectNode answer =
        Json.object()
            .put("status", "unavailable")
            .put("error", ErrorCode.SERVICE_UNAVAILABLE.label())
            .put("reason", String.join(" ", problems.values()));
    problems.forEach(answer.putObject("problems")::put);
    exchange.answer(503, answer);
  }

  private static void describeApi(Exchange exchange) throws IOException {
    try (InputStream file = requireNonNull(NodeRoutes.class.getResourceAsStream("/openapi.yaml"))) {
      file.transferTo(exchange.stream(200, "application/yaml"));
    }
  }

  private static void uuids(Exchange exchange) throws IOException {
    long count = exchange.query("count").map(text -> Parameters.count("count", text)).orElse(1L);
    if (count > MAX_UUIDS) {
      throw ErrorCode.BAD_REQUEST.because("`count` may be at most " + MAX_UUIDS + ".");
    }
    ObjectNode answer = Json.object();
    Stream.generate(exchange.conventions().newIds())
        .limit(count)
        .sorted()
        .forEach(answer.putArray("uuids")::add);
    OutputStream out = exchange.streamJson();
    // A cache that repeated this answer would give two clients the same ids.
    exchange
        .setHeader("Cache-Control", "must-revalidate, no-cache")
        .setHeader("Pragma", "no-cache")
        .setEntityTag(DocumentIds.generate(Environment.SYSTEM));
    out.write(Json.bytes(answer));
    out.write('\n');
  }
}
