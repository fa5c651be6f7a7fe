package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.store.StoreException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.Lock;
import java.util.function.Consumer;

/**
 * One lane that this worker holds. It has an {@link IndexTask} for each generation that is assigned
 * to the lane, and hands each event to the tasks of the event's database.
 */
public final class Lane implements AutoCloseable {
  private final WorkerContext context;
  private final Namespace namespace;
  private final int number;
  private final MissedEventDetector missedEvents;
  private final Consumer<Lane> onClose;

  /**
   * The tasks, by database id and then by generation. An inner map is replaced and never changed,
   * so the consumer can read it without a lock.
   */
  private final ConcurrentNavigableMap<Long, Map<Long, IndexTask>> tasks =
      new ConcurrentSkipListMap<>();

  /**
   * Guards changes to {@link #tasks} and {@link #closed}, and is held while assignments are read.
   */
  private final Lock assigning;

  private volatile Sequence consumed = Sequence.ZERO;
  private boolean closed;

  Lane(WorkerContext context, int number, Consumer<Lane> onClose) {
    this.context = context;
    this.namespace = context.namespace();
    this.number = number;
    this.missedEvents = new MissedEventDetector(namespace, number);
    this.onClose = onClose;
    this.assigning = namespace.environment().newLock();
  }

  /**
   * Takes the lane's next event, in the order of the topic. A change is queued for each index of
   * its database. A control event says that the database's indexes have changed, so their
   * assignments are read again.
   */
  public void accept(Event event) {
    try {
      if (event instanceof Event.Change change) {
        for (IndexTask task : tasks.getOrDefault(event.databaseId(), Map.of()).values()) {
          task.offer(change);
        }
        context.changedDatabases().add(event.databaseId());
      } else {
        // A task that is started after this line reads its checkpoint anyway.
        Map<Long, IndexTask> running = tasks.getOrDefault(event.databaseId(), Map.of());
        readAssignments(event.databaseId(), event.databaseId(), /* announced= */ true);
        running.values().forEach(IndexTask::refresh);
      }
      consumed = event.sequence();
    } catch (StoreException e) {
      // The next check for missed events reads the assignments again.
      context.failures().failed(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Whether the lane keeps an index of the database. One that is added later can do without the
   * bodies of earlier events, since it reads those from the store.
   */
  public boolean indexes(long databaseId) {
    return tasks.containsKey(databaseId);
  }

  void readAllAssignments() {
    readAssignments(0, Long.MAX_VALUE);
  }

  /**
   * Reads the assignments for a range of database ids, including both ends, and starts and stops
   * tasks to match them.
   */
  List<IndexAssignment> readAssignments(long firstDatabase, long lastDatabase) {
    return readAssignments(firstDatabase, lastDatabase, /* announced= */ false);
  }

  private List<IndexAssignment> readAssignments(
      long firstDatabase, long lastDatabase, boolean announced) {
    assigning.lock();
    try {
      return followAssignments(firstDatabase, lastDatabase, announced);
    } finally {
      assigning.unlock();
    }
  }

  private List<IndexAssignment> followAssignments(
      long firstDatabase, long lastDatabase, boolean announced) {
    List<IndexAssignment> assignments =
        closed ? List.of() : IndexAssignment.read(namespace, number, firstDatabase, lastDatabase);
    Map<Long, Set<Long>> wanted = new HashMap<>();
    for (long databaseId : tasks.subMap(firstDatabase, true, lastDatabase, true).keySet()) {
      wanted.put(databaseId, new HashSet<>());
    }
    for (IndexAssignment each : assignments) {
      wanted.computeIfAbsent(each.databaseId(), unused -> new HashSet<>()).add(each.generation());
    }
    wanted.forEach((databaseId, generations) -> updateTasks(databaseId, generations, announced));
    return assignments;
  }

  private void updateTasks(long databaseId, Set<Long> generations, boolean announced) {
    Map<Long, IndexTask> before = tasks.getOrDefault(databaseId, Map.of());
    if (before.keySet().equals(generations)) {
      return;
    }
    Map<Long, IndexTask> after = new HashMap<>(before);
    after.keySet().retainAll(generations);
    generations.forEach(
        generation ->
            after.computeIfAbsent(
                generation,
                unused ->
                    new IndexTask(
                        context,
                        namespace.database(databaseId).generation(generation),
                        number,
                        announced)));
    if (after.isEmpty()) {
      tasks.remove(databaseId);
    } else {
      tasks.put(databaseId, after);
    }
    // A new task starts to read the store only after it has begun to receive events, so that no
    // change falls between the two.
    after.entrySet().stream()
        .filter(task -> !before.containsKey(task.getKey()))
        .forEach(task -> task.getValue().refresh());
    before.entrySet().stream()
        .filter(task -> !after.containsKey(task.getKey()))
        .forEach(task -> task.getValue().close());
  }

  int number() {
    return number;
  }

  /** Returns the sequence of the last event that the consumer has handed over. */
  Sequence consumed() {
    return consumed;
  }

  Optional<IndexTask> task(IndexAssignment assignment) {
    return Optional.ofNullable(
        tasks.getOrDefault(assignment.databaseId(), Map.of()).get(assignment.generation()));
  }

  /**
   * Returns the last id of a range that starts at {@code firstDatabase} and holds so many databases
   * with indexes. If fewer are left, it returns {@code Long.MAX_VALUE}.
   */
  long endOfDatabaseRange(long firstDatabase, int databases) {
    return tasks.tailMap(firstDatabase).keySet().stream()
        .skip(databases - 1L)
        .findFirst()
        .orElse(Long.MAX_VALUE);
  }

  MissedEventDetector missedEvents() {
    return missedEvents;
  }

  @Override
  public void close() {
    assigning.lock();
    try {
      closed = true;
      readAllAssignments();
      onClose.accept(this);
    } finally {
      assigning.unlock();
    }
  }
}
