package io.viewstream.server.node;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.routes.Administration;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.administration.settings.SettingsCatalog;
import io.viewstream.backup.file.BackupRoute;
import io.viewstream.broker.EmbeddedBroker;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.find.routes.IndexEditRoutes;
import io.viewstream.functions.FunctionRoutes;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.streams.ExclusiveWorkerCheck;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.relay.KafkaPublisher;
import io.viewstream.ingest.relay.Relay;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.ingest.write.TombstoneExpiry;
import io.viewstream.javascript.Sandbox;
import io.viewstream.monitoring.AuditFile;
import io.viewstream.monitoring.DiskMeters;
import io.viewstream.monitoring.Metrics;
import io.viewstream.monitoring.PipelineMonitor;
import io.viewstream.monitoring.RunningRequests;
import io.viewstream.monitoring.errors.ViewErrors;
import io.viewstream.publish.KafkaViewTopic;
import io.viewstream.publish.PublicationRoutes;
import io.viewstream.publish.PublishedViews;
import io.viewstream.query.preview.PreviewRoute;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.republish.KafkaTopicRecords;
import io.viewstream.republish.Republisher;
import io.viewstream.republish.TopicRoutes;
import io.viewstream.republish.TopicTasks;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.Role;
import io.viewstream.server.console.ConsoleFiles;
import io.viewstream.server.http.HttpServer;
import io.viewstream.server.importing.ImportRoute;
import io.viewstream.store.Store;
import io.viewstream.topic.KafkaClients;
import io.viewstream.upgrade.Migrations;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One server. It wires the parts together, starts those of its roles, and closes them in reverse
 * order.
 */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration JOIN_WAIT = Duration.ofSeconds(30);

  /**
   * Once the store is open, their current values follow the changes made through {@code _config}.
   */
  private Settings settings;

  private final Set<Role> roles;
  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  private final PrometheusMeterRegistry meters =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Metrics metrics = new Metrics(meters);
  private final List<Route> routes = new ArrayList<>();
  private Optional<String> topicAddress = Optional.empty();
  private boolean closed;

  public Node(Settings settings) {
    this.settings = settings;
    this.roles = settings.get(NodeSettings.ROLES);
  }

  public static String version() {
    return Objects.requireNonNullElse(
        Node.class.getPackage().getImplementationVersion(), "unreleased");
  }

  /** Starts the node, and returns its URL once it serves. Close the node even if this fails. */
  public URI start() throws InterruptedException {
    if (!StoreFactory.isShared(settings)
        && !roles.containsAll(Set.of(Role.INGEST, Role.INDEXER, Role.QUERY))) {
      throw new StartupException(
          "Roles cannot be split on the embedded store, because only one process can open it. Leave out --roles, or add --fdb-cluster-file.");
    }

    HttpSocket socket = closeOnStop(HttpSocket.bind(settings));
    String namespaceName = settings.get(NodeSettings.NAMESPACE);
    Store store = closeOnStop(StoreFactory.open(settings));
    Namespace namespace = Namespace.open(store, namespaceName, settings, meters);
    if (StoreFactory.isShared(settings)) {
      closeOnStop(StartupUpgrade.awaitCommand(namespace));
    } else {
      StartupUpgrade.runNow(namespace);
    }
    startAuditLog();
    LiveSettings live = startAdministration(namespace, socket);
    settings = settings.following(() -> live.current().values());
    Health health = new Health(namespace);
    health.storeProblem().ifPresent(LOG::warn);

    CompletableFuture<String> kafkaServers = startBroker();
    Sandbox sandbox = closeOnStop(new Sandbox(settings));
    IndexKinds kinds = Kinds.all(sandbox, namespace.environment(), meters);
    if (!live.current().isOpen()) {
      new DatabaseWriter(namespace, settings, namespace.environment().clock())
          .createIfAbsent(Database.USERS);
    }
    AccessControl accessControl =
        new AccessControl(namespace, live, namespace.environment().clock());
    routes.addAll(accessControl.routes());
    PipelineMonitor pipeline =
        closeOnStop(
            new PipelineMonitor(
                namespace, StoreFactory.isShared(settings), namespace.environment().clock()));
    routes.add(pipeline.route());
    routes.add(new BackupRoute(store, namespace, namespaceName).route());
    routes.add(closeOnStop(metrics).route(pipeline::report));
    addSignals(namespace, kinds, health);
    Replicator replicator = startReplicator(namespace, sandbox, kinds, socket);
    addRoutes(namespace, sandbox, kinds, health, replicator);
    RunningRequests requests =
        new RunningRequests(
            namespace.environment(), live.derive(now -> now.get(RunningRequests.SLOW)), meters);
    routes.add(requests.route());
    HttpServer http =
        new HttpServer(socket.socket(), routes, accessControl, requests, settings, meters);
    try {
      Environment.SYSTEM.newPool("warm-up", 1).execute(() -> warmUp(sandbox));
      String servers = resultOf(kafkaServers);
      if (!usesKafka()) {
        health.watchKafka(Optional::empty);
      } else {
        startPipeline(
            namespace,
            kinds,
            health,
            pipeline,
            closeOnStop(new KafkaClients(servers, namespaceName, settings)));
      }
    } finally {
      // Registered last, so that it stops first.
      closeOnStop(http);
    }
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
      closeOnStop(new AuditFile(file.orElse(inData), settings.get(AuditFile.MAX_BYTES)));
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
    closeOnStop(live.follow());
    var thisNode =
        new Administration.ThisNode(
            () -> socket.nodeName(settings), version(), StoreFactory.isShared(settings), meters);
    routes.addAll(closeOnStop(new Administration(namespace, live, catalog, thisNode)).routes());
    return live;
  }

  private void addSignals(Namespace namespace, IndexKinds kinds, Health health) {
    ViewErrors errors = closeOnStop(new ViewErrors(namespace, kinds));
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
    return closeOnStop(replicator);
  }

  private void addRoutes(
      Namespace namespace,
      Sandbox sandbox,
      IndexKinds kinds,
      Health health,
      Replicator replicator) {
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
    ChangeFeeds feeds = closeOnStop(new ChangeFeeds(namespace, sandbox, meters));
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
  }

  private boolean usesKafka() {
    return roles.contains(Role.INGEST) || roles.contains(Role.INDEXER);
  }

  private List<Route> ofRole(Role role, List<Route> routes) {
    return roles.contains(role) ? routes : NodeRoutes.refused(routes, role);
  }

  /**
   * Starts the embedded broker if one is needed, and returns Kafka's address as a future. The
   * broker is the slowest part to start, so it does so on a thread of its own.
   */
  private CompletableFuture<String> startBroker() {
    Optional<String> existing = settings.get(NodeSettings.KAFKA);
    if (existing.isPresent()) {
      return CompletableFuture.completedFuture(existing.get());
    }
    if (!usesKafka() && !settings.has(NodeSettings.BROKER_PORT)) {
      // This node does not use Kafka, and without a fixed port no other node could find its
      // broker.
      return CompletableFuture.completedFuture("");
    }
    Path folder = Path.of(settings.get(NodeSettings.DATA), "kafka");
    DiskMeters.addBroker(meters, folder);
    CompletableFuture<EmbeddedBroker> broker =
        CompletableFuture.supplyAsync(
            () ->
                EmbeddedBroker.start(
                    folder,
                    settings.get(NodeSettings.BROKER_HOST),
                    settings.get(NodeSettings.BROKER_PORT)),
            Environment.SYSTEM.newPool("broker start", 1));
    closeOnStop(
        () -> broker.thenAccept(EmbeddedBroker::close).exceptionally(neverStarted -> null).join());
    return broker.thenApply(EmbeddedBroker::bootstrapServers);
  }

  private void startPipeline(
      Namespace namespace,
      IndexKinds kinds,
      Health health,
      PipelineMonitor pipeline,
      KafkaClients kafka)
      throws InterruptedException {

    Optional<ExclusiveWorkerCheck> exclusiveCheck =
        StoreFactory.isShared(settings)
            ? Optional.empty()
            : Optional.of(
                new ExclusiveWorkerCheck(
                    kafka, namespace.storeId(), Path.of(settings.get(NodeSettings.DATA))));
    topicAddress = Optional.of("the topic " + kafka.topic() + " on Kafka at " + kafka.servers());
    var republisher =
        new Republisher(namespace, () -> new KafkaTopicRecords(kafka, namespace.lanes()));
    boolean reachable = prepareKafka(kafka, exclusiveCheck, republisher, namespace.lanes());
    if (roles.contains(Role.INGEST)) {
      pipeline.startRecordingCommitTimes();
      KafkaPublisher publisher =
          new KafkaPublisher(kafka, namespace.lanes(), namespace.environment()::nanoTime);
      metrics.addProducer(publisher::metrics);
      Relay relay =
          closeOnStop(
              new Relay(
                  namespace,
                  republisher.afterCheck(publisher),
                  StoreFactory.isShared(settings),
                  settings,
                  meters));
      closeOnStop(
          new PublishedViews(
              namespace,
              (name, partitions) -> new KafkaViewTopic(kafka, name, partitions),
              relay::holds,
              meters));
    }
    Supplier<Optional<String>> workerProblem =
        roles.contains(Role.INDEXER)
            ? startWorker(namespace, kinds, pipeline, kafka, exclusiveCheck, republisher)::problem
            : Optional::empty;
    health.watchKafka(() -> kafka.problem().or(workerProblem));
    long deadline = namespace.environment().nanoTime() + JOIN_WAIT.toNanos();
    while (reachable
        && workerProblem.get().isPresent()
        && namespace.environment().nanoTime() < deadline) {
      namespace.environment().sleep(Duration.ofMillis(20));
    }
  }

  private Worker startWorker(
      Namespace namespace,
      IndexKinds kinds,
      PipelineMonitor pipeline,
      KafkaClients kafka,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      Republisher republisher) {
    Worker worker =
        closeOnStop(new Worker(namespace, kafka, exclusiveCheck, kinds, settings, meters));
    pipeline.addWorker(worker::holds);
    closeOnStop(
        new Migrations(namespace.atBatchPriority(), namespace.environment().clock())
            .runInBackground(() -> worker.holds(0), Duration.ofSeconds(1)));
    closeOnStop(
        new TombstoneExpiry(namespace, kinds, namespace.environment().clock(), meters)
            .runInBackground(() -> worker.holds(0)));
    closeOnStop(republisher.runInBackground(() -> worker.holds(0), Duration.ofSeconds(1)));
    metrics.addStreams(worker::metrics);
    return worker;
  }

  private static void warmUp(Sandbox sandbox) {
    try {
      sandbox.warmUp();
    } catch (ApiException stopped) {
      LOG.debug("The warm-up ended early.", stopped);
    }
  }

  /**
   * Creates the topic if it is missing, and returns whether Kafka answered. Writes do not need
   * Kafka, so a node starts without it.
   */
  private static boolean prepareKafka(
      KafkaClients kafka,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      Republisher republisher,
      int lanes) {
    try {
      kafka.ensureTopic(lanes);
      exclusiveCheck.ifPresent(ExclusiveWorkerCheck::requireNoOtherServer);
      republisher.checkRestore();
      return true;
    } catch (KafkaException e) {
      LOG.warn("Writes go on, and indexing starts once Kafka answers. {}", e.getMessage());
      return false;
    }
  }

  private static <T> T resultOf(CompletableFuture<T> future) throws InterruptedException {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    }
  }

  private synchronized <T extends AutoCloseable> T closeOnStop(T part) {
    started.push(part);
    if (closed) {
      close();
      throw new StartupException("Stopped while starting.");
    }
    return part;
  }

  /**
   * Stops every part, the newest first. Any thread may call it, even while the node is starting.
   */
  @Override
  public synchronized void close() {
    closed = true;
    while (!started.isEmpty()) {
      try {
        started.pop().close();
      } catch (Exception e) {
        LOG.warn("A part of the server did not stop cleanly", e);
      }
    }
  }
}
