package io.viewstream.query.changes;

import io.viewstream.common.background.PeriodicTask;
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
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Wakes a node's idle feeds, with one thread and one watch. The watch is on the store's clock,
 * which every write moves anyway; when it fires, one transaction asks which of the awaited
 * databases changed.
 */
final class ChangeWatcher implements AutoCloseable {
  /** Bounds the delay of what moves no clock: a deleted database, or a lost watch. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  private static final Duration MIN_REST = Duration.ofMillis(2);
  private static final Duration REST_AFTER_FAILED_WATCH = Duration.ofMillis(250);

  /** Under steady writes the watcher rests this many times as long as it looks. */
  private static final int REST_FACTOR = 4;

  /** The feeds that wait on one database, and what the last look found there. */
  private static final class Audience {
    private final Database database;
    private final IdentityHashMap<CompletableFuture<Boolean>, Sequence> positions =
        new IdentityHashMap<>();
    private Optional<Sequence> newest = Optional.of(Sequence.ZERO);

    Audience(Database database) {
      this.database = database;
    }

    /** A deleted database has no newest sequence, and that is news too. */
    boolean hasNewsFor(Sequence position) {
      return newest.map(sequence -> sequence.isAfter(position)).orElse(true);
    }
  }

  private record Look(byte @Nullable [] clock, List<Optional<Sequence>> newest) {}

  private final Namespace namespace;
  private final Map<Long, Audience> audiences = new HashMap<>();
  private final Semaphore reasonsToLook = new Semaphore(0);
  private final PeriodicTask thread;
  private volatile CompletableFuture<Void> watch = CompletableFuture.completedFuture(null);

  ChangeWatcher(Namespace namespace) {
    this.namespace = namespace;
    this.thread = new PeriodicTask("changes watcher", MIN_REST, this::lookOnce);
  }

  /**
   * Completes with true once the database has a change after {@code position}, or is deleted. The
   * caller may complete it first, to stop waiting.
   */
  synchronized CompletableFuture<Boolean> changeAfter(Database database, Sequence position) {
    Audience audience =
        audiences.computeIfAbsent(
            database.keys().id(),
            unused -> {
              reasonsToLook.release();
              return new Audience(database);
            });
    if (audience.hasNewsFor(position)) {
      return CompletableFuture.completedFuture(true);
    }
    CompletableFuture<Boolean> change = new CompletableFuture<>();
    audience.positions.put(change, position);
    var unused = change.thenRun(() -> forget(audience, change));
    return change;
  }

  private synchronized void forget(Audience audience, CompletableFuture<Boolean> change) {
    audience.positions.remove(change);
  }

  private void lookOnce() {
    try {
      reasonsToLook.tryAcquire(MAX_WAIT.toMillis(), TimeUnit.MILLISECONDS);
      reasonsToLook.drainPermits();
      List<Audience> waiting = waiting();
      if (waiting.isEmpty()) {
        return;
      }
      long start = System.nanoTime();
      Look look = namespace.transactor().read(reads -> look(reads, waiting));
      long restNanos = Math.min(MAX_WAIT.toNanos(), REST_FACTOR * (System.nanoTime() - start));
      note(waiting, look.newest).forEach(change -> change.complete(true));
      if (watch.isCompletedExceptionally()) {
        restNanos = Math.max(restNanos, REST_AFTER_FAILED_WATCH.toNanos());
      }
      if (watch.isDone()) {
        watch = namespace.transactor().watch(namespace.keys().clock(), look.clock);
        var unused = watch.whenComplete((fired, failure) -> reasonsToLook.release());
      }
      TimeUnit.NANOSECONDS.sleep(restNanos);
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized List<Audience> waiting() {
    audiences.values().removeIf(audience -> audience.positions.isEmpty());
    return List.copyOf(audiences.values());
  }

  private Look look(Reads reads, List<Audience> waiting) {
    List<DatabaseKeys> databases =
        waiting.stream().map(audience -> audience.database.keys()).toList();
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
    return new Look(values.get(databases.size()), newest);
  }

  /** Returns the waits that are over. */
  private synchronized List<CompletableFuture<Boolean>> note(
      List<Audience> waiting, List<Optional<Sequence>> newest) {
    List<CompletableFuture<Boolean>> over = new ArrayList<>();
    for (int i = 0; i < waiting.size(); i++) {
      Audience audience = waiting.get(i);
      audience.newest = newest.get(i);
      audience.positions.forEach(
          (change, position) -> {
            if (audience.hasNewsFor(position)) {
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
