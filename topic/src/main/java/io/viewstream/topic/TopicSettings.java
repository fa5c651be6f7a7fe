package io.viewstream.topic;

import io.viewstream.common.error.StartupException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.TopicConfig;

/** The configs and the replication factor with which the topic is created. */
final class TopicSettings {
  static final String REPLICATION_FACTOR = "replication.factor";

  private static final Map<String, String> TOPIC_DEFAULTS =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT,
          TopicConfig.SEGMENT_BYTES_CONFIG, String.valueOf(128 << 20),
          TopicConfig.SEGMENT_MS_CONFIG, millis(Duration.ofHours(1)),
          // A worker that is less than this far behind sees every event, and so no gap.
          TopicConfig.MIN_COMPACTION_LAG_MS_CONFIG, millis(Duration.ofHours(1)),
          TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG, millis(Duration.ofHours(24)),
          TopicConfig.DELETE_RETENTION_MS_CONFIG, millis(Duration.ofHours(1)));

  private final Map<String, String> configs = new HashMap<>(TOPIC_DEFAULTS);
  private final Optional<Short> replicationFactor;

  /** {@code given} holds the settings of the named section, which replace the defaults. */
  TopicSettings(String section, Map<String, String> given) {
    configs.putAll(given);
    replicationFactor =
        Optional.ofNullable(configs.remove(REPLICATION_FACTOR))
            .map(text -> parseReplicationFactor(section, text));
  }

  NewTopic newTopic(String name, int partitions) {
    return new NewTopic(name, Optional.of(partitions), replicationFactor).configs(configs);
  }

  /** A view's consumers see no gap if they miss a tombstone, so its topic keeps them for longer. */
  NewTopic newViewTopic(String name, int partitions) {
    Map<String, String> own = new HashMap<>(configs);
    own.put(TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT);
    own.put(TopicConfig.DELETE_RETENTION_MS_CONFIG, millis(Duration.ofDays(7)));
    return newTopic(name, partitions).configs(own);
  }

  private static String millis(Duration duration) {
    return String.valueOf(duration.toMillis());
  }

  private static short parseReplicationFactor(String section, String text) {
    if (!text.matches("[1-9][0-9]{0,2}")) {
      throw new StartupException(
          "The setting [%s] %s is \"%s\", but it takes 1 to 999."
              .formatted(section, REPLICATION_FACTOR, text.replaceAll("\\R", " ")));
    }
    return Short.parseShort(text);
  }
}
