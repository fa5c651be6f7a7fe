package io.viewstream.store.foundationdb;

import com.apple.foundationdb.Database;
import com.apple.foundationdb.FDB;
import com.apple.foundationdb.FDBException;
import io.viewstream.common.error.StartupException;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The store in a FoundationDB cluster. A process can open and close any number of these. */
public final class FoundationDbStore implements Store {
  private static final int API_VERSION = 730;
  private static final int ESTIMATES_AT_ONCE = 1000;

  private static boolean clientLoaded;

  private final Database database;
  private final Set<CompletableFuture<Void>> watches = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  private FoundationDbStore(Database database) {
    this.database = database;
  }

  /**
   * Connects to a cluster, and checks that it answers.
   *
   * @throws StartupException if the cluster file, the client library or the cluster is not usable
   */
  public static FoundationDbStore open(Path clusterFile) {
    if (!Files.isRegularFile(clusterFile) || !Files.isReadable(clusterFile)) {
      throw new StartupException(
          "The FoundationDB cluster file " + clusterFile + " is missing or unreadable.");
    }
    FoundationDbStore store = new FoundationDbStore(connect(clusterFile));
    try (Transaction transaction = store.begin()) {
      transaction.version();
      return store;
    } catch (StoreException e) {
      if (e.kind() == StoreException.Kind.TRANSIENT) {
        return store;
      }
      store.close();
      throw new StartupException(
          "Cannot use the cluster named in "
              + clusterFile
              + ". "
              + e.getMessage()
              + " Check that it is running, is configured, and has the client library's version.",
          e);
    }
  }

  private static Database connect(Path clusterFile) {
    FDB client = client();
    try {
      // The client's network thread completes each future itself. Handing that to another thread
      // would cost more than a small read does. No callback of this package blocks.
      return client.open(clusterFile.toString(), Runnable::run);
    } catch (FDBException e) {
      throw new StartupException(
          "Cannot use the FoundationDB cluster file " + clusterFile + ": " + e.getMessage() + ".",
          e);
    }
  }

  /**
   * Stops the client's network thread, if it was started, and waits for its end. The process could
   * crash if the thread were still running while the client library is torn down. It cannot be
   * restarted, so call this only as the process exits, after its stores are closed.
   */
  public static synchronized void stopNetwork() {
    if (clientLoaded) {
      FDB.instance().stopNetwork();
    }
  }

  private static synchronized FDB client() {
    try {
      FDB client = FDB.selectAPIVersion(API_VERSION);
      // The client's shutdown hook would stop its network thread while the server's own hook still
      // needs the store.
      client.disableShutdownHook();
      clientLoaded = true;
      return client;
    } catch (LinkageError | FDBException e) {
      throw new StartupException(
          "Cannot load FoundationDB's client library, libfdb_c 7.3. Install the"
              + " foundationdb-clients package, or name its folder in LD_LIBRARY_PATH.",
          e);
    }
  }

  @Override
  public Transaction begin() {
    return new FoundationDbTransaction(this::createTransaction, new StartedReads(this::checkOpen));
  }

  @Override
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    List<Long> bytes = new ArrayList<>();
    try (var transaction = createTransaction()) {
      while (bytes.size() < ranges.size()) {
        ranges.stream()
            .skip(bytes.size())
            .limit(ESTIMATES_AT_ONCE)
            .map(
                range ->
                    range.isEmpty()
                        ? CompletableFuture.completedFuture(0L)
                        : transaction.getEstimatedRangeSizeBytes(range.begin(), range.end()))
            .toList()
            .forEach(estimate -> bytes.add(ErrorTranslator.await(estimate)));
      }
    }
    return bytes;
  }

  private com.apple.foundationdb.Transaction createTransaction() {
    checkOpen();
    try {
      return database.createTransaction();
    } catch (IllegalStateException e) {
      checkOpen();
      throw e;
    }
  }

  @Override
  @SuppressWarnings("CollectionUndefinedEquality") // These futures compare by identity.
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    StoreLimits.checkKey(key);
    var result = new CompletableFuture<Void>();
    watches.add(result);
    whenDone(result, () -> watches.remove(result));
    try {
      startWatch(createTransaction(), key, seen, result);
    } catch (StoreException e) {
      result.completeExceptionally(e);
    }
    return result;
  }

  /** The read and the watch share a version, so no change can fall between them. */
  private static void startWatch(
      com.apple.foundationdb.Transaction transaction,
      byte[] key,
      byte @Nullable [] seen,
      CompletableFuture<Void> result) {
    CompletableFuture<byte[]> current = transaction.get(key);
    CompletableFuture<Void> change = transaction.watch(key);
    CompletableFuture<Void> armed = transaction.commit();
    whenDone(
        result,
        () -> {
          change.cancel(false);
          transaction.cancel();
          transaction.close();
        });
    // Callers' callbacks may block, so they must not run on the JDK's shared timer thread.
    var unused =
        ErrorTranslator.bounded(current.thenCombine(armed, (value, none) -> value))
            .thenCompose(
                value ->
                    Arrays.equals(value, seen)
                        ? change
                        : CompletableFuture.<Void>completedFuture(null))
            .whenCompleteAsync(
                (none, failure) -> {
                  if (failure == null) {
                    result.complete(null);
                  } else {
                    result.completeExceptionally(ErrorTranslator.translate(failure));
                  }
                },
                FDB.DEFAULT_EXECUTOR);
  }

  private static void whenDone(CompletableFuture<Void> future, Runnable action) {
    var unused = future.whenComplete((none, failure) -> action.run());
  }

  private void checkOpen() {
    if (closed) {
      throw ErrorTranslator.closed();
    }
  }

  @Override
  public void close() {
    closed = true;
    watches.forEach(watch -> watch.completeExceptionally(ErrorTranslator.closed()));
    database.close();
  }
}
