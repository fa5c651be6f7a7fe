package io.viewstream.query.changes;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.background.Signal;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Wakes a node's idle feeds, using one thread and one watch. The watch is on the store's clock key,
 * which every write updates anyway. When it fires, one transaction finds which of the databases
 * with waiting feeds have changed.
 */
final class ChangeWatcher implements AutoCloseable {
  /**
   * The watcher polls at least this often. That bounds the delay after a lost watch, and after the
   * deletion of a database, which does not update the clock key.
   */
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  private static final Duration MIN_PAUSE = Duration.ofMillis(2);
  private static final Duration PAUSE_AFTER_FAILED_WATCH = Duration.ofMillis(250);

  /**
   * After a poll the watcher pauses for this many times as long as the poll took, up to a second.
   * Under steady writes it is therefore busy for about a fifth of the time.
   */
  private static final int PAUSE_FACTOR = 4;

  /**
   * The feeds that wait on one database, and the newest sequence that the last poll found there.
   */
  private static final class Waiters {
    private final Database database;
    private final Map<CompletableFuture<Boolean>, Sequence> positions = new LinkedHashMap<>();
    private Optional<Sequence> newest = Optional.of(Sequence.ZERO);

    Waiters(Database database) {
      this.database = database;
    }

    /**
     * A deleted database has no newest sequence. That counts as a change, so that its feeds end.
     */
    boolean hasChangeAfter(Sequence position) {
      return newest.map(sequence -> sequence.isAfter(position)).orElse(true);
    }
  }

  private record Poll(byte @Nullable [] clock, List<Optional<Sequence>> newest) {}

  private final Namespace namespace;
  private final Map<Long, Waiters> waitersByDatabase = new HashMap<>();
  private final Signal wakeUp;
  private final PeriodicTask thread;
  private volatile CompletableFuture<Void> watch = CompletableFuture.completedFuture(null);

  ChangeWatcher(Namespace namespace) {
    this.namespace = namespace;
    this.wakeUp = new Signal(namespace.environment());
    this.thread =
        new PeriodicTask(namespace.environment(), "changes watcher", MIN_PAUSE, this::pollOnce);
  }

  /**
   * Completes with true once the database has a change after {@code position}, or is deleted. The
   * caller may complete it first, to stop waiting.
   */
  synchronized CompletableFuture<Boolean> changeAfter(Database database, Sequence position) {
    Waiters waiters =
        waitersByDatabase.computeIfAbsent(
            database.keys().id(),
            unused -> {
              wakeUp.raise();
              return new Waiters(database);
            });
    if (waiters.hasChangeAfter(position)) {
      return CompletableFuture.completedFuture(true);
    }
    CompletableFuture<Boolean> change = new CompletableFuture<>();
    waiters.positions.put(change, position);
    var unused = change.thenRun(() -> forget(waiters, change));
    return change;
  }

  @SuppressWarnings("CollectionUndefinedEquality") // A CompletableFuture equals only itself.
  private synchronized void forget(Waiters waiters, CompletableFuture<Boolean> change) {
    waiters.positions.remove(change);
  }

  private void pollOnce() {
    try {
      wakeUp.await(MAX_WAIT);
      List<Waiters> waiting = waiting();
      if (waiting.isEmpty()) {
        return;
      }
      long start = namespace.environment().nanoTime();
      Poll poll = namespace.transactor().read(reads -> poll(reads, waiting));
      long pauseNanos =
          Math.min(MAX_WAIT.toNanos(), PAUSE_FACTOR * (namespace.environment().nanoTime() - start));
      updateNewest(waiting, poll.newest).forEach(change -> change.complete(true));
      if (watch.isCompletedExceptionally()) {
        pauseNanos = Math.max(pauseNanos, PAUSE_AFTER_FAILED_WATCH.toNanos());
      }
      if (watch.isDone()) {
        watch = namespace.transactor().watch(namespace.keys().clock(), poll.clock);
        var unused = watch.whenComplete((fired, failure) -> wakeUp.raise());
      }
      namespace.environment().sleep(Duration.ofNanos(pauseNanos));
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized List<Waiters> waiting() {
    waitersByDatabase.values().removeIf(waiters -> waiters.positions.isEmpty());
    return List.copyOf(waitersByDatabase.values());
  }

  private Poll poll(Reads reads, List<Waiters> waiting) {
    List<DatabaseKeys> databases =
        waiting.stream().map(waiters -> waiters.database.keys()).toList();
    List<byte @Nullable []> values =
        reads.getAll(
            Stream.concat(
                    databases.stream().map(DatabaseKeys::name), Stream.of(namespace.keys().clock()))
                .toList());
    List<RangeResult> lastChanges =
        reads.ranges(
            databases.stream()
                .map(keys -> RangeRead.last(ChangeEntry.after(keys, Sequence.ZERO), 1))
                .toList());
    List<Optional<Sequence>> newest = new ArrayList<>();
    for (int i = 0; i < databases.size(); i++) {
      RangeResult last = lastChanges.get(i);
      Sequence sequence =
          last.rows().isEmpty() ? Sequence.ZERO : Sequence.ending(last.lastRow().key());
      newest.add(values.get(i) == null ? Optional.empty() : Optional.of(sequence));
    }
    return new Poll(values.get(databases.size()), newest);
  }

  /** Records each database's newest sequence, and returns the futures of the feeds to wake. */
  private synchronized List<CompletableFuture<Boolean>> updateNewest(
      List<Waiters> waiting, List<Optional<Sequence>> newest) {
    List<CompletableFuture<Boolean>> over = new ArrayList<>();
    for (int i = 0; i < waiting.size(); i++) {
      Waiters waiters = waiting.get(i);
      waiters.newest = newest.get(i);
      waiters.positions.forEach(
          (change, position) -> {
            if (waiters.hasChangeAfter(position)) {
              over.add(change);
            }
          });
    }
    return over;
  }

  @Override
  public void close() {
    thread.close();
    watch.cancel(false);
  }
}
