package io.viewstream.server.node;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.routes.Administration;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.administration.settings.SettingsCatalog;
import io.viewstream.backup.file.BackupRoute;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.javascript.Sandbox;
import io.viewstream.monitoring.AuditFile;
import io.viewstream.monitoring.DiskMeters;
import io.viewstream.monitoring.Metrics;
import io.viewstream.monitoring.PipelineMonitor;
import io.viewstream.monitoring.RunningRequests;
import io.viewstream.monitoring.errors.ViewErrors;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.Role;
import io.viewstream.server.http.HttpServer;
import io.viewstream.store.Store;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One server. It wires the parts together, starts those of its roles, and closes them in reverse
 * order.
 */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);

  /**
   * The launcher sets this property when it records the loaded classes for its archive. GraalJS
   * otherwise starts only with the first function that needs it.
   */
  private static final String RECORDS_CLASSES = "viewstream.records.classes";

  /**
   * Once the store is open, their current values follow the changes made through {@code _config}.
   */
  private Settings settings;

  private final Set<Role> roles;
  private final StartedParts parts = new StartedParts();
  private final PrometheusMeterRegistry meters =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Metrics metrics = new Metrics(meters);
  private final List<Route> routes = new ArrayList<>();
  private Optional<String> topicAddress = Optional.empty();

  public Node(Settings settings) {
    this.settings = settings;
    this.roles = settings.get(NodeSettings.ROLES);
  }

  public static String version() {
    return Objects.requireNonNullElse(
        Node.class.getPackage().getImplementationVersion(), "unreleased");
  }

  /**
   * Starts the node, and returns its URL once all its parts have started. It answers requests
   * sooner, while Kafka's parts still start. Close the node even if this fails.
   */
  public URI start() throws InterruptedException {
    if (!StoreFactory.isShared(settings)
        && !roles.containsAll(Set.of(Role.INGEST, Role.INDEXER, Role.QUERY))) {
      throw new StartupException(
          "Roles cannot be split on the embedded store, because only one process can open it. Leave out --roles, or add --fdb-cluster-file.");
    }

    HttpSocket socket = parts.add(HttpSocket.bind(settings));
    Environment.SYSTEM.newPool("preloading", 1).execute(Node::preloadTables);
    String namespaceName = settings.get(NodeSettings.NAMESPACE);
    Store store = parts.add(StoreFactory.open(settings));
    Namespace namespace = Namespace.open(store, namespaceName, settings, meters);
    if (StoreFactory.isShared(settings)) {
      parts.add(StartupUpgrade.awaitCommand(namespace));
    } else {
      StartupUpgrade.runNow(namespace);
    }
    startAuditLog();
    LiveSettings live = startAdministration(namespace, socket);
    settings = settings.following(() -> live.current().values());
    Health health = new Health(namespace);
    health.storeProblem().ifPresent(LOG::warn);

    Sandbox sandbox = parts.add(new Sandbox(settings));
    IndexKinds kinds = Kinds.all(sandbox, namespace.environment(), meters);
    if (!live.current().isOpen()) {
      new DatabaseWriter(namespace, settings, namespace.environment().clock())
          .createIfAbsent(Database.USERS);
    }
    AccessControl accessControl =
        new AccessControl(namespace, live, namespace.environment().clock());
    routes.addAll(accessControl.routes());
    PipelineMonitor pipeline =
        parts.add(
            new PipelineMonitor(
                namespace, StoreFactory.isShared(settings), namespace.environment().clock()));
    routes.add(pipeline.route());
    routes.add(new BackupRoute(store, namespace, namespaceName).route());
    routes.add(parts.add(metrics).route(pipeline::report));
    addSignals(namespace, kinds, health);
    Replicator replicator = startReplicator(namespace, sandbox, kinds, socket);
    routes.addAll(
        new FeatureRoutes(settings, meters, parts)
            .all(namespace, sandbox, kinds, health, replicator));
    RunningRequests requests =
        new RunningRequests(
            namespace.environment(), live.derive(now -> now.get(RunningRequests.SLOW)), meters);
    routes.add(requests.route());
    // Requests do not need Kafka, so its parts start after the HTTP server. They also stop after
    // it.
    StartedParts kafkaParts = parts.add(new StartedParts());
    parts.add(new HttpServer(socket.socket(), routes, accessControl, requests, settings, meters));
    if (Boolean.getBoolean(RECORDS_CLASSES)) {
      Environment.SYSTEM.newPool("warm-up", 1).execute(sandbox::warmUp);
    }
    topicAddress =
        new KafkaPipeline(settings, meters, metrics, kafkaParts)
            .start(namespace, kinds, health, pipeline);

    return socket.url();
  }

  /** Says where the events go, once a node that uses Kafka has started. */
  public Optional<String> topicAddress() {
    return topicAddress;
  }

  public List<Route> routes() {
    return List.copyOf(routes);
  }

  /** A node of a cluster may have no folder of its own, so it has a file only if one is named. */
  private void startAuditLog() {
    Optional<Path> file = settings.get(AuditFile.FILE).map(Path::of);
    if (file.isPresent() || !StoreFactory.isShared(settings)) {
      Path inData = Path.of(settings.get(NodeSettings.DATA), "audit.jsonl");
      parts.add(new AuditFile(file.orElse(inData), settings.get(AuditFile.MAX_BYTES)));
    }
  }

  /** Reads and checks the stored settings, so that no request is ever served without them. */
  private LiveSettings startAdministration(Namespace namespace, HttpSocket socket) {
    Settings actual =
        settings
            .with(Namespace.LANES, namespace.lanes())
            .with(NodeSettings.PORT, socket.url().getPort());
    LiveSettings live = new LiveSettings(namespace, actual);
    SettingsCatalog catalog = NodeSettings.catalog();
    catalog.check().accept(live.current());
    if (live.current().isOpen()) {
      socket.requireLoopback(settings);
    }
    parts.add(live.follow());
    var thisNode =
        new Administration.ThisNode(
            () -> socket.nodeName(settings), version(), StoreFactory.isShared(settings), meters);
    routes.addAll(parts.add(new Administration(namespace, live, catalog, thisNode)).routes());
    return live;
  }

  private void addSignals(Namespace namespace, IndexKinds kinds, Health health) {
    ViewErrors errors = parts.add(new ViewErrors(namespace, kinds));
    routes.add(errors.route());
    metrics.addViewErrors(errors);
    metrics.addKafkaCheck(health::kafkaProblem);
    if (StoreFactory.isShared(settings)) {
      metrics.addStoreEstimate(namespace);
    } else {
      DiskMeters.addStore(
          meters, StoreFactory.storeFolder(settings), DiskGuard.ofDataFolder(settings).reserve());
    }
  }

  private Replicator startReplicator(
      Namespace namespace, Sandbox sandbox, IndexKinds kinds, HttpSocket socket) {
    Replicator replicator = new Replicator(namespace, settings);
    if (roles.contains(Role.REPLICATOR)) {
      boolean shared = StoreFactory.isShared(settings);
      LongConsumer requireRoom =
          shared ? bytes -> {} : DiskGuard.ofDataFolder(settings)::requireRoom;
      replicator.takeRole(socket.nodeName(settings), shared, sandbox, kinds, requireRoom, meters);
    }
    return parts.add(replicator);
  }

  /**
   * Reads tables that the store's checks and Jetty would otherwise read later, on the starting
   * thread.
   */
  private static void preloadTables() {
    Object unused = Collation.collatorVersion();
    unused = ManagementFactory.getPlatformMBeanServer();
    unused = Locale.getAvailableLocales();
  }

  /**
   * Stops every part, the newest first. Any thread may call it, even while the node is starting.
   */
  @Override
  public void close() {
    parts.close();
  }
}
