package io.viewstream.republish;

import java.util.List;
import java.util.Optional;

/**
 * Reads the topic from any offset. For one thread at a time. Each method throws {@code
 * KafkaException} if the topic cannot be read at the moment.
 */
public interface TopicRecords extends AutoCloseable {
  /** The value of the record at an offset. */
  record Value(long offset, byte[] bytes) {}

  /**
   * Some records in order of offset, without the tombstones.
   *
   * @param nextOffset the offset for the next read
   */
  record Page(List<Value> entries, long nextOffset) {}

  /** Returns the offset after the last record of each lane's partition. */
  List<Long> ends();

  /**
   * Reads from an offset that was below the partition's end. The result is empty if the records
   * there are lost: they are damaged, or the topic was deleted.
   */
  Optional<Page> read(int lane, long offset);

  /** Frees the connection. A later call opens another. */
  @Override
  void close();
}
