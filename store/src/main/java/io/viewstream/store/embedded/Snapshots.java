package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.Snapshot;

/**
 * Keeps a RocksDB snapshot for each version that is in use. Transactions that start at the same
 * version share its snapshot.
 */
final class Snapshots {
  /** A version's snapshot. It counts its holders, and is freed when the last one releases it. */
  static final class Version {
    final long number;
    final Snapshot snapshot;
    final ReadOptions readOptions;
    private int holders = 1;

    private Version(long number, Snapshot snapshot) {
      this.number = number;
      this.snapshot = snapshot;
      this.readOptions = new ReadOptions().setSnapshot(snapshot);
    }

    private void free(RocksDB rocks) {
      readOptions.close();
      rocks.releaseSnapshot(snapshot);
    }
  }

  private final NavigableMap<Long, Version> held = new TreeMap<>();
  private Version visible;

  Snapshots(RocksDB rocks, long number) {
    visible = new Version(number, requireNonNull(rocks.getSnapshot()));
    held.put(number, visible);
  }

  /** Takes a snapshot of the database's present state. The caller must release or publish it. */
  Version capture(RocksDB rocks, long number) {
    var version = new Version(number, requireNonNull(rocks.getSnapshot()));
    synchronized (this) {
      held.put(number, version);
    }
    return version;
  }

  /**
   * Makes a version the one that new transactions read. The caller must not release it afterwards.
   */
  synchronized void publish(RocksDB rocks, Version version) {
    release(rocks, visible);
    visible = version;
  }

  synchronized Version holdVisible() {
    visible.holders++;
    return visible;
  }

  synchronized void release(RocksDB rocks, Version version) {
    if (--version.holders == 0) {
      held.remove(version.number);
      version.free(rocks);
      notifyAll();
    }
  }

  /** Waits until no older version is held, for at most the time that a transaction may take. */
  synchronized void awaitReleaseBefore(long number) {
    long deadline = System.nanoTime() + StoreLimits.TRANSACTION_TIME.toNanos();
    try {
      while (oldestHeld() < number && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }

  synchronized long visibleNumber() {
    return visible.number;
  }

  synchronized long oldestHeld() {
    return held.isEmpty() ? visible.number : held.firstKey();
  }

  synchronized void releaseAll(RocksDB rocks) {
    held.values().forEach(version -> version.free(rocks));
    held.clear();
  }
}
