package io.viewstream.indexer.streams;

import io.viewstream.common.background.FailureLog;
import io.viewstream.common.kafka.KafkaAccess;
import io.viewstream.indexer.lanes.Lanes;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.processor.WallclockTimestampExtractor;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a Kafka Streams client running. One that fails, as when the topic is deleted, is replaced.
 */
final class StreamsClient implements AutoCloseable {
  /** The shortest that a broker accepts by default. A dead worker's lanes move after this long. */
  private static final int SESSION_TIMEOUT_MILLIS = 6000;

  private static final Duration CLOSE_WAIT = Duration.ofSeconds(3);

  private final KafkaAccess kafka;
  private final Lanes lanes;
  private final int partitions;
  private final boolean alone;
  private final FailureLog failures = new FailureLog("The Kafka Streams worker");
  private volatile @Nullable KafkaStreams streams;
  private volatile boolean joined;

  StreamsClient(KafkaAccess kafka, Lanes lanes, int partitions, boolean alone) {
    this.kafka = kafka;
    this.lanes = lanes;
    this.partitions = partitions;
    this.alone = alone;
  }

  void keepRunning() {
    KafkaStreams current = streams;
    if (current != null && !current.state().hasCompletedShutdown()) {
      return;
    }
    joined = false;
    kafka.ensureTopic(partitions);
    if (alone && current != null) {
      // A static member would be handed its last assignment again, also one that holds an error.
      kafka.emptyGroup();
    }
    ProcessorSupplier<byte[], byte[], Void, Void> processors = () -> new LaneProcessor(lanes);
    Topology topology =
        new Topology()
            .addSource(
                "changes", new ByteArrayDeserializer(), new ByteArrayDeserializer(), kafka.topic())
            .addProcessor("index", processors, "changes");
    KafkaStreams fresh = new KafkaStreams(topology, new StreamsConfig(config()));
    fresh.setStateListener(
        (state, before) ->
            joined =
                state == KafkaStreams.State.RUNNING || (joined && state.isRunningOrRebalancing()));
    fresh.setUncaughtExceptionHandler(
        failure -> {
          failures.failed(
              failure instanceof KafkaException ? failure : new KafkaException(failure));
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    streams = fresh;
    fresh.start();
  }

  Collection<? extends Metric> metrics() {
    KafkaStreams current = streams;
    return current == null ? List.of() : current.metrics().values();
  }

  boolean hasJoined() {
    return joined;
  }

  private Map<String, Object> config() {
    Map<String, Object> config = new HashMap<>();
    config.put(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, SESSION_TIMEOUT_MILLIS);
    // Heartbeats bring the news of a rebalance, which a worker that is alone never has.
    config.put(ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG, alone ? 1500 : 500);
    config.put(StreamsConfig.POLL_MS_CONFIG, 300); // A record ends the wait.
    config.put(ConsumerConfig.MAX_POLL_INTERVAL_MS_CONFIG, 60_000);
    config.put(ConsumerConfig.FETCH_MAX_BYTES_CONFIG, 4_000_000);
    config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 2000);
    config.put(StreamsConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    if (alone) {
      // A static member takes its own place at once after a crash, with no session to wait out.
      config.put(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG, "embedded");
    }
    config.putAll(kafka.clientProperties());
    config.put(StreamsConfig.APPLICATION_ID_CONFIG, kafka.group());
    config.put(
        StreamsConfig.DEFAULT_TIMESTAMP_EXTRACTOR_CLASS_CONFIG, WallclockTimestampExtractor.class);
    config.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, StreamsConfig.MAX_TASK_IDLE_MS_DISABLED);
    return config;
  }

  /** Leaves the group, so that the lanes move at once. */
  @Override
  public void close() {
    KafkaStreams current = streams;
    if (current != null) {
      current.close(
          CloseOptions.timeout(CLOSE_WAIT)
              .withGroupMembershipOperation(
                  alone
                      ? CloseOptions.GroupMembershipOperation.REMAIN_IN_GROUP
                      : CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
    }
  }
}
