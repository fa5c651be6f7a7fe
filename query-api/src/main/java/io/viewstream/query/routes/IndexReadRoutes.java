package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.javascript.Sandbox;
import io.viewstream.query.reports.ActiveTasks;
import io.viewstream.query.reports.IndexReports;
import java.util.List;
import java.util.function.Supplier;

/** Serves a design document's {@code _info}, and {@code _active_tasks}. */
final class IndexReadRoutes {
  private final IndexReports reports;
  private final ActiveTasks tasks;
  private final Supplier<List<JsonNode>> otherTasks;

  IndexReadRoutes(Namespace namespace, Sandbox sandbox, Supplier<List<JsonNode>> otherTasks) {
    this.otherTasks = otherTasks;
    this.reports = new IndexReports(namespace, sandbox);
    this.tasks = new ActiveTasks(namespace);
  }

  List<Route> routes() {
    return List.of(
        Route.get(
            "/{db}/_design/{ddoc}/_info",
            AccessRule.MEMBER,
            exchange ->
                exchange.answer(200, reports.info(exchange.database(), exchange.designId()))),
        Route.get(
            "/_active_tasks",
            AccessRule.SERVER_ADMIN,
            exchange -> exchange.answer(200, tasks.list().addAll(otherTasks.get()))));
  }
}
