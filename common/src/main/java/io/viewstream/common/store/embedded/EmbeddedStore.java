package io.viewstream.common.store.embedded;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.store.Store;
import io.viewstream.common.store.StoreException;
import io.viewstream.common.store.StoreLimits;
import io.viewstream.common.store.Transaction;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The store in a local folder, which one process at a time can open. */
public final class EmbeddedStore implements Store {
  private final Database database;
  private final Snapshots snapshots;
  private final Cursors cursors = new Cursors();
  private final EmptyRanges emptyRanges = new EmptyRanges();
  private final Watches watches = new Watches();
  private final SpaceReclaimer reclaimer;
  private final Committer committer;

  private EmbeddedStore(Database database) {
    this.database = database;
    this.snapshots = database.call(rocks -> new Snapshots(rocks, Committer.storedVersion(rocks)));
    this.reclaimer = new SpaceReclaimer(database, snapshots);
    this.committer = new Committer(database, snapshots, cursors, emptyRanges, reclaimer);
  }

  /**
   * Opens the store in a folder, and creates both if they are absent.
   *
   * @throws StartupException if the folder is locked or unusable
   */
  public static EmbeddedStore open(Path folder) {
    var database = new Database(folder);
    try {
      return new EmbeddedStore(database);
    } catch (StoreException e) {
      database.close(rocks -> {});
      throw new StartupException(
          "Cannot read the data folder " + folder + ". " + e.getMessage(), e);
    }
  }

  @Override
  public Transaction begin() {
    return new EmbeddedTransaction(
        this, new SnapshotReader(database, snapshots, cursors, emptyRanges));
  }

  @Override
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    StoreLimits.checkKey(key);
    // Registering before reading leaves no moment in which a commit could pass unnoticed.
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

  void commit(WriteBuffer writes, long readVersion, RangeSet reads) {
    watches.committed(database.call(rocks -> committer.commit(rocks, writes, readVersion, reads)));
  }

  /** Waits for the calls in progress. Later ones, and open watches, fail as unavailable. */
  @Override
  public void close() {
    reclaimer.stop();
    database.close(
        rocks -> {
          cursors.releaseAll();
          snapshots.releaseAll(rocks);
        });
    watches.failAll(Database.closedFailure());
  }
}
