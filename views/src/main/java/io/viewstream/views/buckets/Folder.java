package io.viewstream.views.buckets;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Reducer;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Brings one view's buckets up to date, a bounded step at a time. For one thread at a time.
 *
 * <p>Each write checks the view's revision and raises it. So a second folder, a repeated commit and
 * the removal of the generation can only waste a step.
 */
final class Folder {
  private static final int MAX_LOG_RECORDS = 4000;
  private static final int MAX_LOG_BYTES = 1_000_000;
  private static final int BUCKETS_PER_SWEEP = 128;
  private static final byte[] MARK = RecordType.MARKER.writer(0).toArray();

  /** What a step has left to do. */
  enum Left {
    NOTHING,
    /** Changed buckets, or positions that were logged during the step. */
    WORK,
    /** More of the log than one step takes in. Every query pays for that, so it should not wait. */
    LONG_LOG
  }

  /** {@code sawWrites} says whether the step found anything in the log. */
  record Step(Left left, boolean sawWrites, int rowsRead) {}

  /** The outcome of taking in the log, which has left the view at {@code revision}. */
  private record Absorbed(long revision, boolean sawWrites, boolean drained) {}

  /** Thrown when the revision is not the one that the step began with. */
  private static final class Fenced extends RuntimeException {
    Fenced() {
      super(null, null, false, false);
    }
  }

  private final Transactor transactor;
  private final Sandbox sandbox;
  private final ReduceKeys keys;
  private final BucketSizes sizes;
  private final BatchSize logRecords = new BatchSize(MAX_LOG_RECORDS, MAX_LOG_RECORDS);
  private int bucketsPerSweep = BUCKETS_PER_SWEEP;
  private Sweep.Place place = Sweep.Place.START;

  /** Present once every lane is known to log. */
  private Optional<Reducer> reducer = Optional.empty();

  Folder(Transactor transactor, Sandbox sandbox, ReduceKeys keys, BucketSizes sizes) {
    this.transactor = transactor;
    this.sandbox = sandbox;
    this.keys = keys;
    this.sizes = sizes;
  }

  /** Whether a step can take long through no fault of the store. */
  boolean runsScript() {
    return reducer.filter(Reducer::isScript).isPresent();
  }

  Step step() {
    Optional<Absorbed> outcome = transactor.write(logRecords, this::absorb);
    if (outcome.isEmpty()) {
      return new Step(Left.NOTHING, false, 0);
    }
    Absorbed absorbed = outcome.get();
    if (!absorbed.drained) {
      return new Step(Left.LONG_LOG, true, 0);
    }
    try {
      if (reducer.isEmpty()) {
        reducer = transactor.read(this::reducerIfBuilt);
      }
      if (reducer.isPresent()) {
        return sweep(reducer.get(), absorbed);
      }
      // The lane that ends its scan last calls for the folder again.
      return new Step(
          transactor.write(transaction -> finish(transaction, absorbed, true)),
          absorbed.sawWrites,
          0);
    } catch (Fenced e) {
      return new Step(Left.WORK, true, 0);
    }
  }

  /**
   * Turns the log into flags. The due mark is cleared unread, which may wipe out a worker's newest;
   * the claim stands for it until a later transaction has seen that worker's commit.
   *
   * @return empty if the generation was removed
   */
  private Optional<Absorbed> absorb(Transaction transaction, BatchAttempt attempt) {
    List<byte @Nullable []> head =
        transaction.getAll(List.of(keys.generation().origin(), keys.revision()));
    if (head.get(0) == null) {
      transaction.clear(keys.dueMark());
      transaction.clear(keys.claimMark());
      return Optional.empty();
    }
    long revision = Counters.decode(head.get(1));
    List<RangeResult> found =
        transaction
            .snapshot()
            .ranges(
                List.of(
                    new RangeRead(keys.log().range(), attempt.size(), MAX_LOG_BYTES, false),
                    only(keys.dueMark())));
    RangeResult log = found.get(0);
    attempt.narrowTo(log.rows().size());
    if (revision > 0 && log.rows().isEmpty() && found.get(1).rows().isEmpty()) {
      return Optional.of(new Absorbed(revision, /* sawWrites= */ false, /* drained= */ true));
    }
    boolean flagged = new Flagging(transaction, keys).flag(new ChangeLog(log.rows()).positions());
    if (flagged) {
      ChangeLog.remove(transaction, keys, log.rows());
    }
    transaction.clear(keys.dueMark());
    transaction.set(keys.claimMark(), MARK);
    transaction.add(keys.revision(), 1);
    return Optional.of(new Absorbed(revision + 1, !log.rows().isEmpty(), flagged && !log.more()));
  }

  private Optional<Reducer> reducerIfBuilt(Reads reads) {
    Optional<List<Checkpoint>> lanes = Checkpoint.readAll(reads, keys.generation());
    if (lanes.isEmpty()
        || !lanes.get().stream().allMatch(lane -> ChangeLog.isKeptIn(lane.phase()))) {
      return Optional.empty();
    }
    IndexLane index = IndexLane.read(reads, keys.generation(), keys.lane()).orElseThrow();
    ViewDefinition definition = ViewDefinition.of(index.definition());
    Program program =
        definition
            .reduceProgram(index.database().id(), index.origin().label(), keys.view())
            .withSemantics(lanes.get().get(keys.lane()).semantics());
    return Optional.of(new Reducer(sandbox, definition, keys.view(), program));
  }

  private Step sweep(Reducer function, Absorbed absorbed) {
    Sweep sweep =
        new Sweep(
            keys,
            function,
            sizes,
            reads -> readFenced(reads, absorbed),
            place,
            bucketsPerSweep * sizes.rows());
    boolean complete = sweep.run();
    try {
      Left left =
          transactor.write(
              transaction -> {
                sweep.applyTo(transaction);
                return finish(transaction, absorbed, complete);
              });
      place = sweep.next();
      bucketsPerSweep = Math.min(BUCKETS_PER_SWEEP, bucketsPerSweep + 1);
      return new Step(left, absorbed.sawWrites, sweep.rowsRead());
    } catch (StoreException e) {
      if (e.kind() != StoreException.Kind.TRANSACTION_TOO_LARGE) {
        throw e;
      }
      bucketsPerSweep = Math.max(1, bucketsPerSweep / 2);
      return new Step(Left.WORK, absorbed.sawWrites, sweep.rowsRead());
    }
  }

  private List<RangeResult> readFenced(List<RangeRead> wanted, Absorbed absorbed) {
    List<RangeRead> all = Stream.concat(wanted.stream(), Stream.of(only(keys.revision()))).toList();
    List<RangeResult> results = transactor.read(reads -> reads.ranges(all));
    if (results.get(wanted.size()).rows().stream()
        .noneMatch(row -> Counters.decode(row.value()) == absorbed.revision)) {
      throw new Fenced();
    }
    return results.subList(0, wanted.size());
  }

  private Left finish(Transaction transaction, Absorbed absorbed, boolean complete) {
    if (Counters.decode(transaction.get(keys.revision())) != absorbed.revision) {
      throw new Fenced();
    }
    transaction.add(keys.revision(), 1);
    if (!complete
        || !transaction.snapshot().range(RangeRead.first(keys.log().range(), 1)).rows().isEmpty()) {
      return Left.WORK;
    }
    transaction.clear(keys.claimMark());
    return Left.NOTHING;
  }

  private static RangeRead only(byte[] key) {
    return RangeRead.all(new KeyRange(key, KeyRange.successor(key)));
  }
}
