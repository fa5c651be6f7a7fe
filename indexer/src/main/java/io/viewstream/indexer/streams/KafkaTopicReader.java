package io.viewstream.indexer.streams;

import io.viewstream.events.Event;
import io.viewstream.indexer.source.TopicReader;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads one partition for a replay. Its consumer belongs to no group, so it does not affect the
 * workers' assignments or offsets.
 */
final class KafkaTopicReader implements TopicReader {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaTopicReader.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(3);
  private static final int MAX_POLLS = 3;

  private final KafkaConsumer<byte[], byte[]> consumer;
  private final TopicPartition partition;
  private final Function<byte[], Optional<Event>> parser;
  private long position = -1;

  KafkaTopicReader(KafkaClients kafka, int lane, Function<byte[], Optional<Event>> parser) {
    Map<String, Object> config = new HashMap<>(kafka.clientProperties());
    config.remove(ConsumerConfig.GROUP_ID_CONFIG);
    config.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    config.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, false);
    config.put(ConsumerConfig.MAX_POLL_RECORDS_CONFIG, 1000);
    config.put(ConsumerConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    this.consumer =
        new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    this.partition = new TopicPartition(kafka.topic(), lane);
    this.parser = parser;
    consumer.assign(List.of(partition));
  }

  @Override
  public OptionalLong endOffset() {
    try {
      return consumer.endOffsets(List.of(partition), TIMEOUT).values().stream()
          .mapToLong(Long::longValue)
          .findFirst();
    } catch (KafkaException e) {
      endEarly(SkipLog.causeOf(e));
      return OptionalLong.empty();
    }
  }

  @Override
  public Optional<Records> read(long offset) {
    List<Entry> entries = new ArrayList<>();
    try {
      if (offset != position) {
        consumer.seek(partition, offset);
      }
      position = offset;
      for (int polls = 0; polls < MAX_POLLS && position == offset; polls++) {
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(TIMEOUT)) {
          entries.add(
              new Entry(record.offset(), Optional.ofNullable(record.value()).flatMap(parser)));
        }
        position = consumer.position(partition, TIMEOUT);
      }
    } catch (KafkaException e) {
      endEarly(SkipLog.causeOf(e));
      return Optional.empty();
    }
    if (position <= offset) {
      endEarly("Kafka sent nothing from offset " + offset + ".");
      return Optional.empty();
    }
    return Optional.of(new Records(entries, position));
  }

  private void endEarly(String cause) {
    LOG.warn("The replay of {} ends early, and the store makes up for it: {}", partition, cause);
  }

  @Override
  public void close() {
    consumer.close(CloseOptions.timeout(Duration.ZERO));
  }
}
