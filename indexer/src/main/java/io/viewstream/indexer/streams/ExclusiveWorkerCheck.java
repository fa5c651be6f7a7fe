package io.viewstream.indexer.streams;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.StartupException;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.UUID;
import org.apache.kafka.clients.consumer.ConsumerConfig;

/**
 * Makes sure that the worker of an embedded store is alone in its consumer group. No other process
 * can open that store, so a lane that Kafka gave to another member would never be indexed.
 *
 * <p>The worker is a static member of the group, so after a crash it gets its partitions back at
 * once. Its member name is derived from the store's id and its folder, so a server on another
 * store, or on a copy of this one, is a different member.
 */
public final class ExclusiveWorkerCheck {
  private final KafkaClients kafka;
  private final String name;

  public ExclusiveWorkerCheck(KafkaClients kafka, String storeId, Path dataFolder) {
    this.kafka = kafka;
    String identity = storeId + " " + identify(dataFolder);
    name =
        kafka
            .clientProperties()
            .getOrDefault(
                ConsumerConfig.GROUP_INSTANCE_ID_CONFIG,
                "embedded-" + UUID.nameUUIDFromBytes(identity.getBytes(UTF_8)))
            .toString();
  }

  /**
   * Returns once no other server is in the group. If another server has just stopped, that takes up
   * to one session timeout.
   *
   * @throws StartupException if another server is running
   * @throws org.apache.kafka.common.KafkaException if the cluster cannot be used at the moment
   */
  public void requireNoOtherServer() {
    String sessionMillis =
        kafka
            .clientProperties()
            .getOrDefault(
                ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, StreamsClient.SESSION_TIMEOUT_MILLIS)
            .toString();
    if (!sessionMillis.matches("[0-9]{1,9}")) {
      throw new StartupException(
          "The setting [kafka_client] session.timeout.ms takes a number of up to nine digits.");
    }
    kafka.workers().awaitNoOtherMember(name, Duration.ofMillis(Long.parseLong(sessionMillis)));
  }

  /**
   * Whether this server must leave the group. If several have joined at the same moment, only the
   * one with the greatest name stays.
   */
  boolean mustYield() {
    return kafka.workers().memberNames().stream().anyMatch(other -> other.compareTo(name) > 0);
  }

  String name() {
    return name;
  }

  private static String identify(Path folder) {
    try {
      return folder.toRealPath()
          + " "
          + Files.readAttributes(folder, BasicFileAttributes.class).fileKey();
    } catch (IOException e) {
      throw new StartupException("The folder %s cannot be read (%s).".formatted(folder, e), e);
    }
  }
}
