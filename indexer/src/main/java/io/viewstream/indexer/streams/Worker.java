package io.viewstream.indexer.streams;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Repeater;
import io.viewstream.common.kafka.KafkaAccess;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.sandbox.Sandbox;
import io.viewstream.common.settings.Settings;
import io.viewstream.indexer.worker.Indexer;
import java.time.Duration;
import java.util.Collection;
import org.apache.kafka.common.Metric;

/** The indexer role: an {@link Indexer} whose lanes and events come from Kafka Streams. */
public final class Worker implements AutoCloseable {
  private final Indexer indexer;
  private final StreamsClient client;
  private final Repeater starter;

  /** {@code storeIsShared} says whether other workers can exist. */
  public Worker(
      Storage storage,
      KafkaAccess kafka,
      boolean storeIsShared,
      Sandbox sandbox,
      Settings settings,
      MeterRegistry meters) {
    indexer =
        new Indexer(
            storage,
            sandbox,
            settings,
            (lane, parser) -> new KafkaTopicReader(kafka, lane, parser),
            Duration.ofSeconds(1),
            meters);
    client = new StreamsClient(kafka, indexer.lanes(), storage.lanes(), !storeIsShared);
    starter = new Repeater("start of the worker", Duration.ofMillis(500), client::keepRunning);
  }

  /**
   * Whether the worker is a member of its group. It may hold no lane, if there are more workers
   * than lanes.
   */
  public boolean hasJoined() {
    return client.hasJoined();
  }

  public boolean holds(int lane) {
    return indexer.lanes().holds(lane);
  }

  /** The own figures of the current Streams client and of its consumers. */
  public Collection<? extends Metric> metrics() {
    return client.metrics();
  }

  @Override
  public void close() {
    starter.close();
    client.close();
    indexer.close();
  }
}
