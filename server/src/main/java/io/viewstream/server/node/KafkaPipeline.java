package io.viewstream.server.node;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.broker.EmbeddedBroker;
import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.streams.ExclusiveWorkerCheck;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.ingest.relay.KafkaPublisher;
import io.viewstream.ingest.relay.Relay;
import io.viewstream.ingest.write.TombstoneExpiry;
import io.viewstream.monitoring.DiskMeters;
import io.viewstream.monitoring.Metrics;
import io.viewstream.monitoring.PipelineMonitor;
import io.viewstream.publish.KafkaViewTopic;
import io.viewstream.publish.PublishedViews;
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
  private final CompletableFuture<String> servers;
  private Optional<String> topicAddress = Optional.empty();

  /** Starts the embedded broker in the background, if one is needed. */
  KafkaPipeline(Settings settings, MeterRegistry meters, Metrics metrics, StartedParts parts) {
    this.settings = settings;
    this.roles = settings.get(NodeSettings.ROLES);
    this.meters = meters;
    this.metrics = metrics;
    this.parts = parts;
    servers = startBroker();
  }

  /** Waits for the broker, and starts the parts of the node's roles. */
  void start(Namespace namespace, IndexKinds kinds, Health health, PipelineMonitor pipeline)
      throws InterruptedException {
    String address = resultOf(servers);
    if (!usesKafka()) {
      health.watchKafka(Optional::empty);
      return;
    }
    startPipeline(
        namespace,
        kinds,
        health,
        pipeline,
        parts.add(new KafkaClients(address, settings.get(NodeSettings.NAMESPACE), settings)));
  }

  Optional<String> topicAddress() {
    return topicAddress;
  }

  private boolean usesKafka() {
    return roles.contains(Role.INGEST) || roles.contains(Role.INDEXER);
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
    Supplier<Optional<String>> workerProblem =
        roles.contains(Role.INDEXER)
            ? startWorker(namespace, kinds, pipeline, kafka, exclusiveCheck, republisher)::problem
            : Optional::empty;
    health.watchKafka(() -> kafka.topics().problem().or(workerProblem));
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
  private static boolean prepareKafka(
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
