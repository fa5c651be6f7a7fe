package io.viewstream.relay;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.keys.Sequence;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.LongSupplier;
import org.apache.kafka.common.KafkaException;

/**
 * Tracks the batches that Kafka has not answered yet, and the lanes that are backing off after a
 * failure. Each lane has at most one batch under way, which keeps its events in order. A slow or
 * failing lane does not hold up the others. Only one thread may use this class.
 */
final class Deliveries {
  /** How long a round waits for its batches. A later round collects those that take longer. */
  private static final Duration ROUND_WAIT = Duration.ofMillis(50);

  /**
   * A batch that was handed to the publisher.
   *
   * @param wake the value of the lane's wake key, which every write to its outbox changes, when the
   *     batch was read
   */
  record Delivery(OutboxBatch batch, Sequence wake, CompletableFuture<Void> result) {}

  /**
   * The pause before a lane that has failed is tried again. It doubles with each failure in a row,
   * from 100 milliseconds up to 2 seconds.
   */
  private record Backoff(long pauseNanos, long endNanos) {
    private static final long FIRST_NANOS = Duration.ofMillis(100).toNanos();
    private static final long LONGEST_NANOS = Duration.ofSeconds(2).toNanos();

    static Backoff first(long nowNanos) {
      return new Backoff(FIRST_NANOS, nowNanos + FIRST_NANOS);
    }

    Backoff next(long nowNanos) {
      long pause = Math.min(LONGEST_NANOS, 2 * pauseNanos);
      return new Backoff(pause, nowNanos + pause);
    }

    long remainingNanos(long nowNanos) {
      return Math.max(0, endNanos - nowNanos);
    }
  }

  private final Environment environment;
  private final Publisher publisher;
  private final LongSupplier nanoClock;
  private final Runnable onResult;
  private final Map<Integer, Delivery> underWay = new HashMap<>();
  private final Map<Integer, Backoff> backoffs = new HashMap<>();
  private final FailureLog failures = new FailureLog("Publishing to Kafka");

  /** {@code onResult} runs on any thread, whenever a batch is acknowledged or has failed. */
  Deliveries(
      Environment environment, Publisher publisher, LongSupplier nanoClock, Runnable onResult) {
    this.environment = environment;
    this.publisher = publisher;
    this.nanoClock = nanoClock;
    this.onResult = onResult;
  }

  /** Returns those of the lanes that have no batch under way and are not backing off. */
  List<Integer> ready(List<Integer> lanes) {
    return lanes.stream()
        .filter(lane -> !underWay.containsKey(lane) && pauseNanos(lane) == 0)
        .toList();
  }

  int countUnderWay() {
    return underWay.size();
  }

  boolean hasResults() {
    return underWay.values().stream().anyMatch(delivery -> delivery.result.isDone());
  }

  /**
   * Returns the time until the first of the lanes ends its backoff, but no more than {@code
   * atMost}.
   */
  long nanosUntilRetry(List<Integer> lanes, Duration atMost) {
    return lanes.stream()
        .mapToLong(this::pauseNanos)
        .filter(nanos -> nanos > 0)
        .reduce(atMost.toNanos(), Math::min);
  }

  /**
   * Sends the batches, and waits up to 50 ms for their results. It does not wait for a lane whose
   * last batch failed.
   */
  void send(List<OutboxBatch> batches, Map<Integer, Sequence> wakes) {
    List<CompletableFuture<Void>> awaited = new ArrayList<>();
    for (OutboxBatch batch : batches) {
      CompletableFuture<Void> result = publisher.publish(batch);
      Sequence wake = wakes.getOrDefault(batch.lane(), Sequence.ZERO);
      underWay.put(batch.lane(), new Delivery(batch, wake, result));
      if (!backoffs.containsKey(batch.lane())) {
        awaited.add(result);
      }
      CompletableFuture<Void> unused = result.whenComplete((nothing, failure) -> onResult.run());
    }
    try {
      environment.await(
          CompletableFuture.allOf(awaited.toArray(CompletableFuture<?>[]::new)), ROUND_WAIT);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns the batches that Kafka has acknowledged, and pauses the lanes of those that failed. */
  List<Delivery> collect() {
    List<Delivery> acknowledged = new ArrayList<>();
    for (Delivery done : underWay.values().stream().filter(each -> each.result.isDone()).toList()) {
      int lane = done.batch.lane();
      underWay.remove(lane);
      try {
        done.result.join();
        backoffs.remove(lane);
        acknowledged.add(done);
      } catch (CompletionException e) {
        long now = nanoClock.getAsLong();
        backoffs.merge(lane, Backoff.first(now), (earlier, first) -> earlier.next(now));
        failures.failed(new KafkaException("lane %d: %s".formatted(lane, e.getMessage()), e));
      }
    }
    return acknowledged;
  }

  private long pauseNanos(int lane) {
    Backoff backoff = backoffs.get(lane);
    return backoff == null ? 0 : backoff.remainingNanos(nanoClock.getAsLong());
  }
}
