package io.viewstream.republish;

import io.viewstream.topic.DamagedRecords;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the topic with a consumer that belongs to no group, and that exists only while it is used.
 */
public final class KafkaTopicRecords implements TopicRecords {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaTopicRecords.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  private final KafkaClients kafka;
  private final String topic;
  private final List<TopicPartition> partitions;
  private @Nullable KafkaConsumer<byte[], byte[]> consumer;

  /** Reads the topic of events. */
  public KafkaTopicRecords(KafkaClients kafka, int lanes) {
    this(kafka, kafka.topic(), lanes);
  }

  public KafkaTopicRecords(KafkaClients kafka, String topic, int partitionCount) {
    this.kafka = kafka;
    this.topic = topic;
    partitions =
        IntStream.range(0, partitionCount)
            .mapToObj(number -> new TopicPartition(topic, number))
            .toList();
  }

  @Override
  public List<Long> ends() {
    Map<TopicPartition, Long> ends = connect().endOffsets(partitions, TIMEOUT);
    return partitions.stream()
        .map(partition -> Objects.requireNonNull(ends.get(partition)))
        .toList();
  }

  @Override
  public Optional<Page> read(int lane, long offset) {
    KafkaConsumer<byte[], byte[]> reader = connect();
    TopicPartition partition = partitions.get(lane);
    // Seeking would drop the records that the consumer has fetched ahead.
    if (!reader.assignment().contains(partition) || reader.position(partition, TIMEOUT) != offset) {
      reader.assign(List.of(partition));
      reader.seek(partition, offset);
    }
    List<Value> entries = new ArrayList<>();
    try {
      for (ConsumerRecord<byte[], byte[]> record : reader.poll(TIMEOUT)) {
        if (record.value() != null) {
          entries.add(new Value(record.offset(), record.value()));
        }
      }
    } catch (KafkaException e) {
      if (!DamagedRecords.explain(e)) {
        throw e;
      }
      LOG.warn(
          "The correction of the topic stops reading {} at offset {}, where a record is damaged.",
          partition,
          offset);
      close();
      return Optional.empty();
    }
    long next = reader.position(partition, TIMEOUT);
    if (next > offset) {
      return Optional.of(new Page(entries, next));
    }
    if (ends().get(lane) <= offset) {
      return Optional.empty();
    }
    throw new KafkaException(
        "Kafka sent nothing from offset %d of %s.".formatted(offset, partition));
  }

  private KafkaConsumer<byte[], byte[]> connect() {
    if (consumer == null) {
      if (topic.equals(kafka.topic())) {
        kafka.topics().ensureTopic(partitions.size());
      }
      Map<String, Object> config = kafka.clientProperties();
      config.remove(ConsumerConfig.GROUP_ID_CONFIG);
      config.remove(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG);
      config.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
      // Some consumers see aborted records, so those must be corrected too.
      config.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_uncommitted");
      config.put(ConsumerConfig.MAX_POLL_RECORDS_CONFIG, 1000);
      // A fetch that waits at a partition's end holds up the next one.
      config.put(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 10);
      config.put(ConsumerConfig.ENABLE_METRICS_PUSH_CONFIG, false);
      consumer =
          new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }
    return consumer;
  }

  @Override
  public void close() {
    KafkaConsumer<byte[], byte[]> open = consumer;
    consumer = null;
    if (open != null) {
      open.close(CloseOptions.timeout(Duration.ZERO));
    }
  }
}
