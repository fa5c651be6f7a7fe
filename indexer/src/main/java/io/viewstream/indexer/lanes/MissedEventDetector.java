package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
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
final class MissedEventDetector {
  private static final int DATABASES_PER_STEP = 100;
  private static final int INDEXES_PER_TRANSACTION = 500;

  /**
   * How many steps in a row must find the lane silent before its published events count as lost.
   */
  private static final int SILENT_STEPS = 3;

  /** How one index stands in the store. */
  private record IndexState(Sequence published, Sequence head, Optional<Checkpoint> checkpoint) {}

  private final Namespace namespace;
  private final int number;

  /** The lane's newest sequence before the latest pass, if that has found all complete so far. */
  private Optional<Sequence> completeAt = Optional.empty();

  private long nextDatabase;
  private Sequence consumed = Sequence.ZERO;
  private int silentSteps;

  /** What Kafka had, of each index that lacked it. These are looked at in every step. */
  private Map<IndexAssignment, Sequence> awaited = Map.of();

  MissedEventDetector(Namespace namespace, int number) {
    this.namespace = namespace;
    this.number = number;
  }

  /**
   * Reads nothing while the lane is complete and has had no write.
   *
   * @param newestSequence the lane's newest sequence, read before this call
   */
  void step(Lane lane, Sequence newestSequence) {
    boolean passBegins = nextDatabase == 0;
    if (passBegins && completeAt.equals(Optional.of(newestSequence))) {
      return;
    }
    Sequence before = consumed;
    consumed = lane.consumed();
    silentSteps = consumed.equals(before) && !awaited.isEmpty() ? silentSteps + 1 : 0;

    long lastDatabase = lane.endOfDatabaseRange(nextDatabase, DATABASES_PER_STEP);
    Set<IndexAssignment> due =
        new LinkedHashSet<>(lane.readAssignments(nextDatabase, lastDatabase));
    due.addAll(awaited.keySet());
    Map<IndexAssignment, IndexState> states = read(List.copyOf(due));

    if (passBegins) {
      completeAt = Optional.of(newestSequence);
    }
    Map<IndexAssignment, Sequence> stillAwaited = new HashMap<>();
    states.forEach(
        (assignment, state) ->
            lane.task(assignment)
                .flatMap(task -> checkIndex(assignment, task, state))
                .ifPresent(sequence -> stillAwaited.put(assignment, sequence)));
    awaited = stillAwaited;
    nextDatabase = lastDatabase == Long.MAX_VALUE ? 0 : lastDatabase + 1;
  }

  /** Prompts the task if it needs that, and returns the sequence to look for in the next step. */
  private Optional<Sequence> checkIndex(
      IndexAssignment assignment, IndexTask task, IndexState state) {
    if (state.checkpoint.isEmpty()) {
      return Optional.empty();
    }
    Checkpoint checkpoint = state.checkpoint.get();
    boolean live = checkpoint.phase() instanceof Checkpoint.Live;
    if (!live || !checkpoint.covers(state.head)) {
      completeAt = Optional.empty();
    }
    if (!live) {
      task.refresh();
      return Optional.empty();
    }
    if (checkpoint.covers(state.published)) {
      return Optional.empty();
    }
    Sequence earlier = awaited.get(assignment);
    if (earlier == null || checkpoint.covers(earlier)) {
      return Optional.of(state.published);
    }
    // A lane's events are in one order, so one that the consumer has passed will not come.
    if (!earlier.isAfter(consumed) || silentSteps >= SILENT_STEPS) {
      task.catchUpIfMissing(earlier);
    }
    return Optional.of(earlier);
  }

  private Map<IndexAssignment, IndexState> read(List<IndexAssignment> assignments) {
    Map<IndexAssignment, IndexState> states = new HashMap<>();
    for (int from = 0; from < assignments.size(); from += INDEXES_PER_TRANSACTION) {
      List<IndexAssignment> part =
          assignments.subList(from, Math.min(assignments.size(), from + INDEXES_PER_TRANSACTION));
      List<byte[]> keys = new ArrayList<>();
      for (IndexAssignment each : part) {
        DatabaseKeys database = namespace.database(each.databaseId());
        keys.add(database.published(number));
        keys.add(database.head(number));
        keys.add(database.generation(each.generation()).checkpoint(number));
      }
      Iterator<byte @Nullable []> values =
          namespace.transactor().read(reads -> reads.getAll(keys)).iterator();
      for (IndexAssignment each : part) {
        states.put(
            each,
            new IndexState(
                Sequence.fromValue(values.next()),
                Sequence.fromValue(values.next()),
                Optional.ofNullable(values.next()).map(Checkpoint::decode)));
      }
    }
    return states;
  }
}
