package io.viewstream.ingest.relay;

import java.util.List;

/** The topic, as the relay needs it. */
public interface Publisher extends AutoCloseable {
  /** Sends the batches, and returns those that Kafka acknowledged in full. */
  List<OutboxBatch> publish(List<OutboxBatch> batches);

  @Override
  void close();
}
