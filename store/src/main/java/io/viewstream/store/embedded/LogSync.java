package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import io.viewstream.store.embedded.Snapshots.Version;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * Syncs the log, and decides when a commit becomes visible. Of the commits that wait, one thread
 * syncs for all (group commit), and later commits are written meanwhile.
 *
 * <p>A version is visible once every commit up to it is either durable or has {@linkplain
 * Transaction#deferSync deferred its sync}. The log is synced in order, so a durable commit makes
 * all before it durable too.
 */
final class LogSync {
  /** Syncs the log. Tests put a slow or failing one in its place. */
  interface Disk {
    void sync(RocksDB rocks) throws RocksDBException;
  }

  private final Disk disk;
  private final Versions versions;
  private final Snapshots snapshots;
  private final Lock lock = new ReentrantLock();
  private final Condition syncEnded = lock.newCondition();

  /** The newest commit, unless it is visible or the running sync will make it so. */
  private @Nullable Version newestHidden;

  private long newestWritten;
  private long newestUndeferred;
  private long newestDurable;
  private boolean syncing;
  private volatile @Nullable RocksDBException failure;

  LogSync(Disk disk, Versions versions, Snapshots snapshots) {
    this.disk = disk;
    this.versions = versions;
    this.snapshots = snapshots;
  }

  /** Takes over the snapshot of a commit that is in the log. Call it under the commit lock. */
  void written(RocksDB rocks, Version version, boolean deferred) {
    lock.lock();
    try {
      if (newestHidden != null) {
        snapshots.release(rocks, newestHidden);
      }
      newestHidden = version;
      newestWritten = version.number;
      if (!deferred) {
        newestUndeferred = version.number;
      }
      showDeferred(rocks);
    } finally {
      lock.unlock();
    }
  }

  private void showDeferred(RocksDB rocks) {
    if (newestHidden != null && newestUndeferred <= newestDurable) {
      snapshots.publish(rocks, newestHidden);
      newestHidden = null;
    }
  }

  /** Returns once the version is visible. The caller's thread syncs the log if no other does. */
  void awaitVisible(RocksDB rocks, long version) {
    Version covered;
    lock.lock();
    try {
      while (syncing && snapshots.visibleNumber() < version) {
        syncEnded.awaitUninterruptibly();
      }
      if (snapshots.visibleNumber() >= version) {
        return;
      }
      requireSound();
      covered = requireNonNull(newestHidden);
      newestHidden = null;
      syncing = true;
    } finally {
      lock.unlock();
    }
    sync(rocks, covered.number, covered);
    requireSound();
  }

  /** Syncs the deferred commits, unless the sync of another commit is about to cover them. */
  void syncDeferred(RocksDB rocks) {
    long through;
    lock.lock();
    try {
      if (syncing
          || failure != null
          || newestUndeferred > newestDurable
          || newestWritten == newestDurable) {
        return;
      }
      through = newestWritten;
      syncing = true;
    } finally {
      lock.unlock();
    }
    sync(rocks, through, null);
    requireSound();
  }

  /** {@code hidden} is the snapshot of the version {@code through}, if that is not visible yet. */
  private void sync(RocksDB rocks, long through, @Nullable Version hidden) {
    boolean synced = false;
    try {
      disk.sync(rocks);
      versions.noteDurable(through);
      synced = true;
    } catch (RocksDBException e) {
      failure = e;
    } finally {
      lock.lock();
      try {
        if (synced) {
          newestDurable = through;
          if (hidden != null) {
            snapshots.publish(rocks, hidden);
          }
          showDeferred(rocks);
        }
        syncing = false;
        syncEnded.signalAll();
      } finally {
        lock.unlock();
      }
    }
  }

  /**
   * Throws once a sync has failed. The operating system may have dropped the pages that it could
   * not write, so a later sync that succeeds would not prove that the log is whole.
   */
  void requireSound() {
    RocksDBException failed = failure;
    if (failed != null) {
      throw new StoreException(
          Kind.UNAVAILABLE,
          "The store could not sync its log ("
              + failed.getMessage()
              + "), and takes no writes until the server is restarted.",
          failed);
    }
  }
}
