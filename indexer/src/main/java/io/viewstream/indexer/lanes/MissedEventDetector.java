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
 * Detects events that never reached one lane. An event that is lost in the middle shows as a gap
 * when the next one arrives, but a lost last event or control event does not. So the detector reads
 * the lane's assignments again, and compares each checkpoint with the newest sequence that Kafka
 * has acknowledged.
 *
 * <p>Each step covers 100 databases, so that its cost does not grow with the number of idle ones. A
 * pass is the series of steps that covers all databases. For one thread at a time.
 */
final class MissedEventDetector {
  private static final int DATABASES_PER_STEP = 100;
  private static final int INDEXES_PER_TRANSACTION = 500;

  /**
   * Published events count as lost once this many steps in a row have seen no event arrive in the
   * lane.
   */
  private static final int SILENT_STEPS = 3;

  /**
   * What the store says about one index in this lane.
   *
   * @param published the database's newest change in the lane that Kafka has acknowledged
   * @param head the database's newest change in the lane
   * @param checkpoint empty if the generation was removed
   */
  private record IndexState(Sequence published, Sequence head, Optional<Checkpoint> checkpoint) {}

  private final Namespace namespace;
  private final int number;

  /**
   * The lane's newest sequence when the latest pass began. It is empty if that pass has found an
   * index that was behind.
   */
  private Optional<Sequence> completeAt = Optional.empty();

  private long nextDatabase;
  private Sequence consumed = Sequence.ZERO;
  private int silentSteps;

  /**
   * For each index that was behind Kafka, the published sequence that it lacked. Every step checks
   * these indexes again.
   */
  private Map<IndexAssignment, Sequence> awaited = Map.of();

  MissedEventDetector(Namespace namespace, int number) {
    this.namespace = namespace;
    this.number = number;
  }

  /**
   * Checks the next databases. It reads nothing if the last pass found every index complete and the
   * lane has had no write since.
   *
   * @param newestSequence the lane's newest sequence in any database, read before this call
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

  /**
   * Wakes the task if it is not live, and has it catch up if an event is overdue. Returns the
   * sequence that the next step must look for, if the index is behind Kafka.
   */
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
    // A lane's events arrive in order. If the consumer has already seen this sequence or a later
    // one, waiting cannot help.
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
