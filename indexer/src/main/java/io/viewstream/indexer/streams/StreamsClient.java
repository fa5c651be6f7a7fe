package io.viewstream.indexer.streams;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.error.StartupException;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Metric;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.processor.WallclockTimestampExtractor;
import org.apache.kafka.streams.processor.internals.DefaultKafkaClientSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a Kafka Streams client running, and replaces one that has failed, for example because the
 * topic was deleted.
 *
 * <p>The client stays out of its consumer group in two cases. While the worker is cut off from the
 * store, it leaves so that other workers get its lanes. On an embedded store, it also stays out
 * while another server is in the group; see {@link ExclusiveWorkerCheck}.
 */
final class StreamsClient implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(StreamsClient.class);

  /**
   * The shortest session timeout that a broker accepts by default. The lanes of a dead worker move
   * to others after this time.
   */
  static final int SESSION_TIMEOUT_MILLIS = 6000;

  private static final Duration CLOSE_WAIT = Duration.ofSeconds(3);

  private final KafkaClients kafka;
  private final AssignedLanes lanes;
  private final int partitions;
  private final Optional<ExclusiveWorkerCheck> exclusiveCheck;
  private final BooleanSupplier cutOff;
  private final SkipLog skips;
  private final FailureLog failures = new FailureLog("The Kafka Streams worker");
  private volatile @Nullable KafkaStreams streams;
  private volatile boolean joined;
  private volatile boolean leaving;

  /** Why the client stays out of its group, if it does so on purpose. */
  private volatile Optional<String> reasonForAbsence = Optional.empty();

  /** {@code cutOff} says whether the store has stopped answering this worker. */
  StreamsClient(
      KafkaClients kafka,
      AssignedLanes lanes,
      int partitions,
      Optional<ExclusiveWorkerCheck> exclusiveCheck,
      BooleanSupplier cutOff) {
    this.kafka = kafka;
    this.lanes = lanes;
    this.partitions = partitions;
    this.exclusiveCheck = exclusiveCheck;
    this.cutOff = cutOff;
    this.skips = new SkipLog(kafka.topic(), Environment.SYSTEM::nanoTime);
  }

  /** Starts, replaces or stops the client as needed. Call it regularly, on one thread. */
  void keepRunning() {
    KafkaStreams current = streams;
    if (current != null && !current.state().hasCompletedShutdown()) {
      if (!leaving) {
        reasonToLeave().ifPresent(reason -> leave(current, reason));
      }
    } else if (!cutOff.getAsBoolean()) {
      start();
    }
  }

  private Optional<String> reasonToLeave() {
    if (cutOff.getAsBoolean()) {
      return Optional.of("The worker has left its consumer group until the store answers it.");
    }
    boolean lacksLanes = joined && !IntStream.range(0, partitions).allMatch(lanes::holds);
    return exclusiveCheck
        .filter(check -> lacksLanes && check.mustYield())
        .map(check -> "The worker has left its consumer group, which another server uses.");
  }

  private void leave(KafkaStreams current, String reason) {
    LOG.warn(reason);
    reasonForAbsence = Optional.of(reason);
    leaving = true;
    stop(current, CloseOptions.GroupMembershipOperation.LEAVE_GROUP);
  }

  private void start() {
    joined = false;
    kafka.topics().ensureTopic(partitions);
    try {
      exclusiveCheck.ifPresent(ExclusiveWorkerCheck::requireNoOtherServer);
    } catch (StartupException otherServer) {
      reasonForAbsence = Optional.ofNullable(otherServer.getMessage());
      throw otherServer;
    }
    if (exclusiveCheck.isPresent() && streams != null) {
      // Kafka would give a static member its last assignment again, even one that holds an error.
      // Removing the member forces a new one.
      kafka.workers().removeMembers();
    }
    if (reasonForAbsence.isPresent()) {
      LOG.info("The worker joins its consumer group.");
    }
    reasonForAbsence = Optional.empty();
    leaving = false;
    Topology topology = LaneProcessor.topology(kafka.topic(), lanes, skips, () -> leaving);
    KafkaClientSupplier clients =
        new DefaultKafkaClientSupplier() {
          @Override
          public Consumer<byte[], byte[]> getConsumer(Map<String, Object> config) {
            return new SkippingConsumer(config, skips);
          }
        };
    KafkaStreams fresh = new KafkaStreams(topology, new StreamsConfig(config()), clients);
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

  Optional<String> problem() {
    return joined
        ? Optional.empty()
        : reasonForAbsence.or(
            () -> Optional.of("The worker has not joined its consumer group yet."));
  }

  private Map<String, Object> config() {
    Map<String, Object> config = new HashMap<>();
    config.put(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, SESSION_TIMEOUT_MILLIS);
    // A worker learns of a rebalance from a heartbeat. One that is alone has no rebalances, so it
    // can send fewer.
    config.put(
        ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG, exclusiveCheck.isPresent() ? 1500 : 500);
    // A poll returns as soon as a record arrives, so this adds no latency.
    config.put(StreamsConfig.POLL_MS_CONFIG, 300);
    config.put(ConsumerConfig.MAX_POLL_INTERVAL_MS_CONFIG, 60_000);
    config.put(ConsumerConfig.FETCH_MAX_BYTES_CONFIG, 4_000_000);
    config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 2000);
    config.put(StreamsConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    exclusiveCheck.ifPresent(
        check -> config.put(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG, check.name()));
    config.putAll(kafka.clientProperties());
    config.put(StreamsConfig.APPLICATION_ID_CONFIG, kafka.group());
    config.put(
        StreamsConfig.DEFAULT_TIMESTAMP_EXTRACTOR_CLASS_CONFIG, WallclockTimestampExtractor.class);
    config.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, StreamsConfig.MAX_TASK_IDLE_MS_DISABLED);
    return config;
  }

  /**
   * Stops the client. On a shared store it leaves the group, so that its lanes move to other
   * workers at once.
   */
  @Override
  public void close() {
    KafkaStreams current = streams;
    if (current != null) {
      stop(
          current,
          exclusiveCheck.isPresent()
              ? CloseOptions.GroupMembershipOperation.REMAIN_IN_GROUP
              : CloseOptions.GroupMembershipOperation.LEAVE_GROUP);
    }
  }

  private static void stop(KafkaStreams current, CloseOptions.GroupMembershipOperation membership) {
    current.close(CloseOptions.timeout(CLOSE_WAIT).withGroupMembershipOperation(membership));
  }
}
