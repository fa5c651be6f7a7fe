package io.viewstream.store.embedded;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.folder.StoreFolder;
import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompactRangeOptions.BottommostLevelCompaction;

/**
 * Compacts the parts of the store in which much was deleted. That frees their disk space, and
 * removes the tombstones that scans would step over. RocksDB compacts only as new data arrives, so
 * it would do neither for a store that is idle or whose disk is full.
 *
 * <p>The work is done in rounds. A round flushes the memtable, and then compacts each table that
 * would shrink enough to be worth rewriting.
 */
final class SpaceReclaimer {
  private static final Duration TICK = Duration.ofMillis(500);

  /**
   * A round waits for a pause in the deletions, which is a tick in which less than this is deleted.
   */
  private static final long PAUSE_BYTES = 50_000;

  /** If the deletions do not pause, a round starts anyway after this many ticks, or 20 seconds. */
  private static final int MAX_TICKS_WAITED = 40;

  private static final long MAX_REST_TICKS = 60;

  /**
   * With less free space than this, the disk counts as nearly full. It is just above the largest
   * reserve that a server can be set to keep free.
   */
  private static final long SCARCE_FREE_BYTES = 2_500_000_000L;

  /**
   * The thresholds that decide how much compaction is done to free space.
   *
   * @param minBytes how much must have been deleted before a round starts
   * @param rewriteFactor how many bytes a compaction may rewrite for each one that it frees
   * @param restFactor the pause after a round, as a multiple of the time that it took
   */
  private record Effort(long minBytes, int rewriteFactor, int restFactor) {}

  private static final Effort USUAL = new Effort(4_000_000, 5, 10);
  private static final Effort DISK_NEARLY_FULL = new Effort(1_000_000, 50, 1);

  private final RocksDatabase database;
  private final StoreFolder folder;
  private final Snapshots snapshots;
  private final EmptyRanges emptyRanges;
  private final RecentDeletions recent;
  private final CompactRangeOptions options;
  private final PeriodicTask task;

  /**
   * The deletions that earlier rounds left, and those that the current round has yet to compact.
   */
  private volatile List<Deletion> pending;

  private volatile boolean stopped;
  private boolean roundDue;
  private boolean diskNearlyFull;
  private long bytesAtLastTick;
  private int ticksWaited;
  private long restTicks;

  SpaceReclaimer(
      RocksDatabase database,
      StoreFolder folder,
      Snapshots snapshots,
      EmptyRanges emptyRanges,
      RecentDeletions recent) {
    this.database = database;
    this.folder = folder;
    this.snapshots = snapshots;
    this.emptyRanges = emptyRanges;
    this.recent = recent;
    // The last level is compacted too, because RocksDB may otherwise move a table of tombstones
    // there unchanged. Write stalls are allowed, because a compaction otherwise first waits for
    // others, and cannot be cancelled during that wait.
    this.options =
        database
            .own(new CompactRangeOptions())
            .setExclusiveManualCompaction(false)
            .setAllowWriteStall(true)
            .setBottommostLevelCompaction(BottommostLevelCompaction.kForceOptimized);
    this.pending = Deletion.load(folder.deletions());
    this.roundDue = !pending.isEmpty();
    this.task = new PeriodicTask(Environment.SYSTEM, "freeing of deleted data", TICK, this::tick);
  }

  private void tick() {
    if (diskNearlyFull != (folder.path().toFile().getUsableSpace() < SCARCE_FREE_BYTES)) {
      diskNearlyFull = !diskNearlyFull;
      // The thresholds have changed, so deletions that were left may be worth compacting.
      roundDue |= !pending.isEmpty();
      database.useSmallCompactions(diskNearlyFull);
    }
    Effort effort = diskNearlyFull ? DISK_NEARLY_FULL : USUAL;
    long bytes = recent.bytes();
    boolean paused = bytes - bytesAtLastTick < PAUSE_BYTES;
    bytesAtLastTick = bytes;
    restTicks--;
    if (bytes >= effort.minBytes()) {
      if (ticksWaited++ == 0) {
        save();
      }
    } else if (!roundDue) {
      return;
    }
    if (restTicks > 0 || !(paused || ticksWaited > MAX_TICKS_WAITED)) {
      return;
    }
    long startNanos = System.nanoTime();
    bytesAtLastTick = 0;
    ticksWaited = 0;
    roundDue = true;
    try {
      runRound(effort);
      roundDue = false;
    } catch (StoreException e) {
      if (!stopped) {
        throw e;
      }
    } finally {
      long restNanos = effort.restFactor() * (System.nanoTime() - startNanos);
      restTicks = Math.min(MAX_REST_TICKS, restNanos / TICK.toNanos());
    }
  }

  private void runRound(Effort effort) {
    pending = Stream.concat(pending.stream(), recent.take().stream()).toList();
    save();
    long version = recent.newestVersion();
    // A flush or a compaction keeps whatever an older snapshot can still see.
    snapshots.awaitReleaseBefore(version);
    database.flush();
    List<TableRange> tables = database.call(rocks -> TableRange.divide(rocks, pending));
    List<Deletion> left = new ArrayList<>(tables.stream().map(TableRange::deleted).toList());
    pending = List.copyOf(left);
    for (TableRange table : tables) {
      if (table.deleted().bytes() * effort.rewriteFactor() >= table.storedBytes()) {
        compact(table);
        emptyRanges.forget(new KeyRange(table.first(), KeyRange.successor(table.last())), version);
        left.remove(table.deleted());
        pending = List.copyOf(left);
      }
    }
    save();
  }

  private void compact(TableRange table) {
    database.call(
        rocks -> {
          rocks.compactRange(rocks.getDefaultColumnFamily(), table.first(), table.last(), options);
          return true;
        });
  }

  private void save() {
    Deletion.save(
        Stream.concat(pending.stream(), recent.list().stream()).toList(), folder.deletions());
  }

  /** Ends a running compaction, and leaves what remains to be done for the next start. */
  synchronized void stop() {
    if (!stopped) {
      stopped = true;
      database.release(rocks -> options.setCanceled(true));
      task.close();
      save();
    }
  }
}
