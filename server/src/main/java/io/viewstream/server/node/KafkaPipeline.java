package io.viewstream.server.node;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.broker.EmbeddedBroker;
import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.streams.ExclusiveWorkerCheck;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.ingest.write.TombstoneExpiry;
import io.viewstream.monitoring.DiskMeters;
import io.viewstream.monitoring.Metrics;
import io.viewstream.monitoring.PipelineMonitor;
import io.viewstream.publish.KafkaViewTopic;
import io.viewstream.publish.PublishedViews;
import io.viewstream.relay.KafkaPublisher;
import io.viewstream.relay.Relay;
import io.viewstream.republish.KafkaTopicRecords;
import io.viewstream.republish.Republisher;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.config.Role;
import io.viewstream.topic.KafkaClients;
import io.viewstream.upgrade.Migrations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Wires what depends on Kafka: the embedded broker, the relay, published views and the worker. */
final class KafkaPipeline {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration JOIN_WAIT = Duration.ofSeconds(30);

  private final Settings settings;
  private final Set<Role> roles;
  private final MeterRegistry meters;
  private final Metrics metrics;
  private final StartedParts parts;

  KafkaPipeline(Settings settings, MeterRegistry meters, Metrics metrics, StartedParts parts) {
    this.settings = settings;
    this.roles = settings.get(NodeSettings.ROLES);
    this.meters = meters;
    this.metrics = metrics;
    this.parts = parts;
  }

  /** Starts the parts of the node's roles, and says where the events go if the node uses Kafka. */
  Optional<String> start(
      Namespace namespace, IndexKinds kinds, Health health, PipelineMonitor pipeline)
      throws InterruptedException {
    String servers = resultOf(parts.startTogether(this::startBroker));
    if (!usesKafka()) {
      health.watchKafka(Optional::empty);
      return Optional.empty();
    }
    KafkaClients kafka =
        parts.add(new KafkaClients(servers, settings.get(NodeSettings.NAMESPACE), settings));
    startPipeline(namespace, kinds, health, pipeline, kafka);
    return Optional.of("the topic " + kafka.topic() + " on Kafka at " + kafka.servers());
  }

  private boolean usesKafka() {
    return roles.contains(Role.INGEST) || roles.contains(Role.INDEXER);
  }

  /**
   * Starts the embedded broker if one is needed, and returns Kafka's address as a future. A stop
   * waits for that future, and then closes the broker.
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
    parts.add(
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

    var republisher =
        new Republisher(namespace, () -> new KafkaTopicRecords(kafka, namespace.lanes()));
    boolean reachable = prepareKafka(kafka, exclusiveCheck, republisher, namespace.lanes());
    Supplier<Optional<String>> workerProblem =
        parts.startTogether(
            () -> {
              if (roles.contains(Role.INGEST)) {
                startRelay(namespace, pipeline, kafka, republisher);
              }
              return roles.contains(Role.INDEXER)
                  ? startWorker(namespace, kinds, pipeline, kafka, exclusiveCheck, republisher)
                      ::problem
                  : Optional::empty;
            });
    health.watchKafka(() -> kafka.topics().problem().or(workerProblem));
    long deadline = namespace.environment().nanoTime() + JOIN_WAIT.toNanos();
    while (reachable
        && workerProblem.get().isPresent()
        && namespace.environment().nanoTime() < deadline) {
      parts.requireRunning();
      namespace.environment().sleep(Duration.ofMillis(20));
    }
  }

  private void startRelay(
      Namespace namespace, PipelineMonitor pipeline, KafkaClients kafka, Republisher republisher) {
    pipeline.startRecordingCommitTimes();
    KafkaPublisher publisher =
        new KafkaPublisher(kafka, namespace.lanes(), namespace.environment()::nanoTime);
    metrics.addProducer(publisher::metrics);
    Relay relay =
        parts.add(
            new Relay(
                namespace,
                republisher.afterCheck(publisher),
                StoreFactory.isShared(settings),
                settings,
                meters));
    parts.add(
        new PublishedViews(
            namespace,
            (name, partitions) -> new KafkaViewTopic(kafka, name, partitions),
            relay::holds,
            meters));
  }

  private Worker startWorker(
      Namespace namespace,
      IndexKinds kinds,
      PipelineMonitor pipeline,
      KafkaClients kafka,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      Republisher republisher) {
    Worker worker =
        parts.add(new Worker(namespace, kafka, exclusiveCheck, kinds, settings, meters));
    pipeline.addWorker(worker::holds);
    parts.add(
        new Migrations(namespace.atBatchPriority(), namespace.environment().clock())
            .runInBackground(() -> worker.holds(0), Duration.ofSeconds(1)));
    parts.add(
        new TombstoneExpiry(namespace, kinds, namespace.environment().clock(), meters)
            .runInBackground(() -> worker.holds(0)));
    parts.add(republisher.runInBackground(() -> worker.holds(0), Duration.ofSeconds(1)));
    metrics.addStreams(worker::metrics);
    return worker;
  }

  /**
   * Creates the topic if it is missing, and returns whether Kafka answered. Writes do not need
   * Kafka, so a node starts without it.
   */
  private boolean prepareKafka(
      KafkaClients kafka,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      Republisher republisher,
      int lanes) {
    try {
      kafka.topics().ensureTopic(lanes);
      exclusiveCheck.ifPresent(ExclusiveWorkerCheck::requireNoOtherServer);
      republisher.checkRestore();
      return true;
    } catch (KafkaException e) {
      parts.requireRunning();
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
}
