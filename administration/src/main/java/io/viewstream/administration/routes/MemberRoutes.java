package io.viewstream.administration.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.administration.members.Members;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.io.IOException;
import java.util.List;

/** The routes that list the running nodes, and show what each one reports. */
final class MemberRoutes {
  static final String STATS = "_stats";
  static final String SYSTEM = "_system";
  static final String VERSIONS = "_versions";

  private static final String NODE = "/_node/{node}";

  private final Members members;

  MemberRoutes(Members members) {
    this.members = members;
  }

  List<Route> routes() {
    return List.of(
        Route.get("/_membership", AccessRule.SERVER_ADMIN, this::list),
        Route.get(NODE, AccessRule.SERVER_ADMIN, this::name),
        report(STATS, ""),
        report(STATS, "/{path...}"),
        report(SYSTEM, ""),
        report(VERSIONS, ""));
  }

  /** The two lists are equal, because a node holds no data and so none is ever missing. */
  private void list(Exchange exchange) throws IOException {
    ArrayNode names = Json.array();
    members.names().forEach(names::add);
    exchange.answer(
        200,
        Json.object().<ObjectNode>set("all_nodes", names).<JsonNode>set("cluster_nodes", names));
  }

  private void name(Exchange exchange) throws IOException {
    exchange.answer(200, Json.object().put("name", members.resolve(exchange.path("node"))));
  }

  private Route report(String part, String rest) {
    return Route.get(
        NODE + "/" + part + rest,
        AccessRule.SERVER_ADMIN,
        exchange -> {
          JsonNode found =
              members
                  .reportOf(exchange.path("node"))
                  .path(part)
                  .at(exchange.optionalPath("path").map(path -> "/" + path).orElse(""));
          if (found.isMissingNode()) {
            throw ErrorCode.NOT_FOUND.because("There is no such figure.");
          }
          exchange.answer(200, found);
        });
  }
}
