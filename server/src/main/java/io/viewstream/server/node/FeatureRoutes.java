package io.viewstream.server.node;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.find.routes.IndexEditRoutes;
import io.viewstream.functions.FunctionRoutes;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.javascript.Sandbox;
import io.viewstream.publish.PublicationRoutes;
import io.viewstream.query.preview.PreviewRoute;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.republish.TopicRoutes;
import io.viewstream.republish.TopicTasks;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.Role;
import io.viewstream.server.console.ConsoleFiles;
import io.viewstream.server.importing.ImportRoute;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Wires the routes of documents, views and the other features, each for the role that serves it.
 */
record FeatureRoutes(Settings settings, MeterRegistry meters, StartedParts parts) {
  List<Route> all(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Health health,
      Replicator replicator) {
    List<Route> routes = new ArrayList<>();
    Clock clock = namespace.environment().clock();
    routes.addAll(new NodeRoutes(namespace, health).routes());
    routes.addAll(ConsoleFiles.routes());
    routes.addAll(ofRole(Role.QUERY, new PreviewRoute(namespace, sandbox).routes()));
    List<Route> writes =
        new ArrayList<>(WriteRoutes.all(namespace, sandbox, kinds, settings, clock, meters));
    writes.addAll(new ImportRoute(namespace, sandbox, kinds, settings, clock, meters).routes());
    writes.addAll(new TopicRoutes(namespace).routes());
    writes.addAll(new PublicationRoutes(namespace, settings.get(NodeSettings.NAMESPACE)).routes());
    writes.addAll(new IndexEditRoutes(namespace, sandbox, kinds, settings, meters).routes());
    FunctionRoutes functions = new FunctionRoutes(namespace, sandbox, settings);
    writes.addAll(functions.writes(kinds, meters));
    routes.addAll(
        ofRole(
            Role.INGEST,
            StoreFactory.isShared(settings)
                ? writes
                : DiskGuard.ofDataFolder(settings).around(writes)));
    routes.addAll(replicator.routes());
    routes.addAll(UnsupportedRoutes.all());
    ChangeFeeds feeds = parts.add(new ChangeFeeds(namespace, sandbox, meters));
    routes.addAll(ofRole(Role.QUERY, feeds.routes()));
    InlineUpdater inline = new InlineUpdater(namespace, kinds, settings, meters);
    routes.addAll(ofRole(Role.QUERY, feeds.viewRoutes(inline::update, settings)));
    routes.addAll(ofRole(Role.QUERY, new FindRoutes(namespace, inline::update, settings).routes()));
    routes.addAll(ofRole(Role.QUERY, functions.reads(inline::update)));
    routes.addAll(
        ofRole(
            Role.QUERY,
            ReadRoutes.all(
                namespace,
                sandbox,
                inline::update,
                settings,
                clock,
                () ->
                    Stream.concat(
                            replicator.activeTasks().stream(), TopicTasks.list(namespace).stream())
                        .toList())));
    return routes;
  }

  private List<Route> ofRole(Role role, List<Route> routes) {
    return settings.get(NodeSettings.ROLES).contains(role)
        ? routes
        : NodeRoutes.refused(routes, role);
  }
}
