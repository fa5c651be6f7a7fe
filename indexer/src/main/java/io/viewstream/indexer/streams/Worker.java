package io.viewstream.indexer.streams;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.worker.Indexer;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.apache.kafka.common.Metric;

/** The indexer role: an {@link Indexer} whose lanes and events come from Kafka Streams. */
public final class Worker implements AutoCloseable {
  private final Indexer indexer;
  private final StreamsClient client;
  private final List<PeriodicTask> threads = new ArrayList<>();

  /**
   * Starts the worker.
   *
   * @param exclusiveCheck present for an embedded store, and empty for a shared one, which may have
   *     other workers
   */
  public Worker(
      Namespace namespace,
      KafkaClients kafka,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      IndexKinds kinds,
      Settings settings,
      MeterRegistry meters) {
    indexer =
        new Indexer(
            namespace,
            kinds,
            settings,
            (lane, parser) -> new KafkaTopicReader(kafka, lane, parser),
            Duration.ofSeconds(1),
            meters);
    StoreHealthCheck storeHealth =
        new StoreHealthCheck(namespace, namespace.environment()::nanoTime);
    if (exclusiveCheck.isEmpty()) {
      threads.add(
          new PeriodicTask(
              namespace.environment(),
              "worker's check of the store",
              Duration.ofSeconds(1),
              storeHealth::probe));
    }
    client =
        new StreamsClient(
            kafka, indexer.lanes(), namespace.lanes(), exclusiveCheck, storeHealth::isCutOff);
    threads.add(
        new PeriodicTask(
            namespace.environment(),
            "start of the worker",
            Duration.ofMillis(500),
            client::keepRunning));
  }

  /**
   * Returns the reason why the worker is not a member of its consumer group, or nothing if it is
   * one. Holding no lane is not a problem, because there may be more workers than lanes.
   */
  public Optional<String> problem() {
    return client.problem();
  }

  public boolean holds(int lane) {
    return indexer.lanes().holds(lane);
  }

  /** Returns the metrics that the current Kafka Streams client and its consumers keep. */
  public Collection<? extends Metric> metrics() {
    return client.metrics();
  }

  @Override
  public void close() {
    threads.forEach(PeriodicTask::close);
    client.close();
    indexer.close();
  }
}
