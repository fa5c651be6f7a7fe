package io.viewstream.indexer.streams;

import io.viewstream.topic.DamagedRecords;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.CorruptRecordException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * The worker's Kafka consumer, which skips damaged records. Nothing says where the damage stops, so
 * it continues at the end of that partition. The lane then notices that events are missing, and
 * catches up from the store. Without this class, Kafka Streams would stop every lane, restart, and
 * fail on the same record again.
 */
final class SkippingConsumer extends KafkaConsumer<byte[], byte[]> {

  /**
   * A broker may keep failing at the partition's end until more is written. This pause keeps the
   * consumer from spinning meanwhile.
   */
  private static final Duration PAUSE_AFTER_SKIP = Duration.ofMillis(50);

  private static final Duration END_TIMEOUT = Duration.ofSeconds(2);
  private static final String TO_THE_END = "to the end of the partition";

  private final SkipLog log;

  SkippingConsumer(Map<String, Object> config, SkipLog log) {
    super(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    this.log = log;
  }

  @Override
  public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
    try {
      return withoutImpossibleOffsets(super.poll(timeout));
    } catch (CorruptRecordException e) {
      return skipUnnamed(SkipLog.causeOf(e));
    } catch (KafkaException e) {
      return skipNamed(e);
    }
  }

  /**
   * Skips the partition that the failure names. A failure that is not about a damaged record is
   * thrown again.
   */
  private ConsumerRecords<byte[], byte[]> skipNamed(KafkaException failure) {
    String named = DamagedRecords.partitionIn(failure).orElseThrow(() -> failure);
    assignment().stream()
        .filter(partition -> partition.toString().equals(named))
        .forEach(partition -> skip(partition, SkipLog.causeOf(failure)));
    LockSupport.parkNanos(PAUSE_AFTER_SKIP.toNanos());
    return ConsumerRecords.empty();
  }

  /**
   * Finds and skips a partition with a damaged batch header. That failure names no partition, and
   * every poll repeats it until the damaged partition's position moves. So this moves one partition
   * at a time to its end and polls. If the failure comes again, that partition was healthy and is
   * moved back.
   */
  private ConsumerRecords<byte[], byte[]> skipUnnamed(String cause) {
    for (TopicPartition partition : assignment()) {
      long position;
      try {
        position = position(partition, Duration.ZERO);
      } catch (TimeoutException stillLookingForItsPosition) {
        continue;
      }
      seekToEnd(List.of(partition));
      try {
        ConsumerRecords<byte[], byte[]> records = super.poll(Duration.ZERO);
        log.skipped(partition.partition(), TO_THE_END, cause);
        return withoutImpossibleOffsets(records);
      } catch (CorruptRecordException again) {
        seek(partition, position);
      } catch (KafkaException another) {
        log.skipped(partition.partition(), TO_THE_END, cause);
        return skipNamed(another);
      }
    }
    return ConsumerRecords.empty();
  }

  /**
   * Skips a partition in which a record's offset lies past the partition's end. No checksum covers
   * the offset, so Kafka does not notice such damage. The consumer would find its position out of
   * range, go back to the beginning, and read up to the same record again and again.
   */
  private ConsumerRecords<byte[], byte[]> withoutImpossibleOffsets(
      ConsumerRecords<byte[], byte[]> records) {
    Map<TopicPartition, List<ConsumerRecord<byte[], byte[]>>> kept = new HashMap<>();
    Map<TopicPartition, OffsetAndMetadata> nextOffsets = new HashMap<>(records.nextOffsets());
    for (TopicPartition partition : records.partitions()) {
      if (endsPastThePartition(this, records, partition)) {
        nextOffsets.remove(partition);
        skip(partition, "A record's offset lies past the end of the partition.");
      } else {
        kept.put(partition, records.records(partition));
      }
    }
    return kept.size() == records.partitions().size()
        ? records
        : new ConsumerRecords<>(kept, nextOffsets);
  }

  static boolean endsPastThePartition(
      Consumer<?, ?> consumer, ConsumerRecords<byte[], byte[]> records, TopicPartition partition) {
    List<ConsumerRecord<byte[], byte[]>> fetched = records.records(partition);
    OffsetAndMetadata next = records.nextOffsets().get(partition);
    OptionalLong lag = consumer.currentLag(partition);
    long last = fetched.get(fetched.size() - 1).offset();
    return next != null
        && lag.isPresent()
        && last >= next.offset() + lag.getAsLong()
        && isPastTheEnd(consumer, partition, last);
  }

  /**
   * Asks the broker. The end that comes with a fetch is noted before its records are read, so a
   * record that was written in between only seems to lie past it.
   */
  private static boolean isPastTheEnd(
      Consumer<?, ?> consumer, TopicPartition partition, long offset) {
    try {
      return offset
          >= consumer.endOffsets(List.of(partition), END_TIMEOUT).getOrDefault(partition, 0L);
    } catch (TimeoutException unanswered) {
      return true; // Skipping healthy records costs only a catch-up.
    }
  }

  private void skip(TopicPartition partition, String cause) {
    log.skipped(partition.partition(), TO_THE_END, cause);
    seekToEnd(List.of(partition));
  }
}
