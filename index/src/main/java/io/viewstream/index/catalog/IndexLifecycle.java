package io.viewstream.index.catalog;

import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.Outbox;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * Creates, rebuilds, pauses, resumes and removes the indexes of one database and their generations,
 * within one transaction. It knows nothing of the views in them. An index without users is paused:
 * it keeps its rows, but workers stop updating it until it is used again or removed.
 *
 * <p>Each method adds conflict ranges for the records of the indexes that it touches. Only {@link
 * #rewind} conflicts with a worker's writes to an index that is in use.
 */
record IndexLifecycle(
    Transaction transaction,
    Outbox outbox,
    DatabaseKeys keys,
    Instant now,
    Environment environment) {
  static final byte[] PRESENT = RecordType.MARKER.writer(0).toArray();

  IndexRecord read(String index) {
    return IndexRecord.read(transaction, keys, index).orElseThrow();
  }

  /**
   * Returns an id that no index of the database has had. It is valid for the next {@link #create}.
   */
  String newId() {
    return "index-" + (Counters.decode(transaction.get(keys.lastGeneration())) + 1);
  }

  /** Creates an index with one user, and starts its build. */
  void create(Database database, String designId, String index) {
    long generation =
        createGeneration(database, designId, index, GenerationMetadata.Source.STORE, List.of());
    new IndexRecord(1, generation, OptionalLong.empty(), 0, List.of())
        .save(transaction, keys, index);
  }

  /** Pauses the index if it loses its last user, and resumes it if it gets its first. */
  void setUsers(String index, int users) {
    IndexRecord before = read(index);
    IndexRecord after = before.withUsers(users);
    if (users == 0 && before.users() > 0) {
      before.rebuilding().ifPresent(this::removeGeneration);
      unassign(before.active());
      after = after.withGenerations(before.active(), OptionalLong.empty());
      transaction.set(UnusedEntry.key(keys, index), UnusedEntry.value(now));
    } else if (users > 0 && before.users() == 0) {
      transaction.clear(UnusedEntry.key(keys, index));
      resume(keys.generation(before.active()));
    }
    after.save(transaction, keys, index);
  }

  /**
   * Starts to build a second generation beside the active one, and returns its number. The views
   * that are counted in the active one get buckets in it too.
   */
  long startRebuild(
      Database database, String designId, String index, GenerationMetadata.Source source) {
    IndexRecord record = read(index);
    long generation =
        createGeneration(
            database, designId, index, source, checkpoints(record.active()).get(0).countedViews());
    record
        .withGenerations(record.active(), OptionalLong.of(generation))
        .save(transaction, keys, index);
    return generation;
  }

  /** Removes the generation that is being rebuilt, and returns whether there was one. */
  boolean cancelRebuild(String index) {
    IndexRecord record = read(index);
    if (record.rebuilding().isEmpty()) {
      return false;
    }
    removeGeneration(record.rebuilding().getAsLong());
    record.withGenerations(record.active(), OptionalLong.empty()).save(transaction, keys, index);
    return true;
  }

  /** Removes the generations of an index at once, and starts a first build from the store. */
  void startOver(Database database, String designId, String index) {
    IndexRecord record = read(index);
    record.generations().forEach(this::removeGeneration);
    long next =
        createGeneration(database, designId, index, GenerationMetadata.Source.STORE, List.of());
    record.withGenerations(next, OptionalLong.empty()).save(transaction, keys, index);
  }

  /**
   * Returns whether a generation is built and active. One that is being rebuilt becomes active here
   * once it can replace the old one, which is then removed.
   */
  boolean activateIfBuilt(String index, long generation) {
    IndexRecord record = read(index);
    if (record.active() == generation) {
      return Checkpoint.areBuilt(checkpoints(generation));
    }
    if (!Checkpoint.canReplace(checkpoints(generation), checkpoints(record.active()))) {
      return false;
    }
    removeGeneration(record.active());
    record.withGenerations(generation, OptionalLong.empty()).save(transaction, keys, index);
    return true;
  }

  /** Removes a paused index, with all that it has stored. */
  void remove(String index) {
    removeGeneration(read(index).active());
    transaction.clear(keys.index(index));
    Stream.of(keys.definition(index), keys.indexViews(index), UnusedEntry.key(keys, index))
        .forEach(key -> transaction.clear(new Subspace(key).range()));
  }

  /**
   * Sets the lanes of a built generation back, so that they index the later changes again.
   *
   * @param through a sequence for each lane
   */
  void rewind(long generation, List<Sequence> through) {
    reassign(
        keys.generation(generation), (lane, checkpoint) -> checkpoint.backTo(through.get(lane)));
  }

  /** Reads a generation's checkpoints without a conflict range, because workers move them. */
  List<Checkpoint> checkpoints(long generation) {
    return Checkpoint.readAll(transaction.snapshot(), keys.generation(generation)).orElseThrow();
  }

  /** Returns the key that is present while a generation's build has not been ended. */
  byte[] buildKey(long generation) {
    return keys.keyspace().builds().key(keys.id(), generation);
  }

  /** Returns the generations whose builds have not been ended, oldest first. */
  List<Long> builds() {
    Subspace builds = keys.keyspace().builds().child(keys.id());
    return transaction.range(RangeRead.all(builds.range())).rows().stream()
        .map(build -> builds.elements(build.key()).getLong(0))
        .toList();
  }

  /** Returns the store's feature level, which the outbox has already read. */
  FeatureLevel level() {
    return outbox.level();
  }

  private long createGeneration(
      Database database,
      String designId,
      String index,
      GenerationMetadata.Source source,
      List<Integer> countedViews) {
    GenerationKeys generation = keys.generation(Counters.next(transaction, keys.lastGeneration()));
    long documents =
        database.statistic(transaction.snapshot(), DatabaseKeys.Statistic.LIVE_DOCUMENTS)
            + database.statistic(transaction.snapshot(), DatabaseKeys.Statistic.DELETED_DOCUMENTS);
    boolean second = level().isAtLeast(FeatureLevel.SECOND);
    Optional<String> collator =
        second
            ? Optional.of(CollatorVersions.ofStore(transaction, keys.keyspace()))
            : Optional.empty();
    transaction.set(
        generation.metadata(),
        new GenerationMetadata(index, database.name(), designId, source, now, documents, collator)
            .encode());
    Checkpoint start =
        Checkpoint.start(source, second ? FunctionSemantics.SECOND : FunctionSemantics.FIRST)
            .withCountedViews(countedViews);
    assign(generation, Collections.nCopies(keys.lanes(), StoredCheckpoint.first(start, level())));
    return generation.number();
  }

  /** The live lanes of a paused generation have missed events, so they catch up. */
  private void resume(GenerationKeys generation) {
    reassign(
        generation,
        (lane, checkpoint) ->
            checkpoint.phase() instanceof Checkpoint.Live
                ? checkpoint.backTo(checkpoint.completeThrough())
                : checkpoint);
  }

  /** {@code change} takes a lane's number and its checkpoint, and returns the next one. */
  private void reassign(
      GenerationKeys generation, BiFunction<Integer, Checkpoint, Checkpoint> change) {
    List<StoredCheckpoint> lanes = new ArrayList<>();
    for (StoredCheckpoint stored :
        StoredCheckpoint.readAll(transaction, generation).orElseThrow()) {
      lanes.add(stored.replacedBy(change.apply(lanes.size(), stored.checkpoint()), level()));
    }
    assign(generation, lanes);
  }

  /** Gives a generation to the workers, who go on from these checkpoints. */
  private void assign(GenerationKeys generation, List<StoredCheckpoint> lanes) {
    for (int lane = 0; lane < lanes.size(); lane++) {
      transaction.set(generation.checkpoint(lane), lanes.get(lane).bytes());
      transaction.set(assignmentKey(lane, generation.number()), PRESENT);
    }
    if (!lanes.stream().allMatch(lane -> lane.checkpoint().built())) {
      transaction.set(buildKey(generation.number()), PRESENT);
    }
    outbox.announceAssignments(keys.id());
  }

  private void unassign(long generation) {
    for (int lane = 0; lane < keys.lanes(); lane++) {
      transaction.clear(assignmentKey(lane, generation));
    }
    transaction.clear(buildKey(generation));
    outbox.announceAssignments(keys.id());
  }

  private void removeGeneration(long generation) {
    unassign(generation);
    keys.generation(generation).ranges().forEach(transaction::clear);
  }

  private byte[] assignmentKey(int lane, long generation) {
    return keys.keyspace().assignments(lane).key(keys.id(), generation);
  }
}
