package io.viewstream.ingest.write;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.ExpirySchedule;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.events.EventOrigin;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * Purges the deleted documents that are older than their database's time to live. It follows each
 * such database's changes index, as far as its {@link ExpirySchedule} says that the changes are old
 * enough. Two nodes may run it at once, but only one thread may use an instance.
 */
public final class TombstoneExpiry {
  private static final Duration PAUSE = Duration.ofSeconds(1);
  private static final int DATABASES_PER_ROUND = 200;
  private static final int MAX_CHANGES_PER_TRANSACTION = 500;
  private static final int MAX_ID_BYTES = 100_000;

  /** A database with many tombstones lets the others have their turn after this many batches. */
  private static final int MAX_BATCHES_PER_TURN = 10;

  private final Namespace namespace;
  private final DocumentPurger purger;
  private final Clock clock;
  private final Counter expired;
  private final BatchSize batchSize =
      new BatchSize(MAX_CHANGES_PER_TRANSACTION, MAX_CHANGES_PER_TRANSACTION);

  /** The schedules that have not had their turn in this pass. */
  private KeyRange waiting;

  /** What one transaction did. */
  private record Step(int purged, boolean more) {}

  public TombstoneExpiry(Namespace namespace, IndexKinds kinds, Clock clock, MeterRegistry meters) {
    this.namespace = namespace.atBatchPriority();
    this.purger = new DocumentPurger(this.namespace, kinds);
    this.clock = clock;
    this.expired = meters.counter("viewstream.tombstones.expired");
    this.waiting = namespace.keys().expirySchedules().range();
  }

  /** Runs a round each second, for as long as this node is the responsible one. */
  public PeriodicTask runInBackground(BooleanSupplier isResponsible) {
    return new PeriodicTask(
        namespace.environment(),
        "expiry of tombstones",
        PAUSE,
        () -> {
          if (isResponsible.getAsBoolean()) {
            runRound();
          }
        });
  }

  /** Gives the next 200 databases that have a time to live their turn. */
  public void runRound() {
    Subspace schedules = namespace.keys().expirySchedules();
    RangeResult found =
        namespace
            .transactor()
            .read(reads -> reads.range(RangeRead.first(waiting, DATABASES_PER_ROUND)));
    for (KeyValue stored : found.rows()) {
      // This comes first, so that a database that keeps failing does not hold up the others.
      waiting = waiting.after(stored.key());
      if (ExpirySchedule.decode(stored.value()).isDue(clock.millis())) {
        takeTurn(namespace.database(schedules.elements(stored.key()).getLong(0)));
      }
    }
    if (!found.more()) {
      waiting = schedules.range();
    }
  }

  private void takeTurn(DatabaseKeys keys) {
    boolean more = true;
    for (int done = 0; more && done < MAX_BATCHES_PER_TURN; done++) {
      Step step =
          namespace
              .transactor()
              .write(batchSize, (transaction, attempt) -> step(transaction, keys, attempt));
      expired.increment(step.purged);
      more = step.more;
    }
  }

  /**
   * Besides the schedule, only the tombstones that are purged get conflict ranges. So this
   * conflicts with a write only if that revives one of them.
   */
  private Step step(Transaction transaction, DatabaseKeys keys, BatchAttempt attempt) {
    Optional<ExpirySchedule> stored = ExpirySchedule.read(transaction, keys);
    if (stored.isEmpty()) {
      return new Step(0, false); // Expiry was turned off, or the database was deleted.
    }
    Reads reads = transaction.snapshot();
    String name =
        RecordType.DATABASE_NAME.reader(Objects.requireNonNull(reads.get(keys.name()))).text();
    Database database = Database.find(reads, namespace, name).orElseThrow();
    ExpirySchedule schedule = stored.get().sampled(database.updateSequence(reads), clock.millis());
    Sequence through = schedule.expiredThrough(clock.millis());
    KeyRange old =
        ChangesIndex.after(schedule.checkedThrough()).before(KeyRange.successor(through.toBytes()));
    ChangesIndex.Page changes =
        old.isEmpty()
            ? new ChangesIndex.Page(List.of(), false)
            : ChangesIndex.read(
                reads, keys, new RangeRead(old, attempt.size(), MAX_ID_BYTES, false));
    attempt.narrowTo(changes.entries().size());
    List<PurgeLog.Entry> tombstones = tombstonesAmong(new DocumentReader(reads, keys), changes);
    purger.purge(transaction, database, EventOrigin.NONE, tombstones);
    schedule.advancedTo(changes.more() ? changes.lastSequence() : through).save(transaction, keys);
    return new Step(tombstones.size(), changes.more());
  }

  /** A deleted leaf wins only if all leaves are deleted, so each document is purged whole. */
  private static List<PurgeLog.Entry> tombstonesAmong(
      DocumentReader reader, ChangesIndex.Page changes) {
    return reader.records(changes.entries().stream().map(ChangeEntry::documentId).toList()).stream()
        .flatMap(Optional::stream)
        .filter(record -> record.winner().deleted())
        .map(
            record ->
                new PurgeLog.Entry(
                    record.id(), record.leaves().stream().map(Leaf::revision).toList()))
        .toList();
  }
}
