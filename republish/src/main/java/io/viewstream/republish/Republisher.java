package io.viewstream.republish;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.relay.Publisher;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Does the background work of this package on one node. While there is none, that costs one read
 * for each check, and no call to Kafka.
 */
public final class Republisher {
  /**
   * No more is queued while so many events wait for Kafka, so that those of writes are not late.
   */
  private static final int MAX_WAITING_EVENTS = 4000;

  private static final int DATABASES_AT_ONCE = 8;
  private static final Duration WAIT_FOR_KAFKA = Duration.ofMillis(50);

  private final Namespace namespace;
  private final Supplier<TopicRecords> topics;
  private final RestoreCheck check;
  private volatile boolean checked;

  /** {@code topics} gives a new reader of the topic at each call. */
  public Republisher(Namespace namespace, Supplier<TopicRecords> topics) {
    this.namespace = namespace;
    this.topics = topics;
    this.check = new RestoreCheck(namespace, topics);
  }

  /**
   * Compares a restored store with the topic, unless this node has already found that done. Workers
   * ignore all events until then.
   *
   * @throws org.apache.kafka.common.KafkaException if the topic is needed and cannot be read
   */
  public void checkRestore() {
    if (!checked) {
      check.runIfDue();
      checked = true;
    }
  }

  /**
   * Returns a publisher that sends nothing before {@link #checkRestore} has passed. All that the
   * check finds in the topic is therefore older than the restore.
   */
  public Publisher afterCheck(Publisher publisher) {
    return new Publisher() {
      @Override
      public CompletableFuture<Void> publish(OutboxBatch batch) {
        checkRestore();
        return publisher.publish(batch);
      }

      @Override
      public int unreachableLanes() {
        return publisher.unreachableLanes();
      }

      @Override
      public void close() {
        publisher.close();
      }
    };
  }

  /**
   * Looks for work at an interval, and does it for as long as {@code isResponsible} holds. Two
   * nodes that do so at once only repeat work.
   */
  public PeriodicTask runInBackground(BooleanSupplier isResponsible, Duration interval) {
    return new PeriodicTask(
        namespace.environment(),
        "republishing",
        interval,
        () -> {
          if (isResponsible.getAsBoolean() && hasWork()) {
            work(isResponsible);
          }
        });
  }

  private boolean hasWork() {
    return !namespace
        .transactor()
        .read(reads -> reads.range(RangeRead.first(namespace.keys().topicWork(), 1)))
        .rows()
        .isEmpty();
  }

  private void work(BooleanSupplier isResponsible) {
    check.runIfDue();
    // A node of the first release could not publish the new kinds of outbox entry.
    if (!namespace.hasLevel(FeatureLevel.SECOND)) {
      return;
    }
    Namespace background = namespace.atBatchPriority();
    DatabaseRepublisher databases = new DatabaseRepublisher(background);
    try (TopicRecords topic = topics.get()) {
      Corrector corrector = new Corrector(background, topic);
      while (isResponsible.getAsBoolean() && !Thread.currentThread().isInterrupted()) {
        Round round = background.transactor().read(this::readRound);
        if (round.correction.isEmpty() && round.databases.isEmpty()) {
          return;
        }
        if (round.waitingEvents > MAX_WAITING_EVENTS || !run(round, corrector, databases)) {
          namespace.environment().sleep(WAIT_FOR_KAFKA);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private record Round(
      Optional<Correction> correction, List<Republication> databases, long waitingEvents) {}

  private Round readRound(Reads reads) {
    return new Round(
        Correction.read(reads, namespace.keys()),
        Republication.readFirst(reads, namespace.keys(), DATABASES_AT_ONCE),
        OutboxTraffic.readAll(reads, namespace).stream().mapToLong(OutboxTraffic::waiting).sum());
  }

  /** Returns whether anything has moved. */
  private static boolean run(Round round, Corrector corrector, DatabaseRepublisher databases) {
    boolean moved = round.correction.isPresent();
    for (Republication each : round.databases) {
      moved |= databases.step(each);
    }
    round.correction.ifPresent(corrector::step);
    return moved;
  }
}
