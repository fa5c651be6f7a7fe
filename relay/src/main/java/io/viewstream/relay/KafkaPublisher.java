package io.viewstream.relay;

import io.viewstream.events.EventOrigin;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * Publishes batches with one idempotent Kafka producer, whose partitions do not wait for each
 * other. If a lane's batch fails and no other batch is acknowledged meanwhile, the fault may lie in
 * the producer or the topic. That lane's next batch then gets a new producer, and the topic is
 * created again if it is missing.
 */
public final class KafkaPublisher implements Publisher {
  /**
   * After Kafka has refused a write for its authorization or configuration, all lanes count as
   * unreachable for a minute or until a write succeeds. No probe can test for that without writing.
   */
  private static final long REFUSAL_NANOS = Duration.ofMinutes(1).toNanos();

  private final KafkaClients kafka;
  private final int lanes;
  private final LongSupplier nanoClock;
  private final AtomicLong acknowledged = new AtomicLong();
  private volatile @Nullable Producer<byte[], byte[]> producer;

  /** The lanes whose batches have failed while this producer had no other batch acknowledged. */
  private final Set<Integer> failingLanes = ConcurrentHashMap.newKeySet();

  /**
   * How many batches are under way for lanes that are not failing. The producer is replaced only
   * when there are none, because closing it would abort them.
   */
  private final AtomicInteger othersUnderWay = new AtomicInteger();

  private volatile OptionalLong refusedAtNanos = OptionalLong.empty();

  public KafkaPublisher(KafkaClients kafka, int lanes, LongSupplier nanoClock) {
    this.kafka = kafka;
    this.lanes = lanes;
    this.nanoClock = nanoClock;
  }

  @Override
  public CompletableFuture<Void> publish(OutboxBatch batch) {
    if (batch.messages().isEmpty()) {
      return CompletableFuture.completedFuture(null);
    }
    if (failingLanes.contains(batch.lane()) && othersUnderWay.get() == 0) {
      close();
    }
    try {
      return track(connect(), batch);
    } catch (KafkaException e) {
      noteIfRefusal(e);
      close();
      throw e;
    }
  }

  @SuppressWarnings("ReferenceEquality") // It asks whether the producer has been replaced.
  private CompletableFuture<Void> track(Producer<byte[], byte[]> sender, OutboxBatch batch) {
    long acknowledgedBefore = acknowledged.get();
    int others = failingLanes.contains(batch.lane()) ? 0 : 1;
    CompletableFuture<Void> sent = send(sender, batch);
    othersUnderWay.addAndGet(others);
    return sent.whenComplete(
        (nothing, failure) -> {
          if (failure == null) {
            acknowledged.incrementAndGet();
            failingLanes.clear();
            refusedAtNanos = OptionalLong.empty();
          } else {
            noteIfRefusal(failure);
            if (acknowledged.get() == acknowledgedBefore && sender == producer) {
              failingLanes.add(batch.lane());
            }
          }
          othersUnderWay.addAndGet(-others);
        });
  }

  @Override
  public int unreachableLanes() {
    OptionalLong refused = refusedAtNanos;
    return refused.isPresent() && nanoClock.getAsLong() - refused.getAsLong() < REFUSAL_NANOS
        ? lanes
        : kafka.topics().unreachablePartitions(lanes);
  }

  private void noteIfRefusal(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof AuthorizationException || cause instanceof ConfigException) {
        refusedAtNanos = OptionalLong.of(nanoClock.getAsLong());
      }
    }
  }

  /** Returns the Kafka client's metrics for the current producer. */
  public Collection<? extends Metric> metrics() {
    Producer<byte[], byte[]> current = producer;
    return current == null ? List.of() : current.metrics().values();
  }

  private CompletableFuture<Void> send(Producer<byte[], byte[]> sender, OutboxBatch batch) {
    // If the topic's metadata is unavailable, this call throws after one timeout. Without it, each
    // send below would block for a timeout of its own.
    sender.partitionsFor(kafka.topic());
    CompletableFuture<Void> result = new CompletableFuture<>();
    AtomicReference<@Nullable Exception> firstFailure = new AtomicReference<>();
    // The count starts at 1 for the loop itself, so that the result cannot complete before every
    // record is sent.
    AtomicInteger open = new AtomicInteger(1);
    Runnable countDown =
        () -> {
          if (open.decrementAndGet() == 0) {
            Exception failure = firstFailure.get();
            if (failure == null) {
              result.complete(null);
            } else {
              result.completeExceptionally(failure);
            }
          }
        };
    for (OutboxBatch.Message message : batch.messages()) {
      if (firstFailure.get() != null) {
        break;
      }
      open.incrementAndGet();
      var record =
          new ProducerRecord<>(kafka.topic(), batch.lane(), message.key(), message.value());
      if (message.trace() != null) {
        record.headers().add(EventOrigin.TRACE_HEADER, message.trace());
      }
      Future<?> unused =
          sender.send(
              record,
              (metadata, failure) -> {
                firstFailure.compareAndSet(null, failure);
                countDown.run();
              });
    }
    countDown.run();
    return result;
  }

  private Producer<byte[], byte[]> connect() {
    Producer<byte[], byte[]> connected = producer;
    if (connected == null) {
      kafka.topics().ensureTopic(lanes);
      Map<String, Object> config = new HashMap<>();
      config.put(ProducerConfig.BATCH_SIZE_CONFIG, 128 * 1024);
      config.put(ProducerConfig.LINGER_MS_CONFIG, 2);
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
    failingLanes.clear();
  }
}
