package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import io.viewstream.store.embedded.CursorPool.Cursor;
import io.viewstream.store.embedded.EmptyRanges.Cleared;
import io.viewstream.store.embedded.Snapshots.Version;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteOptions;

/**
 * Commits transactions in two steps. One at a time, each is checked and applied to RocksDB without
 * a sync. Then one of the waiting threads syncs the log for all of them, and publishes the newest
 * version that the sync covered, while later commits are being applied.
 */
final class Committer {
  /**
   * A range tombstone slows every read until it is compacted, so a commit clears this many keys one
   * by one before it resorts to those.
   */
  private static final int MAX_SINGLE_DELETES = 20_000;

  /** Finding the keys reads their values while other commits wait, so their size is bounded too. */
  private static final long MAX_SINGLE_DELETE_BYTES = 32_000_000;

  /**
   * Only one in so many deleted keys is read to learn its size. The number is prime, so that the
   * samples do not keep falling on the same key of each document.
   */
  private static final int DELETES_PER_SAMPLE = 17;

  private static final byte[] NO_BYTES = {};

  private final Versions versions;
  private final Snapshots snapshots;
  private final CursorPool cursors;
  private final EmptyRanges emptyRanges;
  private final RecentDeletions deletions;
  private final WriteOptions unsynced;

  private final Lock applyLock = new ReentrantLock();
  private final CommitHistory history = new CommitHistory();
  private long deletes;

  private final Lock syncLock = new ReentrantLock();
  private final Condition syncEnded = syncLock.newCondition();
  private @Nullable Version newestUnsynced;
  private boolean syncing;
  private volatile @Nullable RocksDBException syncFailure;

  Committer(
      RocksDatabase database,
      Versions versions,
      Snapshots snapshots,
      CursorPool cursors,
      EmptyRanges emptyRanges,
      RecentDeletions deletions) {
    this.versions = versions;
    this.snapshots = snapshots;
    this.cursors = cursors;
    this.emptyRanges = emptyRanges;
    this.deletions = deletions;
    this.unsynced = database.own(new WriteOptions());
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
      written = apply(rocks, writes.cleared(), sorted, versions.next());
    } finally {
      applyLock.unlock();
    }
    awaitDurable(rocks, written.version());
    return written;
  }

  private WriteSet apply(RocksDB rocks, RangeSet cleared, WriteBuffer.Sorted writes, long version)
      throws RocksDBException {
    var batch = new EncodedWriteBatch();
    List<Cleared> clears = clear(rocks, cleared, batch, version);
    List<Map.Entry<byte[], Mutation>> mutations = writes.at(version);
    byte[][] keys = new byte[mutations.size()][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = mutations.get(i).getKey();
      Mutation mutation = mutations.get(i).getValue();
      byte[] stored = mutation.needsStored() ? rocks.get(keys[i]) : null;
      byte[] value = mutation.apply(stored, version);
      batch.put(keys[i], value);
      if (value == null && ++deletes % DELETES_PER_SAMPLE == 0) {
        sampleDelete(rocks, keys[i], version);
      }
    }
    versions.write(rocks, batch, version, unsynced);

    var written = new WriteSet(version, keys, cleared);
    history.add(written, snapshots.oldestHeld());
    emptyRanges.update(written, clears);
    offerForSync(rocks, snapshots.capture(rocks, version));
    return written;
  }

  private void sampleDelete(RocksDB rocks, byte[] key, long version) throws RocksDBException {
    long bytes = Deletion.MARKER_BYTES + Math.max(0, rocks.get(key, NO_BYTES));
    deletions.add(
        new Deletion(new KeyRange(key, KeyRange.successor(key)), 0, DELETES_PER_SAMPLE * bytes),
        version);
  }

  private List<Cleared> clear(RocksDB rocks, RangeSet ranges, EncodedWriteBatch batch, long version)
      throws RocksDBException {
    if (ranges.ranges().isEmpty()) {
      return List.of();
    }
    List<Cleared> clears = new ArrayList<>();
    var found = new FoundKeys();
    try (Cursor cursor = cursors.open(rocks, null)) {
      for (KeyRange range : ranges.ranges()) {
        int keysBefore = found.keys.size();
        long bytesBefore = found.bytes;
        boolean foundAll = findKeys(cursor, range, found, version);
        List<byte[]> keys = found.keys.subList(keysBefore, found.keys.size());
        if (foundAll) {
          keys.forEach(key -> batch.put(key, null));
        } else {
          batch.deleteRange(range);
        }
        if (!keys.isEmpty()) {
          long bytes = foundAll ? found.bytes - bytesBefore : Deletion.UNMEASURED_BYTES;
          deletions.add(new Deletion(range, bytes, 0), version);
        }
        clears.add(new Cleared(range, keys.size()));
      }
    }
    return clears;
  }

  /** The stored keys in the ranges that one commit clears. */
  private static final class FoundKeys {
    final List<byte[]> keys = new ArrayList<>();
    long bytes;

    /** Takes a row's key, and says whether the commit may still delete keys one by one. */
    boolean add(RocksIterator row) {
      byte[] key = row.key();
      keys.add(key);
      bytes += key.length + row.value(NO_BYTES);
      return keys.size() <= MAX_SINGLE_DELETES && bytes <= MAX_SINGLE_DELETE_BYTES;
    }
  }

  /** Returns false if the commit's limits ended the search. */
  private boolean findKeys(Cursor cursor, KeyRange range, FoundKeys found, long version)
      throws RocksDBException {
    for (KeyRange part : emptyRanges.partsToScan(range, version)) {
      if (!cursor.scan(part, false, found::add)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Lets later scans jump over ranges in which a scan found only delete markers. The caller must
   * still hold the version that it read, so that the history has every commit since.
   */
  void noteMarkers(List<Cleared> runs, long readVersion) {
    applyLock.lock();
    try {
      for (Cleared run : runs) {
        deletions.add(
            new Deletion(run.range(), 0, run.deletedKeys() * Deletion.MARKER_BYTES), readVersion);
        history
            .unwrittenStart(run.range(), readVersion)
            .ifPresent(
                empty -> emptyRanges.remember(new Cleared(empty, run.deletedKeys()), readVersion));
      }
    } finally {
      applyLock.unlock();
    }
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
      versions.noteDurable(covered.number);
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
