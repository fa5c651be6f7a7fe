package io.viewstream.functions;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.javascript.PageFunctions;
import io.viewstream.javascript.Sandbox;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.query.views.ViewQuery;
import java.util.ArrayList;
import java.util.List;

/** Builds the routes of {@code _show}, {@code _list} and {@code _update}. */
public final class FunctionRoutes {
  static final String DESIGN = "/{db}/_design/{ddoc}/";

  private final Namespace namespace;
  private final Sandbox sandbox;
  private final Settings settings;
  private final CallReader calls;
  private final PageFunctions functions;

  public FunctionRoutes(Namespace namespace, Sandbox sandbox, Settings settings) {
    this.namespace = namespace;
    this.sandbox = sandbox;
    this.settings = settings;
    this.calls = new CallReader(namespace);
    this.functions = new PageFunctions(sandbox);
  }

  /** Returns the routes of the query role, which are those of shows and lists. */
  public List<Route> reads(IndexUpdater updater) {
    List<Route> routes = new ArrayList<>(new ShowRoutes(calls, functions).routes());
    ViewQuery.Factory views =
        new ViewQuery.Factory(namespace, new IndexReaders(namespace, updater, settings), sandbox);
    routes.addAll(new ListRoutes(namespace, settings, views, calls, functions).routes());
    routes.add(Route.get(DESIGN + "_show", AccessRule.MEMBER, FunctionRoutes::refuseWithoutName));
    routes.add(Route.get(DESIGN + "_list", AccessRule.MEMBER, FunctionRoutes::refuseWithoutName));
    routes.add(
        Route.get(
            DESIGN + "_list/{function}", AccessRule.MEMBER, FunctionRoutes::refuseWithoutView));
    return routes;
  }

  /** Returns the routes of the ingest role, which are those of update functions. */
  public List<Route> writes(IndexKinds kinds, MeterRegistry meters) {
    DocumentWriter writer =
        new DocumentWriter(
            namespace, sandbox, kinds, settings, namespace.environment().clock(), meters);
    List<Route> routes =
        new ArrayList<>(
            new UpdateRoutes(calls, functions, new EditParser(settings), writer).routes());
    routes.add(
        Route.post(DESIGN + "_update", AccessRule.MEMBER, FunctionRoutes::refuseWithoutName)
            .withAnyContentType());
    return routes;
  }

  /**
   * Without this, a path that names no function would be taken for an attachment of the design
   * document.
   */
  private static void refuseWithoutName(Exchange exchange) {
    throw ErrorCode.NOT_FOUND.because("The path names no function.");
  }

  private static void refuseWithoutView(Exchange exchange) {
    throw ErrorCode.NOT_FOUND.because(
        "The path names no view. A list is at _list/{function}/{view}.");
  }
}
