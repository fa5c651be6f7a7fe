package io.viewstream.administration.routes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.administration.members.Members;
import io.viewstream.administration.members.NodeFigures;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.administration.settings.SettingsCatalog;
import io.viewstream.administration.settings.SettingsEditor;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DatabaseWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Assembles the routes of this module, and on a shared store keeps this node's report there. */
public final class Administration implements AutoCloseable {
  /**
   * What the routes need to know about this node.
   *
   * @param name is called only when the name is needed, since finding the host's can take seconds
   * @param storeIsShared whether other nodes can exist
   */
  public record ThisNode(
      Supplier<String> name, String release, boolean storeIsShared, MeterRegistry meters) {}

  private final List<Route> routes = new ArrayList<>();
  private final Members members;
  private final @Nullable PeriodicTask reporting;

  public Administration(
      Namespace namespace, LiveSettings live, SettingsCatalog catalog, ThisNode node) {
    DatabaseWriter databases =
        new DatabaseWriter(namespace, live.own(), namespace.environment().clock());
    SettingsEditor editor = new SettingsEditor(namespace, live, catalog, databases);
    members = new Members(namespace, node.name, () -> report(node, editor));
    routes.addAll(new MemberRoutes(members).routes());
    routes.addAll(new ConfigRoutes(members, editor).routes());
    routes.addAll(
        new ClusterSetupRoutes(namespace, node.storeIsShared, live, editor, databases).routes());
    reporting = node.storeIsShared ? members.startReporting() : null;
  }

  public List<Route> routes() {
    return List.copyOf(routes);
  }

  private static ObjectNode report(ThisNode node, SettingsEditor editor) {
    ObjectNode report = Json.object();
    report.set(MemberRoutes.STATS, NodeFigures.stats(node.meters));
    report.set(MemberRoutes.SYSTEM, NodeFigures.system());
    report.set(MemberRoutes.VERSIONS, NodeFigures.versions(node.release));
    report.set(ConfigRoutes.REPORTED, editor.showFixed());
    return report;
  }

  @Override
  public void close() {
    if (reporting != null) {
      reporting.close();
      members.leave();
    }
  }
}
