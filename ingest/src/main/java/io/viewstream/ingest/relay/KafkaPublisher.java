package io.viewstream.ingest.relay;

import io.viewstream.common.background.FailureLog;
import io.viewstream.common.kafka.KafkaAccess;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * Publishes with an idempotent producer. After a failure it starts anew, and restores the topic.
 */
public final class KafkaPublisher implements Publisher {
  private final KafkaAccess kafka;
  private final int lanes;
  private final FailureLog failures = new FailureLog("Publishing to Kafka");
  private volatile @Nullable Producer<byte[], byte[]> producer;

  public KafkaPublisher(KafkaAccess kafka, int lanes) {
    this.kafka = kafka;
    this.lanes = lanes;
  }

  @Override
  public List<OutboxBatch> publish(List<OutboxBatch> batches) {
    Map<Integer, Exception> failedLanes = new ConcurrentHashMap<>();
    try {
      Producer<byte[], byte[]> sender = connect();
      for (OutboxBatch batch : batches) {
        send(sender, batch, failedLanes);
      }
      sender.flush();
    } catch (KafkaException e) {
      close();
      throw e;
    }
    if (!failedLanes.isEmpty()) {
      failures.failed(failedLanes.values().iterator().next());
      close();
    }
    return batches.stream().filter(batch -> !failedLanes.containsKey(batch.lane())).toList();
  }

  /** The current producer's own figures. */
  public Collection<? extends Metric> metrics() {
    Producer<byte[], byte[]> current = producer;
    return current == null ? List.of() : current.metrics().values();
  }

  private void send(
      Producer<byte[], byte[]> sender, OutboxBatch batch, Map<Integer, Exception> failedLanes) {
    for (OutboxBatch.Message message : batch.messages()) {
      Future<?> unused =
          sender.send(
              new ProducerRecord<>(kafka.topic(), batch.lane(), message.key(), message.value()),
              (metadata, failure) -> {
                if (failure != null) {
                  failedLanes.put(batch.lane(), failure);
                }
              });
      if (!failedLanes.isEmpty()) {
        // Without the topic's metadata, every further send would block in turn.
        failedLanes.putIfAbsent(batch.lane(), failedLanes.values().iterator().next());
        return;
      }
    }
  }

  private Producer<byte[], byte[]> connect() {
    Producer<byte[], byte[]> connected = producer;
    if (connected == null) {
      kafka.ensureTopic(lanes);
      Map<String, Object> config = new HashMap<>();
      config.put(ProducerConfig.BATCH_SIZE_CONFIG, 128 * 1024);
      config.put(ProducerConfig.LINGER_MS_CONFIG, 20); // A flush ends the wait.
      config.put(ProducerConfig.MAX_BLOCK_MS_CONFIG, 3000);
      config.put(ProducerConfig.REQUEST_TIMEOUT_MS_CONFIG, 4000);
      config.put(ProducerConfig.ENABLE_METRICS_PUSH_CONFIG, false);
      config.putAll(kafka.clientProperties());
      config.putIfAbsent(
          ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
          Integer.parseInt(String.valueOf(config.get(ProducerConfig.REQUEST_TIMEOUT_MS_CONFIG)))
              + Integer.parseInt(String.valueOf(config.get(ProducerConfig.LINGER_MS_CONFIG)))
              + 1000);
      config.put(ProducerConfig.ACKS_CONFIG, "all");
      config.put(ProducerConfig.ENABLE_IDEMPOTENCE_CONFIG, true);
      connected = new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer());
      producer = connected;
    }
    return connected;
  }

  @Override
  public void close() {
    Producer<byte[], byte[]> open = producer;
    producer = null;
    if (open != null) {
      open.close(Duration.ZERO);
    }
  }
}
