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
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;

/**
 * One deployment's access to its Kafka cluster: it names the topic and the consumer group, and
 * supplies the clients' properties and the admin client. It connects on first use, and is safe for
 * use by many threads.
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

  private final String bootstrapServers;
  private final List<String> addresses;
  private final String namespace;
  private final Map<String, Object> clientProperties;
  private final Topics topics;
  private @Nullable Admin admin;
  private boolean closed;
  private volatile boolean safeToConnect;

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
    topics = new Topics(this, new TopicSettings(TOPIC.section(), dotted(settings.get(TOPIC))));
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
   * Topics#ensureTopic} then reports its partition count if that is wrong.
   */
  public Map<String, Object> clientProperties() {
    return new HashMap<>(clientProperties);
  }

  /** Creates and checks the topics of the deployment. */
  public Topics topics() {
    return topics;
  }

  /** The consumer group of the deployment's workers. */
  public WorkerGroup workers() {
    return new WorkerGroup(this);
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (admin != null) {
      admin.close(Duration.ZERO);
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

  static String reason(Throwable failure) {
    Throwable cause = failure.getCause();
    if (cause != null) {
      return reason(cause);
    }
    return oneLine(failure instanceof KafkaException ? "" + failure.getMessage() : "" + failure);
  }

  private static String oneLine(String text) {
    return text.replaceAll("\\R", " ");
  }

  static int millisUntil(long deadline) {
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
