package io.viewstream.store.embedded;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.error.StartupException;
import io.viewstream.folder.StoreFolder;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.StoreSnapshot;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.SizeApproximationFlag;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The embedded engine: a store in a local folder, which one process at a time can open. */
public final class EmbeddedStore implements Store {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedStore.class);

  /** How long a commit whose sync is deferred may wait for it. */
  private static final Duration DEFERRED_SYNC_PAUSE = Duration.ofMillis(100);

  /** How long an iterator that nobody uses may stay open. */
  private static final Duration IDLE_ITERATOR_PAUSE = Duration.ofMillis(200);

  private final StoreFolder folder;
  private final RocksDatabase database;
  private final Versions versions;
  private final Snapshots snapshots;
  private final CursorPool cursors = new CursorPool();
  private final EmptyRanges emptyRanges = new EmptyRanges();
  private final ValueCache values = new ValueCache();
  private final Watches watches = new Watches();
  private final Optional<SpaceReclaimer> reclaimer;
  private final Committer committer;
  private final PeriodicTask deferredSyncs;
  private final PeriodicTask idleIterators;

  private EmbeddedStore(
      StoreFolder folder, Optional<Path> highestVersionFile, Clock clock, boolean readOnly)
      throws IOException {
    this.folder = folder;
    NativeLibrary.load();
    boolean isNew = folder.isNew();
    if (!isNew) {
      requireWhole(folder);
    } else if (highestVersionFile.filter(Files::exists).isPresent()) {
      LOG.warn(
          "The store that was in {} is gone, so a new and empty one is created. If you did not"
              + " remove it, stop the server and put the folder back.",
          folder.path());
    }
    database =
        new RocksDatabase(
            folder.path(),
            readOnly
                ? RocksDatabase.Mode.READ_ONLY
                : isNew ? RocksDatabase.Mode.CREATE : RocksDatabase.Mode.EXISTING);
    versions = new Versions(clock);
    try {
      snapshots =
          database.call(
              rocks ->
                  new Snapshots(
                      rocks,
                      readOnly
                          ? CommitMark.storedVersion(rocks)
                          : versions.start(rocks, folder.acknowledged(), highestVersionFile)));
    } catch (RuntimeException e) {
      database.close(rocks -> versions.close());
      throw e;
    }
    var deletions = new RecentDeletions();
    var log = new LogSync(RocksDB::syncWal, versions, snapshots);
    committer =
        new Committer(database, versions, log, snapshots, cursors, emptyRanges, values, deletions);
    reclaimer =
        readOnly
            ? Optional.empty()
            : Optional.of(new SpaceReclaimer(database, folder, snapshots, emptyRanges, deletions));
    deferredSyncs =
        new PeriodicTask(
            Environment.SYSTEM,
            "sync of the log",
            DEFERRED_SYNC_PAUSE,
            () -> database.release(log::syncDeferred));
    idleIterators =
        new PeriodicTask(
            Environment.SYSTEM,
            "closing of idle iterators",
            IDLE_ITERATOR_PAUSE,
            () -> database.release(rocks -> cursors.closeIdleIterators()));
  }

  private static void requireWhole(StoreFolder folder) throws IOException {
    FolderCheck check = FolderCheck.of(folder);
    check.requireWhole();
    check
        .badRecord()
        .ifPresent(
            record ->
                LOG.warn(
                    "{}. That is taken for a write that a crash interrupted, and dropped.",
                    record));
  }

  /**
   * Opens the store in a folder, and creates both if they are absent.
   *
   * @throws StartupException if the folder is locked, unusable or damaged
   */
  public static EmbeddedStore open(Path folder) {
    return open(folder, Optional.empty(), Clock.systemUTC());
  }

  /**
   * As {@link #open(Path)}.
   *
   * @param highestVersionFile a file outside the folder, in which the store notes its newest
   *     version. With it, versions keep rising after a restore even if the clock is behind them.
   */
  public static EmbeddedStore open(Path path, Optional<Path> highestVersionFile, Clock clock) {
    return open(path, highestVersionFile, clock, /* readOnly= */ false);
  }

  /**
   * Opens a store without changing any of its files, if the folder holds one. It is locked as
   * usual, and a commit that writes fails.
   */
  public static Optional<EmbeddedStore> openReadOnly(Path path) {
    try {
      return Files.isDirectory(path) && !StoreFolder.isNew(path)
          ? Optional.of(open(path, Optional.empty(), Clock.systemUTC(), /* readOnly= */ true))
          : Optional.empty();
    } catch (IOException e) {
      throw StoreFolder.cannotOpen(path, e);
    }
  }

  private static EmbeddedStore open(
      Path path, Optional<Path> highestVersionFile, Clock clock, boolean readOnly) {
    StoreFolder folder = StoreFolder.lock(path);
    try {
      return new EmbeddedStore(folder, highestVersionFile, clock, readOnly);
    } catch (IOException | StoreException e) {
      folder.close();
      throw StoreFolder.cannotOpen(path, e);
    } catch (RuntimeException e) {
      folder.close();
      throw e;
    }
  }

  @Override
  public Transaction begin() {
    return new EmbeddedTransaction(
        this, new SnapshotReader(database, snapshots, cursors, emptyRanges, values, committer));
  }

  @Override
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    StoreLimits.checkKey(key);
    // The watch is registered before the read, so that no commit between the two can be missed.
    CompletableFuture<Void> watch = watches.add(key);
    try (Transaction transaction = begin()) {
      if (!Arrays.equals(transaction.snapshot().get(key), seen)) {
        watch.complete(null);
      }
    } catch (StoreException e) {
      watch.completeExceptionally(e);
    }
    return watch;
  }

  @Override
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    return database.call(
        rocks ->
            ranges.stream()
                .map(
                    range ->
                        TableRange.estimateBytes(
                            rocks,
                            range,
                            SizeApproximationFlag.INCLUDE_FILES,
                            SizeApproximationFlag.INCLUDE_MEMTABLES))
                .toList());
  }

  @Override
  public Optional<StoreSnapshot> openSnapshot() {
    return Optional.of(database.call(rocks -> new IteratorSnapshot(database, rocks, snapshots)));
  }

  @Override
  public boolean skippedVersion(long version) {
    return versions.wasSkipped(version);
  }

  /**
   * Returns the first version after the store was last restored, if it ever was. A start takes the
   * store for restored if the file of the highest version is ahead of it, or was kept and is
   * missing.
   */
  public OptionalLong restoredAt() {
    return versions.restoredAt();
  }

  void commit(WriteBuffer writes, long readVersion, RangeSet reads, boolean deferred) {
    watches.committed(
        database.call(rocks -> committer.commit(rocks, writes, readVersion, reads, deferred)));
  }

  /**
   * Waits for the calls in progress, and moves what the log holds into a table. Later calls, and
   * open watches, fail as unavailable.
   */
  @Override
  public void close() {
    reclaimer.ifPresent(SpaceReclaimer::stop);
    deferredSyncs.close();
    idleIterators.close();
    database.close(
        rocks -> {
          cursors.releaseAll();
          snapshots.releaseAll(rocks);
          versions.close();
        });
    folder.close();
    watches.failAll(RocksDatabase.closedFailure());
  }
}
