package io.viewstream.ingest.relay;

import java.util.concurrent.CompletableFuture;

/** The topic, as the relay needs it. */
public interface Publisher extends AutoCloseable {
  /**
   * Starts to send a batch. The result completes once Kafka has acknowledged all of it, or fails
   * once none of it is under way any more. For one thread, with one batch of a lane at a time.
   *
   * @throws org.apache.kafka.common.KafkaException if no lane at all can be published now
   */
  CompletableFuture<Void> publish(OutboxBatch batch);

  /**
   * Finds out how many of all the lanes this node could not publish. It may take a few seconds, and
   * may run beside {@link #publish}.
   */
  int unreachableLanes();

  @Override
  void close();
}
