package io.viewstream.indexer.cleanup;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.EndedSessions;
import io.viewstream.documents.attachment.OpenUploads;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Event;
import io.viewstream.events.Outbox;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.UnusedEntry;
import io.viewstream.index.rows.RowLogTrimmer;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/**
 * Does the periodic clean-up of the whole store. The worker that holds lane 0 runs it.
 *
 * <p>Every round ends finished builds, removes the markers of purged documents, removes the unused
 * indexes whose grace period is over, trims the logs of row changes, and purges deleted databases.
 * Every 30 minutes it also removes old commit proofs, abandoned uploads, the records of ended
 * sessions that have expired, and expired bookmarks.
 */
public final class Cleaner {
  public static final Setting<Duration> GRACE_PERIOD =
      Setting.duration(
          "views",
          "unused_index_grace",
          "24h",
          "How long an index or a view that no design document uses is kept, so that going back to it costs only a catch-up.");

  /**
   * A write needs its commit proof for up to a minute. Proofs are kept far longer, so that the
   * nodes' clocks may differ by minutes.
   */
  private static final Duration COMMIT_PROOF_LIFE = Duration.ofMinutes(30);

  private static final int MAX_PURGE_BATCHES_PER_ROUND = 20;
  private static final int MAX_INDEXES_PER_TRANSACTION = 20;

  private final Namespace namespace;
  private final BuildFinisher builds;
  private final DeletedDatabasePurger purger;
  private final PurgeFinisher purges;
  private final RowLogTrimmer rowLogs;
  private final Clock clock;
  private final Counter expired;
  private final Duration gracePeriod;
  private Instant lastExpiry = Instant.MIN;

  public Cleaner(
      Namespace namespace,
      BuildFinisher builds,
      Settings settings,
      Clock clock,
      MeterRegistry meters) {
    this.expired = meters.counter("viewstream.indexes.expired");
    this.namespace = namespace;
    this.builds = builds;
    this.purger = new DeletedDatabasePurger(namespace);
    this.purges = new PurgeFinisher(namespace);
    this.rowLogs = new RowLogTrimmer(namespace, settings);
    this.clock = clock;
    this.gracePeriod = settings.get(GRACE_PERIOD);
  }

  public void cleanUp() {
    Instant now = clock.instant();
    builds.finishAll();
    removeUnusedIndexes(now);
    purges.runRound();
    rowLogs.trimAll(now);
    int batches = 0;
    while (batches < MAX_PURGE_BATCHES_PER_ROUND && purger.purgeBatch()) {
      batches++;
    }
    if (lastExpiry.plus(COMMIT_PROOF_LIFE).isBefore(now)) {
      namespace
          .transactor()
          .forgetCommitProofs(namespace.commitProofPrefixes(), now.minus(COMMIT_PROOF_LIFE));
      new OpenUploads(namespace).dropAbandoned(now);
      new EndedSessions(namespace).removeExpired(now);
      namespace
          .transactor()
          .run(transaction -> transaction.clear(namespace.keys().expiredBookmarks(now)));
      publishToEveryLane();
      lastExpiry = now;
    }
  }

  /**
   * Sends a harmless control event to every partition. Kafka compacts only closed segments, and it
   * closes a segment only when another record arrives, so a quiet partition would otherwise keep
   * deleted documents.
   */
  private void publishToEveryLane() {
    namespace
        .transactor()
        .run(
            transaction ->
                Outbox.with(
                    transaction,
                    namespace,
                    outbox -> {
                      outbox.announceAssignments(Event.NO_DATABASE);
                      return outbox;
                    }));
  }

  private void removeUnusedIndexes(Instant now) {
    Instant cutoff = now.minus(gracePeriod);
    List<KeyValue> unused =
        namespace
            .transactor()
            .read(reads -> reads.range(RangeRead.all(namespace.keys().unusedIndexes().range())))
            .rows();
    List<Long> databaseIds =
        unused.stream()
            .map(stored -> UnusedEntry.decode(namespace.keys(), stored))
            .filter(index -> !index.since().isAfter(cutoff))
            .map(UnusedEntry::databaseId)
            .distinct()
            .toList();
    for (long databaseId : databaseIds) {
      int removed =
          namespace
              .transactor()
              .write(
                  transaction ->
                      IndexCatalog.with(
                          transaction,
                          namespace,
                          namespace.database(databaseId),
                          now,
                          catalog -> catalog.removeUnused(cutoff, MAX_INDEXES_PER_TRANSACTION)));
      expired.increment(removed);
    }
  }
}
