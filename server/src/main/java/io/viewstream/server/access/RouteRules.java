package io.viewstream.server.access;

import io.viewstream.http.Route;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The rule of every route. A route that is not here is refused to everyone. */
final class RouteRules {
  private static final String DOCUMENT = "/{db}/{doc}";
  private static final String ATTACHMENT = "/{db}/{doc}/{name...}";
  private static final String DESIGN = "/{db}/_design/{ddoc}";

  private final Map<String, AccessRule> rules = new HashMap<>();

  /** {@code refusals} do nothing but say that they are not supported, so anyone may ask. */
  RouteRules(List<Route> refusals) {
    refusals.forEach(route -> allow(AccessRule.ANYONE, route.method(), route.pattern()));
    allow(AccessRule.UNCHECKED, "GET", "/_up", "/_utils", "/_utils/{name...}");
    allow(AccessRule.UNCHECKED, "POST DELETE", "/_session");
    allow(AccessRule.ANYONE, "GET", "/", "/_uuids", "/_session", "/_openapi");

    allow(AccessRule.SERVER_ADMIN, "GET", "/_all_dbs", "/_active_tasks", "/_metrics", "/_pipeline");
    allow(AccessRule.SERVER_ADMIN, "GET POST", "/_dbs_info");
    allow(AccessRule.SERVER_ADMIN, "PUT DELETE", "/{db}");
    allow(AccessRule.SERVER_ADMIN, "POST DELETE", DESIGN + "/_rebuild");

    allow(AccessRule.DATABASE_ADMIN, "POST", "/{db}/_preview");
    allow(AccessRule.DATABASE_ADMIN, "PUT", "/{db}/_import", "/{db}/_revs_limit");
    allow(AccessRule.SECURITY, "PUT", "/{db}/_security");
    allow(
        AccessRule.DATABASE_ADMIN,
        "POST",
        "/{db}/_view_cleanup",
        "/{db}/_compact",
        "/{db}/_compact/{ddoc}");

    allow(
        AccessRule.MEMBER,
        "GET",
        "/{db}",
        "/{db}/_security",
        "/{db}/_revs_limit",
        DESIGN + "/_info",
        DESIGN + "/_errors");
    for (String listing :
        List.of("/{db}/_design_docs", "/{db}/_local_docs", DESIGN + "/_view/{view}")) {
      allow(AccessRule.MEMBER, "GET POST", listing);
      allow(AccessRule.MEMBER, "POST", listing + "/queries");
    }
    allow(AccessRule.ALL_DOCUMENTS, "GET POST", "/{db}/_all_docs", "/{db}/_changes");
    allow(AccessRule.ALL_DOCUMENTS, "POST", "/{db}/_all_docs/queries");
    allow(
        AccessRule.MEMBER,
        "POST",
        "/{db}/_bulk_docs",
        "/{db}/_bulk_get",
        "/{db}/_revs_diff",
        "/{db}/_missing_revs",
        "/{db}/_ensure_full_commit");
    allow(AccessRule.MEMBER, "COPY", DOCUMENT);

    allow(AccessRule.DOCUMENT, "GET", DOCUMENT, ATTACHMENT);
    allow(AccessRule.DOCUMENT_WRITE, "PUT DELETE", DOCUMENT, ATTACHMENT);
    allow(AccessRule.DOCUMENT_WRITE, "POST", "/{db}");
  }

  Optional<AccessRule> of(Route route) {
    return Optional.ofNullable(rules.get(route.method() + " " + route.pattern()));
  }

  private void allow(AccessRule rule, String methods, String... patterns) {
    for (String method : methods.split(" ", -1)) {
      Stream.of(patterns).forEach(pattern -> rules.put(method + " " + pattern, rule));
    }
  }
}
