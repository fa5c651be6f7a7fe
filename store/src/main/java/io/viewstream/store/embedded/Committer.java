package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.embedded.CursorPool.Cursor;
import io.viewstream.store.embedded.EmptyRanges.Cleared;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteOptions;

/**
 * Commits transactions in two steps, so that many share one sync of the log. First, under the
 * commit lock, a transaction is checked for conflicts and written to RocksDB without a sync. Then
 * it waits for the {@link LogSync} to make it visible.
 */
final class Committer {
  /**
   * A range tombstone slows every read until it is compacted. A commit that clears ranges therefore
   * deletes up to this many keys one by one, and uses range tombstones only beyond that.
   */
  private static final int MAX_SINGLE_DELETES = 20_000;

  /**
   * Finding the keys to delete also reads their values, while other commits wait. This bounds the
   * bytes that are read.
   */
  private static final long MAX_SINGLE_DELETE_BYTES = 32_000_000;

  /**
   * Of the keys that are cleared singly, one in this many is read to estimate the space that they
   * took. The number is prime, so that the samples do not keep falling on the same key of each
   * document.
   */
  private static final int DELETES_PER_SAMPLE = 17;

  private static final byte[] NO_BYTES = {};

  private final Versions versions;
  private final LogSync log;
  private final Snapshots snapshots;
  private final CursorPool cursors;
  private final EmptyRanges emptyRanges;
  private final ValueCache values;
  private final RecentDeletions deletions;
  private final WriteOptions unsynced;

  private final Lock applyLock = new ReentrantLock();
  private final CommitHistory history = new CommitHistory();
  private long deletes;

  Committer(
      RocksDatabase database,
      Versions versions,
      LogSync log,
      Snapshots snapshots,
      CursorPool cursors,
      EmptyRanges emptyRanges,
      ValueCache values,
      RecentDeletions deletions) {
    this.values = values;
    this.versions = versions;
    this.log = log;
    this.snapshots = snapshots;
    this.cursors = cursors;
    this.emptyRanges = emptyRanges;
    this.deletions = deletions;
    this.unsynced = database.own(new WriteOptions());
  }

  /** Returns once the writes are visible, and also durable unless the sync is {@code deferred}. */
  WriteSet commit(
      RocksDB rocks, WriteBuffer writes, long readVersion, RangeSet reads, boolean deferred)
      throws RocksDBException {
    WriteBuffer.Sorted sorted = writes.sort();
    WriteSet written;
    applyLock.lock();
    try {
      log.requireSound();
      history.check(readVersion, reads);
      written = apply(rocks, writes.cleared(), sorted, versions.next());
      log.written(rocks, snapshots.capture(rocks, written.version()), deferred);
    } finally {
      applyLock.unlock();
    }
    log.awaitVisible(rocks, written.version());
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
    values.written(Arrays.asList(keys), version);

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
          values.written(keys, version);
        } else {
          batch.deleteRange(range);
          values.allWritten(version);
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

    /** Adds a row's key, and returns whether the commit may still delete keys one by one. */
    boolean add(RocksIterator row) {
      byte[] key = row.key();
      keys.add(key);
      bytes += key.length + row.value(NO_BYTES);
      return keys.size() <= MAX_SINGLE_DELETES && bytes <= MAX_SINGLE_DELETE_BYTES;
    }
  }

  /**
   * Collects the stored keys of a range, and returns false if there are too many to delete one by
   * one.
   */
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
   * Records ranges in which a scan found only tombstones, so that later scans skip them. The caller
   * must still hold the version that it read, so that the history has every commit since.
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
}
