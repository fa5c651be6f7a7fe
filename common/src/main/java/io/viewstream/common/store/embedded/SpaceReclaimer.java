package io.viewstream.common.store.embedded;

import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.StoreException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.rocksdb.CompactRangeOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Compacts large cleared ranges in the background, so that an idle store frees their disk too. */
final class SpaceReclaimer {
  private static final Logger LOG = LoggerFactory.getLogger(SpaceReclaimer.class);
  private static final long POLL_MILLIS = 250;
  private static final int MAX_POLLS = 40;

  private final Database database;
  private final Snapshots snapshots;
  private final CompactRangeOptions options;
  private final ScheduledExecutorService executor =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            var thread = new Thread(task, "store-reclaimer");
            thread.setDaemon(true);
            return thread;
          });

  SpaceReclaimer(Database database, Snapshots snapshots) {
    this.database = database;
    this.snapshots = snapshots;
    this.options = database.own(new CompactRangeOptions().setExclusiveManualCompaction(false));
  }

  void reclaim(KeyRange range, long clearedAt) {
    schedule(range, clearedAt, MAX_POLLS);
  }

  private synchronized void schedule(KeyRange range, long clearedAt, int pollsLeft) {
    if (!executor.isShutdown()) {
      var unused =
          executor.schedule(
              () -> compact(range, clearedAt, pollsLeft), POLL_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private void compact(KeyRange range, long clearedAt, int pollsLeft) {
    // A compaction keeps whatever an older snapshot can still see.
    if (snapshots.oldestHeld() < clearedAt && pollsLeft > 0) {
      schedule(range, clearedAt, pollsLeft - 1);
      return;
    }
    try {
      database.call(
          rocks -> {
            rocks.compactRange(rocks.getDefaultColumnFamily(), range.begin(), range.end(), options);
            return true;
          });
    } catch (StoreException e) {
      if (!executor.isShutdown()) {
        LOG.warn("Could not free the space of deleted data. {}", e.getMessage());
      }
    }
  }

  /** Drops what is waiting, and makes a running compaction end soon. */
  synchronized void stop() {
    executor.shutdownNow();
    database.release(rocks -> options.setCanceled(true));
  }
}
