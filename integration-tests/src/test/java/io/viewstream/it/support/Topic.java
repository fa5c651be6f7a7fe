package io.viewstream.it.support;

import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.serialization.StringDeserializer;

/** A test's own deployment's topic, as an operator or an outside consumer sees it. */
public final class Topic implements AutoCloseable {
  private final Map<String, Object> config;
  private final String name;
  private final Admin admin;

  public Topic(String servers, String namespace) {
    config = Map.of("bootstrap.servers", servers);
    name = namespace + "-changes";
    admin = Admin.create(config);
  }

  /** What compaction would leave: each key's last value, unless that is a tombstone. */
  public Map<String, JsonNode> latest() {
    Map<String, JsonNode> latest = new TreeMap<>();
    try (KafkaConsumer<String, String> consumer =
        new KafkaConsumer<>(config, new StringDeserializer(), new StringDeserializer())) {
      List<TopicPartition> partitions = partitions();
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      while (partitions.stream()
          .anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          latest.compute(
              record.key(),
              (key, older) -> record.value() == null ? null : Json.json(record.value()));
        }
      }
    }
    return latest;
  }

  /** Drops every record so far, as retention would. */
  public void cutShort() {
    AlterConfigOp allowDeletion =
        new AlterConfigOp(
            new ConfigEntry("cleanup.policy", "compact,delete"), AlterConfigOp.OpType.SET);
    result(
        admin
            .incrementalAlterConfigs(
                Map.of(new ConfigResource(ConfigResource.Type.TOPIC, name), List.of(allowDeletion)))
            .all());
    await()
        .ignoreExceptions()
        .untilAsserted(
            () ->
                result(
                    admin
                        .deleteRecords(
                            partitions().stream()
                                .collect(
                                    Collectors.toMap(
                                        partition -> partition,
                                        partition -> RecordsToDelete.beforeOffset(-1))))
                        .all()));
  }

  public void delete() {
    result(admin.deleteTopics(List.of(name)).all());
  }

  private List<TopicPartition> partitions() {
    return result(admin.describeTopics(List.of(name)).allTopicNames())
        .get(name)
        .partitions()
        .stream()
        .map(partition -> new TopicPartition(name, partition.partition()))
        .toList();
  }

  private static <T> T result(KafkaFuture<T> future) {
    return future.toCompletionStage().toCompletableFuture().join();
  }

  @Override
  public void close() {
    admin.close();
  }
}
