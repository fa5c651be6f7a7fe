package io.viewstream.relay;

import java.util.concurrent.CompletableFuture;

/** Sends the relay's batches to the topic. */
public interface Publisher extends AutoCloseable {
  /**
   * Starts to send a batch. The result completes once Kafka has acknowledged every record. If a
   * record fails, the result fails only when no other record of the batch is still under way. Only
   * one thread may call this, and with only one batch of each lane at a time.
   *
   * @throws org.apache.kafka.common.KafkaException if no lane at all can be published now
   */
  CompletableFuture<Void> publish(OutboxBatch batch);

  /**
   * Returns how many of the topic's lanes this node cannot publish to. It may take a few seconds,
   * and another thread may call {@link #publish} meanwhile.
   */
  int unreachableLanes();

  @Override
  void close();
}
