package io.viewstream.feeds;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.background.Signal;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Wakes a node's idle feeds, using one thread and one watch for each lane. The watch is on the
 * lane's wake key, which its writes update anyway. When one fires, one transaction finds which of
 * the databases with waiting feeds have changed.
 */
final class ChangeWatcher implements AutoCloseable {
  /** The watcher polls at least this often, which bounds the delay after a lost watch. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  private static final Duration MIN_PAUSE = Duration.ofMillis(2);
  private static final Duration PAUSE_AFTER_FAILED_WATCH = Duration.ofMillis(250);

  /**
   * After a poll the watcher pauses for this many times as long as the poll took, up to a second.
   * Under steady writes it is therefore busy for about a fifth of the time.
   */
  private static final int PAUSE_FACTOR = 4;

  /** {@code share} takes the read that the feed shares with others, just before it is woken. */
  private record Waiter(Sequence position, Consumer<SharedRead> share) {}

  /**
   * The feeds that wait on one database, and the newest sequence that the last poll found there.
   */
  private static final class Waiters {
    private final Database database;
    private final Map<CompletableFuture<Boolean>, Waiter> positions = new LinkedHashMap<>();
    private Optional<Sequence> newest = Optional.of(Sequence.ZERO);

    /** Whether a poll has read all of the heads. Only the watcher's thread uses it. */
    private boolean polled;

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

  /**
   * What one poll has read.
   *
   * @param newest for each database, the newest of the heads that were read, or empty if it is
   *     deleted
   */
  private record Poll(List<byte @Nullable []> wakes, List<Optional<Sequence>> newest) {}

  private final Namespace namespace;
  private final Map<Long, Waiters> waitersByDatabase = new HashMap<>();
  private final Signal wakeUp;
  private final PeriodicTask thread;
  private final Map<Integer, CompletableFuture<Void>> watches = new ConcurrentHashMap<>();

  /** The lanes' wake keys and their values at the last poll. They are empty before the first. */
  private List<byte[]> wakeKeys = List.of();

  private List<byte @Nullable []> wakes = List.of();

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
  CompletableFuture<Boolean> changeAfter(Database database, Sequence position) {
    return changeAfter(database, position, unused -> {});
  }

  /** Also offers a {@link SharedRead}, if several feeds are woken at this position together. */
  synchronized CompletableFuture<Boolean> changeAfter(
      Database database, Sequence position, Consumer<SharedRead> share) {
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
    waiters.positions.put(change, new Waiter(position, share));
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
      List<byte[]> currentKeys = namespace.wakeKeys();
      if (wakeKeys.isEmpty() || !Arrays.equals(wakeKeys.get(0), currentKeys.get(0))) {
        // The keys change when the feature level is raised.
        cancelWatches();
        wakeKeys = currentKeys;
        wakes = List.of();
      }
      long start = namespace.environment().nanoTime();
      Poll poll = namespace.transactor().read(reads -> poll(reads, waiting));
      long pauseNanos =
          Math.min(MAX_WAIT.toNanos(), PAUSE_FACTOR * (namespace.environment().nanoTime() - start));
      updateNewest(waiting, poll.newest).forEach(change -> change.complete(true));
      wakes = poll.wakes;
      if (watches.values().stream().anyMatch(CompletableFuture::isCompletedExceptionally)) {
        pauseNanos = Math.max(pauseNanos, PAUSE_AFTER_FAILED_WATCH.toNanos());
      }
      renewWatches();
      namespace.environment().sleep(Duration.ofNanos(pauseNanos));
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
    }
  }

  private void renewWatches() {
    watches.values().removeIf(CompletableFuture::isDone);
    for (int lane = 0; lane < wakeKeys.size(); lane++) {
      if (!watches.containsKey(lane)) {
        CompletableFuture<Void> watch =
            namespace.transactor().watch(wakeKeys.get(lane), wakes.get(lane));
        watches.put(lane, watch);
        var unused = watch.whenComplete((fired, failure) -> wakeUp.raise());
      }
    }
  }

  private void cancelWatches() {
    watches.values().forEach(watch -> watch.cancel(false));
    watches.clear();
  }

  private synchronized List<Waiters> waiting() {
    waitersByDatabase.values().removeIf(waiters -> waiters.positions.isEmpty());
    return List.copyOf(waitersByDatabase.values());
  }

  /**
   * Of a database that was polled before, it reads only the heads of lanes that have had a write.
   */
  private Poll poll(Reads reads, List<Waiters> waiting) {
    PendingRead<List<byte @Nullable []>> names =
        reads.startGetAll(waiting.stream().map(waiters -> waiters.database.keys().name()).toList());
    List<byte @Nullable []> current = reads.getAll(wakeKeys);
    List<Integer> written =
        IntStream.range(0, current.size())
            .filter(lane -> wakes.isEmpty() || !Arrays.equals(wakes.get(lane), current.get(lane)))
            .boxed()
            .toList();
    List<PendingRead<List<byte @Nullable []>>> heads = new ArrayList<>();
    for (Waiters waiters : waiting) {
      DatabaseKeys keys = waiters.database.keys();
      heads.add(
          reads.startGetAll(
              waiters.polled ? written.stream().map(keys::head).toList() : keys.heads()));
    }
    List<Optional<Sequence>> newest = new ArrayList<>();
    for (byte[] name : names.get()) {
      Sequence head =
          Sequence.fromValues(heads.get(newest.size()).get()).stream()
              .max(Comparator.naturalOrder())
              .orElse(Sequence.ZERO);
      newest.add(name == null ? Optional.empty() : Optional.of(head));
    }
    return new Poll(current, newest);
  }

  /** Records each database's newest sequence, and returns the futures of the feeds to wake. */
  private synchronized List<CompletableFuture<Boolean>> updateNewest(
      List<Waiters> waiting, List<Optional<Sequence>> newest) {
    List<CompletableFuture<Boolean>> over = new ArrayList<>();
    for (int i = 0; i < waiting.size(); i++) {
      Waiters waiters = waiting.get(i);
      Sequence before = waiters.newest.orElse(Sequence.ZERO);
      waiters.newest = newest.get(i).map(head -> head.isAfter(before) ? head : before);
      waiters.polled = true;
      Map<Sequence, List<Waiter>> woken = new HashMap<>();
      waiters.positions.forEach(
          (change, waiter) -> {
            if (waiters.hasChangeAfter(waiter.position)) {
              over.add(change);
              woken.computeIfAbsent(waiter.position, unused -> new ArrayList<>()).add(waiter);
            }
          });
      woken.forEach(
          (position, together) -> {
            if (together.size() > 1) {
              SharedRead read = new SharedRead(namespace, waiters.database, position);
              together.forEach(waiter -> waiter.share.accept(read));
            }
          });
    }
    return over;
  }

  @Override
  public void close() {
    thread.close();
    cancelWatches();
  }
}
