package io.viewstream.indexer.streams;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.junit.jupiter.api.Test;

/** When a fetched record, here one with the offset 7, counts as lying past its partition's end. */
class SkippingConsumerTest {
  private static final TopicPartition PARTITION = new TopicPartition("changes", 0);
  private static final long OFFSET = 7;

  private int questions;

  @Test
  void aRecordBeforeTheEndThatCameWithTheFetchCostsNoQuestion() {
    assertThat(isSkipped(8, () -> 0)).isFalse();
    assertThat(questions).isZero();
  }

  @Test
  void aRecordWrittenDuringTheFetchIsKeptOnceTheBrokerConfirmsIt() {
    assertThat(isSkipped(7, () -> 8)).isFalse();
    assertThat(questions).isOne();
  }

  @Test
  void aRecordThatTheBrokerDoesNotHaveIsSkipped() {
    assertThat(isSkipped(7, () -> 7)).isTrue();
    assertThat(questions).isOne();
  }

  @Test
  void aRecordIsSkippedIfTheBrokerDoesNotAnswer() {
    assertThat(
            isSkipped(
                7,
                () -> {
                  throw new TimeoutException();
                }))
        .isTrue();
  }

  private boolean isSkipped(long endInFetch, LongSupplier endAtBroker) {
    var records =
        new ConsumerRecords<>(
            Map.of(
                PARTITION,
                List.of(
                    new ConsumerRecord<>(PARTITION.topic(), 0, OFFSET, new byte[0], new byte[0]))),
            Map.of(PARTITION, new OffsetAndMetadata(OFFSET + 1)));
    try (var consumer =
        new MockConsumer<byte[], byte[]>("earliest") {
          @Override
          public OptionalLong currentLag(TopicPartition partition) {
            return OptionalLong.of(endInFetch - (OFFSET + 1));
          }

          @Override
          public Map<TopicPartition, Long> endOffsets(
              Collection<TopicPartition> partitions, Duration timeout) {
            questions++;
            return Map.of(PARTITION, endAtBroker.getAsLong());
          }
        }) {
      return SkippingConsumer.endsPastThePartition(consumer, records, PARTITION);
    }
  }
}
