package io.viewstream.indexer.buckets;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.buckets.ChangedRows;
import io.viewstream.index.catalog.IndexViews;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Priority;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Brings the buckets of one view, or of a database's documents, up to date, one bounded step at a
 * time. Only one thread at a time may use it.
 *
 * <p>A step first turns the {@link ChangedRows} into dirty buckets, and lets the {@link
 * ChainedViewUpdater} work if the view is the source of chained views. Then it recomputes some of
 * the dirty buckets in a {@link RefreshPass}.
 *
 * <p>Each view has a counter, its fencing token. Every transaction that writes buckets reads it and
 * raises it, and a pass is discarded if the token has changed since its step began. So a second
 * refresher, a repeated commit or the removal of the generation can waste a step, but cannot store
 * a wrong bucket.
 *
 * <p>Queries can read the rows instead of buckets, so it runs at batch priority, except while the
 * log is long, or if queries of chained views depend on it.
 */
final class BucketRefresher {
  private static final int MAX_LOG_RECORDS = 4000;
  private static final int MAX_LOG_BYTES = 1_000_000;
  private static final int BUCKETS_PER_PASS = 128;
  private static final byte[] MARK = RecordType.MARKER.writer(0).toArray();

  /** What remains to be done after a step. */
  enum Remaining {
    NOTHING,
    /** Some buckets are still dirty, or more positions were logged during the step. */
    MORE,
    /**
     * The log is longer than one step can apply. Every query has to read the log, so the next step
     * should start at once.
     */
    LONG_LOG,
    /** The chained views have more work than one step can do, and queries may be waiting. */
    CHAINED_BACKLOG
  }

  /** The outcome of a step. {@code sawWrites} says whether it found anything in the log. */
  record Step(Remaining remaining, boolean sawWrites, int rowsRead) {}

  /**
   * The outcome of {@link #applyLog}.
   *
   * @param fencingToken the view's token after that transaction
   * @param drained whether the whole log was applied
   */
  private record AppliedLog(long fencingToken, boolean sawWrites, boolean drained) {}

  private final Transactor transactor;
  private final BucketFunctions functions;
  private final ReduceKeys keys;
  private final BucketSizes sizes;
  private final BatchSize logRecords = new BatchSize(MAX_LOG_RECORDS, MAX_LOG_RECORDS);

  /** Whether the last step left a long log, which every query then has to read. */
  private boolean slowsQueries;

  private int bucketsPerPass = BUCKETS_PER_PASS;
  private RefreshPass.Continuation continuation = RefreshPass.Continuation.START;

  /**
   * What the buckets hold. It is empty until every lane has ended its scan, and so logs its
   * changes.
   */
  private Optional<BucketFunctions.Ready> ready = Optional.empty();

  /** Whether the index's views have changed since {@link #ready} was read. */
  private boolean viewsChanged;

  BucketRefresher(
      Transactor transactor, BucketFunctions functions, ReduceKeys keys, BucketSizes sizes) {
    this.transactor =
        transactor.withPriority(
            () -> slowsQueries || hasChainedViews() ? Priority.DEFAULT : Priority.BATCH);
    this.functions = functions;
    this.keys = keys;
    this.sizes = sizes;
  }

  /**
   * Tells whether a step runs a JavaScript reduce or a chained map, which can make a step slow even
   * when the store is fast.
   */
  boolean runsScript() {
    return hasChainedViews() || ready.filter(found -> found.function().isScript()).isPresent();
  }

  /** Tells whether the last step found the view to be the source of chained views. */
  boolean hasChainedViews() {
    return ready.flatMap(BucketFunctions.Ready::chained).isPresent();
  }

  /** Makes a step. If {@code onlyChained} is true, it recomputes no bucket. */
  Step step(boolean onlyChained) {
    Optional<AppliedLog> outcome = transactor.write(logRecords, this::applyLog);
    if (outcome.isEmpty()) {
      return new Step(Remaining.NOTHING, false, 0);
    }
    AppliedLog applied = outcome.get();
    slowsQueries = !applied.drained;
    if (!applied.drained) {
      return new Step(Remaining.LONG_LOG, true, 0);
    }
    if (ready.isEmpty() || viewsChanged) {
      ready = functions.whenReady(keys);
      viewsChanged = false;
    }
    Fence fence = new Fence(transactor, keys, applied.fencingToken);
    try {
      if (ready.isEmpty()) {
        // The index is still being built. The last lane to end its scan marks the view as due
        // again.
        return new Step(
            fence.write(transaction -> finish(transaction, true)), applied.sawWrites, 0);
      }
      boolean chainedAreCurrent =
          ready.get().chained().map(views -> views.step(fence)).orElse(true);
      Step step =
          onlyChained
              ? new Step(Remaining.MORE, applied.sawWrites, 0)
              : pass(ready.get().function(), fence, applied.sawWrites, chainedAreCurrent);
      return chainedAreCurrent
          ? step
          : new Step(Remaining.CHAINED_BACKLOG, step.sawWrites, step.rowsRead);
    } catch (Fence.Fenced e) {
      return new Step(Remaining.MORE, true, 0);
    }
  }

