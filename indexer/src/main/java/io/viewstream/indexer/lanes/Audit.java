package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Storage;
import io.viewstream.index.catalog.Checkpoint;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Notices work and events that never reached one lane, by comparing its checkpoints with what Kafka
 * has. A pass over the databases takes several steps, so that a step's cost does not grow with the
 * number of quiet ones. For one thread at a time.
 */
final class Audit {
  private static final int DATABASES_PER_STEP = 100;
  private static final int INDEXES_PER_TRANSACTION = 500;

  /**
   * How many steps in a row must find the lane silent before its published events count as lost.
   */
  private static final int SILENT_STEPS = 3;

  /** How one index stands in the store. */
  private record Standing(Sequence published, Sequence head, Optional<Checkpoint> checkpoint) {}

  private final Storage storage;
  private final int number;

  /** The lane's newest sequence before the latest pass, if that has found all complete so far. */
  private Optional<Sequence> settledAt = Optional.empty();

  private long nextDatabase;
  private Sequence consumed = Sequence.ZERO;
  private int silentSteps;

  /** What Kafka had, of each index that lacked it. These are looked at in every step. */
  private Map<Work, Sequence> awaited = Map.of();

  Audit(Storage storage, int number) {
    this.storage = storage;
    this.number = number;
  }

  /**
   * Reads nothing while the lane is complete and has had no write.
   *
   * @param wake the lane's newest sequence, read before this call
   */
  void step(Lane lane, Sequence wake) {
    boolean passBegins = nextDatabase == 0;
    if (passBegins && settledAt.equals(Optional.of(wake))) {
      return;
    }
    Sequence before = consumed;
    consumed = lane.consumed();
    silentSteps = consumed.equals(before) && !awaited.isEmpty() ? silentSteps + 1 : 0;

    long lastDatabase = lane.lastOfRun(nextDatabase, DATABASES_PER_STEP);
    Set<Work> due = new LinkedHashSet<>(lane.readWork(nextDatabase, lastDatabase));
    due.addAll(awaited.keySet());
    Map<Work, Standing> standings = read(List.copyOf(due));

    if (passBegins) {
      settledAt = Optional.of(wake);
    }
    Map<Work, Sequence> stillAwaited = new HashMap<>();
    standings.forEach(
        (work, standing) ->
            lane.task(work)
                .flatMap(task -> judge(work, task, standing))
                .ifPresent(sequence -> stillAwaited.put(work, sequence)));
    awaited = stillAwaited;
    nextDatabase = lastDatabase == Long.MAX_VALUE ? 0 : lastDatabase + 1;
  }

  /** Prompts the task if it needs that, and returns the sequence to look for in the next step. */
  private Optional<Sequence> judge(Work work, LaneTask task, Standing standing) {
    if (standing.checkpoint.isEmpty()) {
      return Optional.empty();
    }
    Checkpoint checkpoint = standing.checkpoint.get();
    boolean live = checkpoint.phase() instanceof Checkpoint.Live;
    if (!live || !checkpoint.covers(standing.head)) {
      settledAt = Optional.empty();
    }
    if (!live) {
      task.refresh();
      return Optional.empty();
    }
    if (checkpoint.covers(standing.published)) {
      return Optional.empty();
    }
    Sequence earlier = awaited.get(work);
    if (earlier == null || checkpoint.covers(earlier)) {
      return Optional.of(standing.published);
    }
    // A lane's events are in one order, so one that the consumer has passed will not come.
    if (!earlier.isAfter(consumed) || silentSteps >= SILENT_STEPS) {
      task.expect(earlier);
    }
    return Optional.of(earlier);
  }

  private Map<Work, Standing> read(List<Work> work) {
    Map<Work, Standing> standings = new HashMap<>();
    for (int from = 0; from < work.size(); from += INDEXES_PER_TRANSACTION) {
      List<Work> part = work.subList(from, Math.min(work.size(), from + INDEXES_PER_TRANSACTION));
      List<byte[]> keys = new ArrayList<>();
      for (Work each : part) {
        DatabaseKeys database = storage.database(each.databaseId());
        keys.add(database.published(number));
        keys.add(database.head(number));
        keys.add(database.generation(each.generation()).checkpoint(number));
      }
      Iterator<byte @Nullable []> values =
          storage.transactor().read(reads -> reads.getAll(keys)).iterator();
      for (Work each : part) {
        standings.put(
            each,
            new Standing(
                Sequence.fromValue(values.next()),
                Sequence.fromValue(values.next()),
                Optional.ofNullable(values.next()).map(Checkpoint::decode)));
      }
    }
    return standings;
  }
}
