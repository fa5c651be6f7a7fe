package io.viewstream.server.node;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import java.util.ArrayList;
import java.util.List;

/** The parts of CouchDB's API that are left out, each answering 501 with what to do instead. */
final class UnsupportedRoutes {
  private static final String DESIGN = "/{db}/_design/{ddoc}/";

  private UnsupportedRoutes() {}

  static List<Route> all() {
    List<Route> routes = new ArrayList<>();

    refuse(
        routes,
        "Rewrites are stored but not run. Rewrite URLs in a reverse proxy.",
        DESIGN + "_rewrite");
    refuse(
        routes,
        "Full-text search is not supported. Feed a search engine from _changes.",
        DESIGN + "_search",
        DESIGN + "_search_info",
        DESIGN + "_nouveau",
        DESIGN + "_nouveau_info");

    refuse(
        routes,
        "There are no shards to manage.",
        "/_reshard",
        "/{db}/_shards",
        "/{db}/_sync_shards");
    refuse(
        routes,
        "A node reads its file only at the start, and cannot restart itself.",
        "/_node/{node}/_config/_reload",
        "/_node/{node}/_restart");
    refuse(routes, "Prometheus's format is at /_metrics.", "/_node/{node}/_prometheus");
    refuse(routes, "The store compacts by itself.", "/_node/{node}/_smoosh");
    return routes;
  }

  /** Refuses the paths and everything below them. */
  private static void refuse(List<Route> routes, String reason, String... paths) {
    Route.Handler refusal =
        exchange -> {
          throw ErrorCode.NOT_IMPLEMENTED.because(reason);
        };
    for (String path : paths) {
      for (String method : List.of("GET", "POST", "PUT", "DELETE")) {
        routes.add(Route.of(method, path, AccessRule.ANYONE, refusal));
        routes.add(Route.of(method, path + "/{rest...}", AccessRule.ANYONE, refusal));
      }
    }
  }
}
