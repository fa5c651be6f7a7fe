package io.viewstream.publish;

import io.viewstream.republish.KafkaTopicRecords;
import io.viewstream.republish.TopicRecords;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Writes a view's topic with a transactional producer whose id is the topic's name. Transactions
 * serve only to fence earlier producers, so consumers may read at either isolation level.
 */
public final class KafkaViewTopic implements ViewTopic {
  private static final int BUFFER_BYTES = 4 << 20;

  private final KafkaClients kafka;
  private final String topic;
  private final int partitions;
  private final Producer<String, byte[]> producer;
  private final TopicRecords records;

  public KafkaViewTopic(KafkaClients kafka, String name, int partitionsIfNew) {
    this.kafka = kafka;
    this.topic = KafkaClients.viewTopic(kafka.namespace(), name);
    this.partitions = kafka.topics().ensureViewTopic(topic, partitionsIfNew).partitions().size();
    this.records = new KafkaTopicRecords(kafka, topic, partitions);
    Map<String, Object> config = new HashMap<>();
    config.put(ProducerConfig.BUFFER_MEMORY_CONFIG, BUFFER_BYTES);
    config.put(ProducerConfig.MAX_BLOCK_MS_CONFIG, 10_000);
    config.put(ProducerConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    config.putAll(kafka.clientProperties());
    config.put(ProducerConfig.ACKS_CONFIG, "all");
    config.put(ProducerConfig.ENABLE_IDEMPOTENCE_CONFIG, true);
    config.put(ProducerConfig.TRANSACTIONAL_ID_CONFIG, topic);
    producer = new KafkaProducer<>(config, new StringSerializer(), new ByteArraySerializer());
    try {
      producer.initTransactions();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  @Override
  public String id() {
    TopicDescription found = kafka.topics().ensureViewTopic(topic, partitions);
    return found.topicId() + "/" + found.partitions().size();
  }

  @Override
  public TopicRecords records() {
    return records;
  }

  /**
   * Kafka's default partitioner places the keys, so that a Streams application can join the topic.
   */
  @Override
  public void send(Map<String, Optional<byte[]>> batch) {
    // If the topic's metadata is unavailable, this throws after one timeout, and not one for each
    // record.
    producer.partitionsFor(topic);
    producer.beginTransaction();
    batch.forEach(
        (key, value) -> {
          // If a record fails, the commit does.
          Future<?> unused = producer.send(new ProducerRecord<>(topic, key, value.orElse(null)));
        });
    producer.commitTransaction();
  }

  @Override
  public void close() {
    records.close();
    producer.close(Duration.ZERO);
  }
}
