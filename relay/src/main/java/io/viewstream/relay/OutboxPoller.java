package io.viewstream.relay;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Signal;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;

/**
 * Runs the relay's rounds. A round reads the oldest entries of each lane as an {@link OutboxBatch},
 * sends the batches through {@link Deliveries}, and clears those that Kafka has acknowledged.
 * Between rounds it watches each lane's wake key, which every write to that lane's outbox changes.
 * Only one thread may use it.
 *
 * <p>A lane begins with its outbox of the first feature level. It moves on to that of the second
 * once the level is raised and the first is empty, which keeps its events in order.
 */
final class OutboxPoller {
  private static final int MAX_ENTRIES_PER_LANE = 2000;
  private static final int MAX_BYTES_PER_ROUND = 4_000_000;

  /**
   * What one round read.
   *
   * @param wakes the value of each lane's wake key at the time of the read
   */
  private record Round(Map<Integer, Sequence> wakes, List<OutboxBatch> batches) {}

  private final Namespace namespace;
  private final Deliveries deliveries;
  private final Counter published;
  private final LateRecords lateRecords;
  private final BatchSize batchSize = new BatchSize(MAX_ENTRIES_PER_LANE, MAX_ENTRIES_PER_LANE);

  /**
   * For each lane, the value of its wake key when its outbox was last known to be empty. While the
   * key has that value, the outbox need not be read.
   */
  private final Sequence[] drained;

  /** For each lane, the feature level whose outbox is being published. */
  private final FeatureLevel[] levels;

  private final Map<Integer, CompletableFuture<Void>> watches = new HashMap<>();
  private final Signal woken;
  private boolean backlog;

  OutboxPoller(
      Namespace namespace, Publisher publisher, LongSupplier nanoClock, MeterRegistry meters) {
    this.namespace = namespace;
    this.woken = new Signal(namespace.environment());
    this.deliveries = new Deliveries(namespace.environment(), publisher, nanoClock, woken::raise);
    this.lateRecords = new LateRecords(namespace);
    this.published = meters.counter("viewstream.relay.published");
    drained = new Sequence[namespace.lanes()];
    Arrays.fill(drained, Sequence.ZERO);
    levels = new FeatureLevel[namespace.lanes()];
    Arrays.fill(levels, FeatureLevel.FIRST);
  }

  /** Runs one round, and returns whether it sent or cleared anything. */
  boolean drain(List<Integer> lanes) {
    boolean cleared = clearAcknowledged();
    List<Integer> ready = deliveries.ready(lanes);
    leaveEmptyFirstOutboxes(ready);
    Round round =
        namespace.transactor().read(batchSize, (reads, attempt) -> read(reads, ready, attempt));
    Map<Integer, Sequence> empty = new HashMap<>(round.wakes());
    round.batches().forEach(batch -> empty.remove(batch.lane()));
    empty.forEach((lane, wake) -> drained[lane] = wake);
    backlog = round.batches().stream().anyMatch(OutboxBatch::more);
    deliveries.send(round.batches(), round.wakes());
    cleared |= clearAcknowledged();
    return cleared || !round.batches().isEmpty();
  }

  /** Whether the last round had to leave entries for the next. */
  boolean hasBacklog() {
    return backlog;
  }

  private OutboxKeys outbox(int lane) {
    return namespace.keys().outbox(lane, levels[lane]);
  }

  private void leaveEmptyFirstOutboxes(List<Integer> lanes) {
    List<Integer> first =
        lanes.stream().filter(lane -> levels[lane] == FeatureLevel.FIRST).toList();
    if (first.isEmpty() || !namespace.hasLevel(FeatureLevel.SECOND)) {
      return;
    }
    List<RangeRead> oldest =
        first.stream().map(lane -> RangeRead.first(outbox(lane).allEntries(), 1)).toList();
    Iterator<RangeResult> found =
        namespace.transactor().read(reads -> reads.ranges(oldest)).iterator();
    for (int lane : first) {
      if (found.next().rows().isEmpty()) {
        levels[lane] = FeatureLevel.SECOND;
        drained[lane] = Sequence.ZERO;
        Optional.ofNullable(watches.remove(lane)).ifPresent(watch -> watch.cancel(false));
      }
    }
  }

  /** Clears the entries that Kafka has acknowledged, and returns whether there were any. */
  private boolean clearAcknowledged() {
    List<Deliveries.Delivery> acknowledged = deliveries.collect();
    if (acknowledged.isEmpty()) {
      return false;
    }
    List<OutboxBatch> sent = acknowledged.stream().map(Deliveries.Delivery::batch).toList();
    List<OutboxBatch> cleared =
        namespace
            .transactor()
            .write(transaction -> OutboxBatch.acknowledge(transaction, namespace, sent));
    for (Deliveries.Delivery delivery : acknowledged) {
      OutboxBatch batch = delivery.batch();
      if (cleared.contains(batch)) {
        published.increment(batch.messages().size());
        if (!batch.more()) {
          drained[batch.lane()] = delivery.wake();
        }
      }
    }
    sent.forEach(batch -> lateRecords.correct(batch, /* overtaken= */ !cleared.contains(batch)));
    return true;
  }

  private Round read(Reads reads, List<Integer> lanes, BatchAttempt attempt) {
    Iterator<Sequence> values =
        Sequence.fromValues(reads.getAll(lanes.stream().map(lane -> outbox(lane).wake()).toList()))
            .iterator();
    Map<Integer, Sequence> wakes = new HashMap<>();
    lanes.forEach(lane -> wakes.put(lane, values.next()));
    List<Integer> filled =
        lanes.stream().filter(lane -> !drained[lane].equals(wakes.get(lane))).toList();
    // Batches that are still under way take room in the producer's buffer too.
    int maxBytes = MAX_BYTES_PER_ROUND / Math.max(1, filled.size() + deliveries.countUnderWay());
    List<RangeResult> found =
        reads.ranges(
            filled.stream()
                .map(
                    lane ->
                        new RangeRead(outbox(lane).allEntries(), attempt.size(), maxBytes, false))
                .toList());
    attempt.narrowTo(found.stream().mapToInt(outbox -> outbox.rows().size()).max().orElse(0));
    Iterator<RangeResult> outboxes = found.iterator();
    List<OutboxBatch> batches = new ArrayList<>();
    for (int lane : filled) {
      RangeResult outbox = outboxes.next();
      if (!outbox.rows().isEmpty()) {
        batches.add(OutboxBatch.of(reads, namespace, outbox(lane), outbox, maxBytes));
      }
    }
    return new Round(wakes, batches);
  }

  /**
   * Waits until one of the lanes may have a new entry, gets a result from Kafka or ends its
   * backoff, but no longer than {@code atMost}.
   */
  void awaitEntries(List<Integer> lanes, Duration atMost) {
    woken.clear();
    if (deliveries.hasResults()) {
      return;
    }
    long waitNanos = deliveries.nanosUntilRetry(lanes, atMost);
    watches.values().removeIf(CompletableFuture::isDone);
    for (int lane : deliveries.ready(lanes)) {
      if (!watches.containsKey(lane)) {
        byte[] seen = drained[lane].equals(Sequence.ZERO) ? null : drained[lane].toValue();
        CompletableFuture<Void> watch = namespace.transactor().watch(outbox(lane).wake(), seen);
        watches.put(lane, watch);
        CompletableFuture<Void> unused = watch.thenRun(woken::raise);
      }
    }
    try {
      woken.await(Duration.ofNanos(waitNanos));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
