package io.viewstream.publish;

import io.viewstream.republish.TopicRecords;
import java.util.Map;
import java.util.Optional;

/**
 * The right to write one view's topic. Opening it takes that right from every earlier holder, whose
 * records can then no longer arrive. For one thread. Each method throws {@code KafkaException} if
 * Kafka cannot be used, and the holder must then open the topic again.
 */
public interface ViewTopic extends AutoCloseable {
  /** Opens topics. */
  @FunctionalInterface
  interface Opener {
    /** Creates the topic of a publication if it is missing, and opens it. */
    ViewTopic open(String name, int partitions);
  }

  /** Asks for the topic's id, which changes if it is deleted and created again. */
  String id();

  /** Returns a reader of the records, which this topic closes. */
  TopicRecords records();

  /**
   * Returns once Kafka has all the records, which are given by key. An empty value is a tombstone.
   */
  void send(Map<String, Optional<byte[]>> records);

  @Override
  void close();
}
