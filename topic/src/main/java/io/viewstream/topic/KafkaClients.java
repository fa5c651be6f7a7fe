package io.viewstream.topic;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.OpenSection;
import io.viewstream.common.settings.Settings;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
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
 * One deployment's access to its Kafka cluster: it names the topic and the consumer group, supplies
 * the clients' properties, and creates and checks the topic. It connects on first use, and is safe
 * for use by many threads.
 */
public final class KafkaClients implements AutoCloseable {
  public static final OpenSection CLIENT =
      new OpenSection(
          "kafka_client",
          "Properties for every Kafka client, such as `security.protocol` or `sasl.jaas.config`."
              + " An underscore in a key stands for a dot.");
  public static final OpenSection TOPIC =
      new OpenSection(
          "kafka_topic",
          "Topic configs and `replication.factor` (by default the broker's), used when the topic is"
              + " created. An underscore in a key stands for a dot.");

  private static final Logger LOG = LoggerFactory.getLogger(KafkaClients.class);
  private static final int BROKERS_FOR_REPLICATION = 3;
  private static final Duration ENSURE_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration PROBE_LIFETIME = Duration.ofSeconds(1);
  private static final Duration RETRY_PAUSE = Duration.ofMillis(25);

  private record Probe(Optional<String> problem, long finishedNanos) {}

  private final String bootstrapServers;
  private final List<String> addresses;
  private final String namespace;
  private final Map<String, Object> clientProperties;
  private final TopicSettings topicSettings;
  private final Object probeLock = new Object();
  private @Nullable Probe probe;
  private @Nullable Admin admin;
  private boolean closed;
  private volatile boolean safeToConnect;
  private volatile boolean replicasChecked;

