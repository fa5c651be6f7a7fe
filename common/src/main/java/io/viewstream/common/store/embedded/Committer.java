package io.viewstream.common.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.StoreException;
import io.viewstream.common.store.StoreException.Kind;
import io.viewstream.common.store.embedded.Cursors.Cursor;
import io.viewstream.common.store.embedded.EmptyRanges.Cleared;
import io.viewstream.common.store.embedded.Snapshots.Version;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteOptions;

/**
 * Commits transactions in two steps. One at a time, each is checked and applied to RocksDB without
 * a sync. Then one of the waiting threads syncs the log for all of them, and publishes the newest
 * version that the sync covered, while later commits are being applied.
 */
final class Committer {
  /** Above every caller's key. Each commit stores its version here. */
  private static final byte[] VERSION_KEY = {(byte) 0xff, 'v'};

  /**
   * A range tombstone slows every read until it is compacted, so a commit clears this many keys one
   * by one before it resorts to those.
   */
  private static final int MAX_SINGLE_DELETES = 20_000;

  private final Snapshots snapshots;
  private final Cursors cursors;
  private final EmptyRanges emptyRanges;
  private final SpaceReclaimer reclaimer;
  private final WriteOptions unsynced;

  private final Lock applyLock = new ReentrantLock();
  private final CommitHistory history = new CommitHistory();
  private long lastVersion;

  private final Lock syncLock = new ReentrantLock();
  private final Condition syncEnded = syncLock.newCondition();
  private @Nullable Version newestUnsynced;
  private boolean syncing;
  private volatile @Nullable RocksDBException syncFailure;

  Committer(
      Database database,
      Snapshots snapshots,
      Cursors cursors,
      EmptyRanges emptyRanges,
      SpaceReclaimer reclaimer) {
    this.snapshots = snapshots;
    this.cursors = cursors;
    this.emptyRanges = emptyRanges;
    this.reclaimer = reclaimer;
    this.unsynced = database.own(new WriteOptions());
    this.lastVersion = snapshots.visibleNumber();
  }

  /** The version of the last commit that the database holds. */
  static long storedVersion(RocksDB rocks) throws RocksDBException {
    byte[] stored = rocks.get(VERSION_KEY);
    return stored == null ? 1 : ByteBuffer.wrap(stored).getLong();
  }

  /** Returns once the writes are durable and visible. */
  WriteSet commit(RocksDB rocks, WriteBuffer writes, long readVersion, RangeSet reads)
      throws RocksDBException {
    WriteBuffer.Sorted sorted = writes.sort();
    WriteSet written;
    applyLock.lock();
    try {
      checkLog();
      history.check(readVersion, reads);
      written = apply(rocks, writes.cleared(), sorted, ++lastVersion);
    } finally {
      applyLock.unlock();
    }
    awaitDurable(rocks, written.version());
    return written;
  }

  private WriteSet apply(RocksDB rocks, RangeSet cleared, WriteBuffer.Sorted writes, long version)
      throws RocksDBException {
    var batch = new Batch();
    List<Cleared> clears = clear(rocks, cleared, batch, version);
    List<Map.Entry<byte[], Mutation>> mutations = writes.at(version);
    byte[][] keys = new byte[mutations.size()][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = mutations.get(i).getKey();
      Mutation mutation = mutations.get(i).getValue();
      byte[] stored = mutation.needsStored() ? rocks.get(keys[i]) : null;
      batch.put(keys[i], mutation.apply(stored, version));
    }
    batch.put(VERSION_KEY, ByteBuffer.allocate(Long.BYTES).putLong(version).array());
    batch.write(rocks, unsynced);

    var written = new WriteSet(version, keys, cleared);
    history.add(written, snapshots.oldestHeld());
    emptyRanges.update(written, clears);
    offerForSync(rocks, snapshots.capture(rocks, version));
    return written;
  }

  private List<Cleared> clear(RocksDB rocks, RangeSet ranges, Batch batch, long version)
      throws RocksDBException {
    if (ranges.ranges().isEmpty()) {
      return List.of();
    }
    List<Cleared> clears = new ArrayList<>();
    int singleDeletesLeft = MAX_SINGLE_DELETES;
    try (Cursor cursor = cursors.open(rocks, null)) {
      for (KeyRange range : ranges.ranges()) {
        List<byte[]> keys = firstKeys(cursor, range, singleDeletesLeft + 1, version);
        if (keys.size() <= singleDeletesLeft) {
          keys.forEach(key -> batch.put(key, null));
          singleDeletesLeft -= keys.size();
        } else {
          batch.deleteRange(range);
          reclaimer.reclaim(range, version);
          singleDeletesLeft = 0;
        }
        clears.add(new Cleared(range, keys.size()));
      }
    }
    return clears;
  }

  private List<byte[]> firstKeys(Cursor cursor, KeyRange range, int limit, long version)
      throws RocksDBException {
    List<byte[]> keys = new ArrayList<>();
    for (KeyRange part : emptyRanges.partsToScan(range, version)) {
      if (!cursor.scan(part, false, row -> keys.add(row.key()) && keys.size() < limit)) {
        break;
      }
    }
    return keys;
  }

  private void offerForSync(RocksDB rocks, Version version) {
    syncLock.lock();
    try {
      if (newestUnsynced != null) {
        snapshots.release(rocks, newestUnsynced);
      }
      newestUnsynced = version;
    } finally {
      syncLock.unlock();
    }
  }

  private void awaitDurable(RocksDB rocks, long version) {
    Version covered;
    syncLock.lock();
    try {
      while (syncing && snapshots.visibleNumber() < version) {
        syncEnded.awaitUninterruptibly();
      }
      if (snapshots.visibleNumber() >= version) {
        return;
      }
      checkLog();
      covered = requireNonNull(newestUnsynced);
      newestUnsynced = null;
      syncing = true;
    } finally {
      syncLock.unlock();
    }
    sync(rocks, covered);
  }

  private void sync(RocksDB rocks, Version covered) {
    try {
      rocks.syncWal();
      snapshots.publish(rocks, covered);
    } catch (RocksDBException e) {
      syncFailure = e;
      checkLog();
    } finally {
      syncLock.lock();
      try {
        syncing = false;
        syncEnded.signalAll();
      } finally {
        syncLock.unlock();
      }
    }
  }

  /** After a failed sync the system may have dropped those pages, so no later sync proves much. */
  private void checkLog() {
    RocksDBException failure = syncFailure;
    if (failure != null) {
      throw new StoreException(
          Kind.UNAVAILABLE,
          "The store could not sync its log ("
              + failure.getMessage()
              + "), and takes no writes until the server is restarted.",
          failure);
    }
  }
}