  /**
   * Marks the buckets of the logged positions as dirty, and removes those records from the log.
   *
   * <p>It also replaces the view's due mark, which says that the log has grown, with the claim
   * mark. The scheduler runs a view that has either mark. The due mark is cleared without a read
   * conflict, so this can erase a mark that has just been set for records that were not read here.
   * Those records are not forgotten: the claim mark stays until {@link #finish}, a later
   * transaction that does see them, finds the log empty. The mark that announces a new chained view
   * is not lost either, because that change of the index's record makes this transaction run again.
   *
   * @return empty if the view, the generation or the database was removed
   */
  private Optional<AppliedLog> applyLog(Transaction transaction, BatchAttempt attempt) {
    transaction.deferSync();
    Optional<PendingRead<Boolean>> sameViews =
        ready
            .flatMap(BucketFunctions.Ready::index)
            .map(index -> transaction.startGet(index.recordKey()).map(index::isCurrent));
    List<byte @Nullable []> head = transaction.getAll(List.of(keys.owner(), keys.fencingToken()));
    if (head.get(0) == null || (head.get(1) == null && viewWasRemoved(transaction))) {
      transaction.clear(keys.dueMark());
      transaction.clear(keys.claimMark());
      return Optional.empty();
    }
    viewsChanged |= !sameViews.map(PendingRead::get).orElse(true);
    long fencingToken = Counters.decode(head.get(1));
    PendingRead<byte @Nullable []> due = transaction.snapshot().startGet(keys.dueMark());
    ChangedRows changed =
        ChangedRows.startRead(transaction.snapshot(), keys, attempt.size(), MAX_LOG_BYTES).get();
    attempt.narrowTo(changed.records());
    if (fencingToken > 0 && changed.records() == 0 && due.get() == null) {
      return Optional.of(new AppliedLog(fencingToken, /* sawWrites= */ false, /* drained= */ true));
    }
    boolean allMarked =
        new BucketInvalidator(transaction, keys).markDirty(changed.log().positions());
    if (allMarked) {
      changed.consumer().accept(transaction);
    }
    transaction.clear(keys.dueMark());
    transaction.set(keys.claimMark(), MARK);
    transaction.add(keys.fencingToken(), 1);
    return Optional.of(
        new AppliedLog(fencingToken + 1, changed.records() > 0, allMarked && !changed.more()));
  }

  /**
   * The removal of a view clears its fencing token, so only a view without one needs this check.
   */
  private boolean viewWasRemoved(Transaction transaction) {
    return !keys.isOfDocuments() && !IndexViews.has(transaction, keys.generation(), keys.view());
  }

  private Step pass(BucketFunction<?> function, Fence fence, boolean sawWrites, boolean mayFinish) {
    RefreshPass<?> pass =
        new RefreshPass<>(
            transactor.environment(),
            keys,
            function,
            sizes,
            fence::read,
            continuation,
            transactor.environment().limit(bucketsPerPass) * sizes.rows());
    boolean complete = pass.run() && mayFinish;
    try {
      Remaining remaining =
          fence.write(
              transaction -> {
                transaction.deferSync();
                pass.applyTo(transaction);
                return finish(transaction, complete);
              });
      continuation = pass.next();
      bucketsPerPass = Math.min(BUCKETS_PER_PASS, bucketsPerPass + 1);
      return new Step(remaining, sawWrites, pass.rowsRead());
    } catch (StoreException e) {
      if (e.kind() != StoreException.Kind.TRANSACTION_TOO_LARGE) {
        throw e;
      }
      bucketsPerPass = Math.max(1, bucketsPerPass / 2);
      return new Step(Remaining.MORE, sawWrites, pass.rowsRead());
    }
  }

  /**
   * Clears the claim mark if nothing remains to be done. The chain queue grows only together with
   * the log, so an empty log means that the step has seen all of the queue.
   */
  private Remaining finish(Transaction transaction, boolean complete) {
    if (!complete
        || ChangedRows.startRead(transaction.snapshot(), keys, 1, 1).get().records() > 0) {
      return Remaining.MORE;
    }
    transaction.clear(keys.claimMark());
    return Remaining.NOTHING;
  }
}