  public KafkaClients(String bootstrapServers, String namespace, Settings settings) {
    this.bootstrapServers = bootstrapServers;
    this.namespace = namespace;
    if (!namespace.matches("[A-Za-z0-9._-]{1,200}")) {
      throw new StartupException(
          oneLine(
              "The namespace \"%s\" must be 1 to 200 letters, digits, dots, hyphens or underscores."
                  .formatted(namespace)));
    }
    addresses = Arrays.stream(bootstrapServers.split(",", -1)).map(String::strip).toList();
    for (String address : addresses) {
      if (!address.matches("\\S+:[0-9]{1,5}")
          || Integer.parseInt(address.substring(address.lastIndexOf(':') + 1)) > 65_535) {
        throw new StartupException(
            oneLine("The Kafka address \"%s\" must be HOST:PORT.".formatted(address)));
      }
    }
    Map<String, Object> properties = new HashMap<>(dotted(settings.get(CLIENT)));
    properties.put(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG, bootstrapServers);
    properties.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, "false");
    clientProperties = Map.copyOf(properties);
    Object protocol =
        properties.getOrDefault(CommonClientConfigs.SECURITY_PROTOCOL_CONFIG, "PLAINTEXT");
    safeToConnect = !protocol.toString().toUpperCase(Locale.ROOT).endsWith("PLAINTEXT");
    topicSettings = new TopicSettings(TOPIC.section(), dotted(settings.get(TOPIC)));
  }

  /** Describes the namespace and the cluster, for use in a message. */
  String where() {
    return "the namespace %s on Kafka at %s".formatted(namespace, bootstrapServers);
  }

  public String servers() {
    return bootstrapServers;
  }

  public String topic() {
    return namespace + "-changes";
  }

  public String namespace() {
    return namespace;
  }

  /** Returns the topic of a published view. */
  public static String viewTopic(String namespace, String name) {
    return namespace + "-view-" + name;
  }

  public String group() {
    return namespace + "-indexers";
  }

  /**
   * Returns the properties for a Kafka client, in a new map that the caller may add to. They stop
   * consumers from creating the topic. Producers have no such property. On a cluster with {@code
   * auto.create.topics.enable}, a producer therefore creates a deleted topic again, and {@link
   * #ensureTopic} then reports its partition count if that is wrong.
   */
  public Map<String, Object> clientProperties() {
    return new HashMap<>(clientProperties);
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
    TopicDescription found = ensure(topicSettings.newTopic(topic(), partitions), deadline);
    int actual = found.partitions().size();
    if (actual != partitions) {
      throw new StartupException(
          ("The topic %s at %s has a partition count of %d, but the store has %d lanes. Delete the"
                  + " topic, which is then created anew, or use another --namespace.")
              .formatted(topic(), bootstrapServers, actual, partitions));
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
      int brokers = answerOf(admin(deadline).describeCluster().nodes(), deadline).size();
      replicasChecked = true;
      if (brokers >= BROKERS_FOR_REPLICATION
          && description.partitions().stream().anyMatch(each -> each.replicas().size() == 1)) {
        LOG.warn(
            "The topic {} has one replica on a cluster of {} brokers, so some lanes stop while any"
                + " broker is down. Add replicas to it, or set [{}] {} = 3 and delete it.",
            topic(),
            brokers,
            TOPIC.section(),
            TopicSettings.REPLICATION_FACTOR);
      }
    } catch (ExecutionException | KafkaException e) {
      LOG.debug("The brokers could not be counted.", e);
    }
  }

  /** The consumer group of the deployment's workers. */
  public WorkerGroup workers() {
    return new WorkerGroup(this);
  }

  /**
   * Asks the leader of each partition for its end, and counts those that do not answer within two
   * seconds.
   */
  public int unreachablePartitions(int partitions) {
    long deadline = Environment.SYSTEM.nanoTime() + PROBE_TIMEOUT.toNanos();
    Map<TopicPartition, OffsetSpec> ends = new HashMap<>();
    for (int partition = 0; partition < partitions; partition++) {
      ends.put(new TopicPartition(topic(), partition), OffsetSpec.latest());
    }
    ListOffsetsResult answers;
    try {
      answers =
          admin(deadline)
              .listOffsets(ends, new ListOffsetsOptions().timeoutMs(millisUntil(deadline)));
    } catch (KafkaException | StartupException e) {
      return partitions;
    }
    int unreachable = 0;
    for (TopicPartition partition : ends.keySet()) {
      try {
        answerOf(answers.partitionResult(partition), deadline);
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

  @Override
  public synchronized void close() {
    closed = true;
    if (admin != null) {
      admin.close(Duration.ZERO);
    }
  }

  private Optional<String> findProblem() {
    try {
      Optional<TopicDescription> found =
          describe(topic(), Environment.SYSTEM.nanoTime() + PROBE_TIMEOUT.toNanos());
      if (found.isEmpty()) {
        return Optional.of("Kafka at %s has no topic %s.".formatted(bootstrapServers, topic()));
      }
      return found.get().partitions().stream()
          .filter(partition -> partition.leader() == null || partition.leader().isEmpty())
          .findFirst()
          .map(
              partition ->
                  "Kafka at %s has no leader for partition %d of %s."
                      .formatted(bootstrapServers, partition.partition(), topic()));
    } catch (KafkaException | StartupException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }

  private Optional<TopicDescription> describe(String topic, long deadline) {
    Admin client = admin(deadline);
    DescribeTopicsOptions options = new DescribeTopicsOptions().timeoutMs(millisUntil(deadline));
    try {
      return Optional.ofNullable(
          answerOf(client.describeTopics(List.of(topic), options).allTopicNames(), deadline)
              .get(topic));
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnknownTopicOrPartitionException) {
        return Optional.empty();
      }
      throw unusable(e);
    }
  }

  private void create(NewTopic topic, long deadline) {
    CreateTopicsOptions options = new CreateTopicsOptions().timeoutMs(millisUntil(deadline));
    try {
      answerOf(admin(deadline).createTopics(List.of(topic), options).all(), deadline);
    } catch (ExecutionException e) {
      Throwable cause = e.getCause();
      if (cause instanceof InvalidConfigurationException
          || cause instanceof InvalidReplicationFactorException
          || cause instanceof InvalidTopicException
          || cause instanceof PolicyViolationException) {
        throw new StartupException(
            "Kafka at %s refused to create the topic %s; check [%s]: %s"
                .formatted(bootstrapServers, topic.name(), TOPIC.section(), reason(e)),
            e);
      }
      if (!(cause instanceof TopicExistsException)) {
        throw unusable(e);
      }
    }
  }

  <T> T answerOf(KafkaFuture<T> answer, long deadline) throws ExecutionException {
    try {
      return answer.get(millisUntil(deadline), TimeUnit.MILLISECONDS);
    } catch (TimeoutException e) {
      throw unusable(e);
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    }
  }

  /**
   * Returns the admin client. Without TLS, it first makes sure once that what listens at the
   * address is a broker; {@link ListenerCheck} says why.
   */
  Admin admin(long deadline) {
    if (!safeToConnect) {
      if (!ListenerCheck.findsBroker(addresses, Duration.ofMillis(millisUntil(deadline)))) {
        throw unusable(new TimeoutException());
      }
      safeToConnect = true;
    }
    return admin();
  }

  private synchronized Admin admin() {
    if (closed) {
      throw new KafkaException("The access to Kafka at %s is closed.".formatted(bootstrapServers));
    }
    if (admin == null) {
      try {
        admin = Admin.create(clientProperties);
      } catch (KafkaException e) {
        // A name that does not resolve is a ConfigException too, but it may resolve later.
        if (reason(e).contains(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG)) {
          throw unusable(e);
        }
        throw new StartupException(
            "Kafka's client refused the settings in [%s]: %s"
                .formatted(CLIENT.section(), reason(e)),
            e);
      }
    }
    return admin;
  }

  KafkaException unusable(Exception failure) {
    boolean silent =
        failure instanceof TimeoutException
            || failure.getCause() instanceof org.apache.kafka.common.errors.TimeoutException;
    return new KafkaException(
        silent
            ? "Kafka at %s does not answer.".formatted(bootstrapServers)
            : "Kafka at %s cannot be used: %s".formatted(bootstrapServers, reason(failure)),
        failure);
  }

  private static String reason(Throwable failure) {
    Throwable cause = failure.getCause();
    if (cause != null) {
      return reason(cause);
    }
    return oneLine(failure instanceof KafkaException ? "" + failure.getMessage() : "" + failure);
  }

  private static String oneLine(String text) {
    return text.replaceAll("\\R", " ");
  }

  private static int millisUntil(long deadline) {
    return (int)
        Math.max(0, TimeUnit.NANOSECONDS.toMillis(deadline - Environment.SYSTEM.nanoTime()));
  }

  /**
   * Replaces the underscores in keys with dots. Environment variables cannot hold dots, and the
   * names of Kafka's properties hold no underscores.
   */
  private static Map<String, String> dotted(Map<String, String> section) {
    Map<String, String> properties = new HashMap<>();
    new TreeMap<>(section).forEach((key, value) -> properties.put(key.replace('_', '.'), value));
    return properties;
  }
}
