package io.viewstream.indexer.lanes;

import io.viewstream.common.event.Event;
import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.layout.DatabaseKeys;
import io.viewstream.common.layout.Sequence;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.RangeRead;
import io.viewstream.common.store.StoreException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One lane that this worker holds: hands its events to its indexes, and notices when some are
 * missing.
 */
public final class Lane implements AutoCloseable {
  /**
   * How many audits in a row must find the lane silent before its published events count as lost.
   */
  private static final int SILENT_AUDITS = 3;

  private record Work(long databaseId, long generation) {}

  /** How one index stands in the store. */
  private record Standing(
      Work work, Sequence published, Sequence head, Optional<Checkpoint> checkpoint) {}

  private final Workshop workshop;
  private final Storage storage;
  private final int number;
  private final Consumer<Lane> onClose;

  /** By database id and generation. The inner maps are never changed. */
  private final Map<Long, Map<Long, LaneTask>> tasks = new ConcurrentHashMap<>();

  private volatile Sequence consumed = Sequence.ZERO;
  private boolean closed;

  // The state of the audit.
  private Optional<Sequence> settledAt = Optional.empty();
  private Sequence consumedAtLastAudit = Sequence.ZERO;
  private int silentAudits;
  private Map<Work, Sequence> awaited = Map.of();

  Lane(Workshop workshop, int number, Consumer<Lane> onClose) {
    this.workshop = workshop;
    this.storage = workshop.storage();
    this.number = number;
    this.onClose = onClose;
  }

  /** Takes the lane's events in the order of the topic. */
  public void accept(Event event) {
    try {
      if (event instanceof Event.Change change) {
        for (LaneTask task : tasks.getOrDefault(event.databaseId(), Map.of()).values()) {
          task.offer(change);
        }
      } else {
        readWork(OptionalLong.of(event.databaseId()));
        tasks.getOrDefault(event.databaseId(), Map.of()).values().forEach(LaneTask::refresh);
      }
      consumed = event.sequence();
    } catch (StoreException e) {
      workshop.failures().failed(e); // The next audit reads WORK.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Starts and stops tasks to match {@code WORK}, for one database or for all. */
  synchronized List<Work> readWork(OptionalLong only) {
    Subspace keys = storage.keys().work(number);
    KeyRange range = only.isPresent() ? keys.child(only.getAsLong()).range() : keys.range();
    List<Work> work =
        closed
            ? List.of()
            : storage.transactor().read(reads -> reads.range(RangeRead.all(range)).rows()).stream()
                .map(row -> keys.elements(row.key()))
                .map(key -> new Work(key.getLong(0), key.getLong(1)))
                .toList();
    Map<Long, Set<Long>> wanted = new HashMap<>();
    (only.isPresent() ? Set.of(only.getAsLong()) : tasks.keySet())
        .forEach(databaseId -> wanted.put(databaseId, new HashSet<>()));
    work.forEach(
        each ->
            wanted
                .computeIfAbsent(each.databaseId, unused -> new HashSet<>())
                .add(each.generation));
    wanted.forEach(this::keepTasks);
    return work;
  }

  private void keepTasks(long databaseId, Set<Long> generations) {
    Map<Long, LaneTask> before = tasks.getOrDefault(databaseId, Map.of());
    if (before.keySet().equals(generations)) {
      return;
    }
    Map<Long, LaneTask> after = new HashMap<>(before);
    after.keySet().retainAll(generations);
    generations.forEach(
        generation ->
            after.computeIfAbsent(
                generation,
                unused ->
                    new LaneTask(
                        workshop, storage.database(databaseId).generation(generation), number)));
    if (after.isEmpty()) {
      tasks.remove(databaseId);
    } else {
      tasks.put(databaseId, after);
    }
    // A new task reads the store only once it is getting events, so that none falls between.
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

  /**
   * Compares the checkpoints with what Kafka has. It reads nothing while the lane is complete and
   * has had no write. For one thread at a time.
   *
   * @param wake the lane's newest sequence, read before this call
   */
  void audit(Sequence wake) {
    if (settledAt.equals(Optional.of(wake))) {
      return;
    }
    Sequence seen = consumed;
    silentAudits = seen.equals(consumedAtLastAudit) && !awaited.isEmpty() ? silentAudits + 1 : 0;
    consumedAtLastAudit = seen;

    boolean settled = true;
    Map<Work, Sequence> stillAwaited = new HashMap<>();
    for (Standing standing : readStandings(readWork(OptionalLong.empty()))) {
      LaneTask task =
          tasks.getOrDefault(standing.work.databaseId, Map.of()).get(standing.work.generation);
      if (task == null || standing.checkpoint.isEmpty()) {
        continue;
      }
      Checkpoint checkpoint = standing.checkpoint.get();
      boolean live = checkpoint.phase() instanceof Checkpoint.Live;
      settled &= live && checkpoint.covers(standing.head);
      if (!live) {
        task.refresh();
      } else if (!checkpoint.covers(standing.published)) {
        Sequence earlier = awaited.get(standing.work);
        boolean missing = earlier != null && !checkpoint.covers(earlier);
        // A lane's events are in one order, so one that the consumer has passed will not come.
        if (earlier != null
            && missing
            && (!earlier.isAfter(seen) || silentAudits >= SILENT_AUDITS)) {
          task.expect(earlier);
        }
        stillAwaited.put(standing.work, missing ? earlier : standing.published);
      }
    }
    awaited = stillAwaited;
    settledAt = settled ? Optional.of(wake) : Optional.empty();
  }

  private List<Standing> readStandings(List<Work> work) {
    List<byte[]> keys = new ArrayList<>();
    for (Work each : work) {
      DatabaseKeys database = storage.database(each.databaseId);
      keys.addAll(
          List.of(
              database.published(number),
              database.head(number),
              database.generation(each.generation).checkpoint(number)));
    }
    Iterator<byte @Nullable []> values =
        storage.transactor().read(reads -> reads.getAll(keys)).iterator();
    List<Standing> standings = new ArrayList<>();
    for (Work each : work) {
      standings.add(
          new Standing(
              each,
              Sequence.fromValue(values.next()),
              Sequence.fromValue(values.next()),
              Optional.ofNullable(values.next()).map(Checkpoint::decode)));
    }
    return standings;
  }

  @Override
  public synchronized void close() {
    closed = true;
    readWork(OptionalLong.empty());
    onClose.accept(this);
  }
}
