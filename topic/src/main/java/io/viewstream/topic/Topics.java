package io.viewstream.topic;

import static io.viewstream.topic.KafkaClients.millisUntil;
import static io.viewstream.topic.KafkaClients.reason;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.InvalidReplicationFactorException;
import org.apache.kafka.common.errors.InvalidTopicException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Creates a deployment's topics, and checks whether they can be used. It is safe for use by many
 * threads.
 */
public final class Topics {
  private static final Logger LOG = LoggerFactory.getLogger(Topics.class);
  private static final int BROKERS_FOR_REPLICATION = 3;
  private static final Duration ENSURE_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration PROBE_LIFETIME = Duration.ofSeconds(1);
  private static final Duration RETRY_PAUSE = Duration.ofMillis(25);

  private record Probe(Optional<String> problem, long finishedNanos) {}

  private final KafkaClients kafka;
  private final TopicSettings topicSettings;
  private final Object probeLock = new Object();
  private @Nullable Probe probe;
  private volatile boolean replicasChecked;

  Topics(KafkaClients kafka, TopicSettings topicSettings) {
    this.kafka = kafka;
    this.topicSettings = topicSettings;
  }

  /**
   * Creates the topic unless it exists, and returns once the cluster shows it.
   *
   * <p>With the default configs, an event is compacted away about 24 hours after a later record
   * with its key, such as a tombstone, was written. Kafka never compacts a partition's newest
   * segment and closes it only on a write, so the partition must also get some record more than an
   * hour after that one.
   *
   * @throws StartupException if the partition count differs or the settings are refused
   * @throws KafkaException if the cluster cannot be used now, within about five seconds
   */
  public void ensureTopic(int partitions) {
    long deadline = Environment.SYSTEM.nanoTime() + ENSURE_TIMEOUT.toNanos();
    TopicDescription found = ensure(topicSettings.newTopic(kafka.topic(), partitions), deadline);
    int actual = found.partitions().size();
    if (actual != partitions) {
      throw new StartupException(
          ("The topic %s at %s has a partition count of %d, but the store has %d lanes. Delete the"
                  + " topic, which is then created anew, or use another --namespace.")
              .formatted(kafka.topic(), kafka.servers(), actual, partitions));
    }
    if (!replicasChecked) {
      warnOfOneReplica(found, deadline);
    }
  }

  /**
   * Creates a published view's topic unless it exists, and describes it. It throws as {@link
   * #ensureTopic} does.
   */
  public TopicDescription ensureViewTopic(String name, int partitions) {
    return ensure(
        topicSettings.newViewTopic(name, partitions),
        Environment.SYSTEM.nanoTime() + ENSURE_TIMEOUT.toNanos());
  }

  private TopicDescription ensure(NewTopic topic, long deadline) {
    Optional<TopicDescription> found = describe(topic.name(), deadline);
    while (found.isEmpty()) {
      create(topic, deadline);
      // Brokers learn of a creation, or a deletion, a moment after the controller.
      LockSupport.parkNanos(RETRY_PAUSE.toNanos());
      found = describe(topic.name(), deadline);
    }
    return found.get();
  }

  private void warnOfOneReplica(TopicDescription description, long deadline) {
    try {
      int brokers =
          kafka.answerOf(kafka.admin(deadline).describeCluster().nodes(), deadline).size();
      replicasChecked = true;
      if (brokers >= BROKERS_FOR_REPLICATION
          && description.partitions().stream().anyMatch(each -> each.replicas().size() == 1)) {
        LOG.warn(
            "The topic {} has one replica on a cluster of {} brokers, so some lanes stop while any"
                + " broker is down. Add replicas to it, or set [{}] {} = 3 and delete it.",
            kafka.topic(),
            brokers,
            KafkaClients.TOPIC.section(),
            TopicSettings.REPLICATION_FACTOR);
      }
    } catch (ExecutionException | KafkaException e) {
      LOG.debug("The brokers could not be counted.", e);
    }
  }

  /**
   * Asks the leader of each partition for its end, and counts those that do not answer within two
   * seconds.
   */
  public int unreachablePartitions(int partitions) {
    long deadline = Environment.SYSTEM.nanoTime() + PROBE_TIMEOUT.toNanos();
    Map<TopicPartition, OffsetSpec> ends = new HashMap<>();
    for (int partition = 0; partition < partitions; partition++) {
      ends.put(new TopicPartition(kafka.topic(), partition), OffsetSpec.latest());
    }
    ListOffsetsResult answers;
    try {
      answers =
          kafka
              .admin(deadline)
              .listOffsets(ends, new ListOffsetsOptions().timeoutMs(millisUntil(deadline)));
    } catch (KafkaException | StartupException e) {
      return partitions;
    }
    int unreachable = 0;
    for (TopicPartition partition : ends.keySet()) {
      try {
        kafka.answerOf(answers.partitionResult(partition), deadline);
      } catch (ExecutionException | KafkaException e) {
        unreachable++;
      }
    }
    return unreachable;
  }

  /**
   * Returns why the topic cannot be used, or empty if it can. The answer is cached for a second,
   * and a new check takes about two seconds at most.
   */
  public Optional<String> problem() {
    synchronized (probeLock) {
      if (probe == null
          || Environment.SYSTEM.nanoTime() - probe.finishedNanos() > PROBE_LIFETIME.toNanos()) {
        Optional<String> problem = findProblem();
        probe = new Probe(problem, Environment.SYSTEM.nanoTime());
      }
      return probe.problem();
    }
  }

  private Optional<String> findProblem() {
    try {
      Optional<TopicDescription> found =
          describe(kafka.topic(), Environment.SYSTEM.nanoTime() + PROBE_TIMEOUT.toNanos());
      if (found.isEmpty()) {
        return Optional.of(
            "Kafka at %s has no topic %s.".formatted(kafka.servers(), kafka.topic()));
      }
      return found.get().partitions().stream()
          .filter(partition -> partition.leader() == null || partition.leader().isEmpty())
          .findFirst()
          .map(
              partition ->
                  "Kafka at %s has no leader for partition %d of %s."
                      .formatted(kafka.servers(), partition.partition(), kafka.topic()));
    } catch (KafkaException | StartupException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }

  private Optional<TopicDescription> describe(String topic, long deadline) {
    Admin client = kafka.admin(deadline);
    DescribeTopicsOptions options = new DescribeTopicsOptions().timeoutMs(millisUntil(deadline));
    try {
      return Optional.ofNullable(
          kafka
              .answerOf(client.describeTopics(List.of(topic), options).allTopicNames(), deadline)
              .get(topic));
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnknownTopicOrPartitionException) {
        return Optional.empty();
      }
      throw kafka.unusable(e);
    }
  }

  private void create(NewTopic topic, long deadline) {
    CreateTopicsOptions options = new CreateTopicsOptions().timeoutMs(millisUntil(deadline));
    try {
      kafka.answerOf(kafka.admin(deadline).createTopics(List.of(topic), options).all(), deadline);
    } catch (ExecutionException e) {
      Throwable cause = e.getCause();
      if (cause instanceof InvalidConfigurationException
          || cause instanceof InvalidReplicationFactorException
          || cause instanceof InvalidTopicException
          || cause instanceof PolicyViolationException) {
        throw new StartupException(
            "Kafka at %s refused to create the topic %s; check [%s]: %s"
                .formatted(kafka.servers(), topic.name(), KafkaClients.TOPIC.section(), reason(e)),
            e);
      }
      if (!(cause instanceof TopicExistsException)) {
        throw kafka.unusable(e);
      }
    }
  }
}
