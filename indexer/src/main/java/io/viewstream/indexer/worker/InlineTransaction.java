package io.viewstream.indexer.worker;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.background.Environment;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.commit.BatchCommitter;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.indexer.source.InlineSource;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Indexes the few documents that several lanes lack, in one transaction. Each lane is written whole
 * or not at all.
 */
final class InlineTransaction {
  /** An update whose new rows are larger is left to the workers, which can split it. */
  private static final int MAX_WRITTEN_BYTES = 1_000_000;

  /** No further document is mapped after this time, and the update counts as too slow. */
  private static final Duration TIME_BUDGET = Duration.ofSeconds(1);

  private record Job(
      IndexLane index,
      StoredCheckpoint start,
      UpdateBatch batch,
      BatchCommitter.LaneReads started) {}

  private final Environment environment;
  private final IndexKinds kinds;
  private final BatchCommitter committer;
  private final Transaction transaction;
  private final IndexLane index;
  private final Runnable onSlow;
  private final long startNanos;
  private final List<Job> written = new ArrayList<>();
  private long bytes;

  /**
   * @param index any lane of the generation
   * @param onSlow runs if the update was too slow or too large
   */
  InlineTransaction(
      Environment environment,
      IndexKinds kinds,
      Transaction transaction,
      IndexLane index,
      Runnable onSlow) {
    this.environment = environment;
    this.kinds = kinds;
    this.committer = new BatchCommitter(environment.clock());
    this.transaction = transaction;
    this.index = index;
    this.onSlow = onSlow;
    this.startNanos = environment.nanoTime();
  }

  /**
   * Maps the documents of these lanes together and writes them, unless there are too many. Returns
   * how many it has written.
   */
  int update(Map<Integer, StoredCheckpoint> behind, int maxDocuments) {
    List<Job> jobs = plan(behind, maxDocuments);
    try {
      if (!jobs.isEmpty()) {
        write(jobs, kinds.open(index));
      }
    } finally {
      // A read fails here if the functions have outlasted the transaction.
      if (isLate()) {
        onSlow.run();
      }
    }
    return written.stream().mapToInt(job -> job.batch.updates().size()).sum();
  }

  /**
   * Does what {@link #update} does, and also builds every unstarted lane. Those without documents
   * are never behind, but the build cannot end without them.
   */
  void build(Map<Integer, StoredCheckpoint> behind, int maxDocuments) {
    List<StoredCheckpoint> all =
        StoredCheckpoint.readAll(transaction.snapshot(), index.keys()).orElseThrow();
    Map<Integer, StoredCheckpoint> lanes = new HashMap<>(behind);
    boolean othersAreBuilt = true;
    for (int lane = 0; lane < all.size(); lane++) {
      if (all.get(lane).checkpoint().isUnstarted()) {
        lanes.put(lane, all.get(lane));
      } else {
        othersAreBuilt &= all.get(lane).checkpoint().built();
      }
    }
    update(lanes, maxDocuments);
    // Any other build is ended by whoever completes it, or by the clean-up.
    if (written.size() == lanes.size() && othersAreBuilt) {
      BuildFinisher.finishIfPlain(transaction, index);
    }
  }

  private List<Job> plan(Map<Integer, StoredCheckpoint> behind, int limit) {
    Reads reads = transaction.snapshot();
    List<InlineSource.Missing> missing = InlineSource.list(reads, index.database(), behind, limit);
    List<BatchCommitter.LaneReads> started =
        missing.stream()
            .map(
                lane ->
                    BatchCommitter.startReads(
                        transaction, index.inLane(lane.lane()), lane.end(), lane.mayBeIndexed()))
            .toList();
    List<UpdateBatch> batches = InlineSource.read(reads, index.database(), missing);

    List<Job> jobs = new ArrayList<>();
    for (int i = 0; i < batches.size(); i++) {
      int lane = missing.get(i).lane();
      jobs.add(
          new Job(
              index.inLane(lane),
              requireNonNull(behind.get(lane)),
              batches.get(i),
              started.get(i)));
    }
    return jobs;
  }

  private <P> void write(List<Job> jobs, IndexMaintainer<P> maintainer) {
    // The lanes have different semantics only while a migration is changing them.
    Map<FunctionSemantics, List<Job>> groups = new EnumMap<>(FunctionSemantics.class);
    for (Job job : jobs) {
      groups
          .computeIfAbsent(job.start.checkpoint().semantics(), unused -> new ArrayList<>())
          .add(job);
    }
    groups.forEach(
        (semantics, group) -> {
          List<P> prepared = prepare(maintainer, group, semantics);
          int from = 0;
          for (Job job : group) {
            int to = from + job.batch.updates().size();
            if (to <= prepared.size()) {
              write(job, maintainer, prepared.subList(from, to));
            }
            from = to;
          }
        });
  }

  /** Prepares the jobs' documents in order, until the time is up. */
  private <P> List<P> prepare(
      IndexMaintainer<P> maintainer, List<Job> jobs, FunctionSemantics semantics) {
    List<DocumentUpdate> updates = new ArrayList<>();
    jobs.forEach(job -> updates.addAll(job.batch.updates()));
    List<P> prepared = new ArrayList<>();
    while (prepared.size() < updates.size() && !isLate()) {
      prepared.addAll(
          maintainer.prepare(updates.subList(prepared.size(), updates.size()), semantics));
    }
    return prepared;
  }

  private <P> void write(Job job, IndexMaintainer<P> maintainer, List<P> prepared) {
    for (int i = 0; i < prepared.size(); i++) {
      bytes += maintainer.transactionBytes(job.batch.updates().get(i).id(), prepared.get(i));
    }
    if (bytes <= MAX_WRITTEN_BYTES) {
      committer
          .writeWithin(
              transaction, job.index, maintainer, job.start, job.batch, prepared, job.started)
          .ifPresent(unused -> written.add(job));
    }
  }

  /** Returns whether a checkpoint may have moved. {@code onCommit} runs if this has moved one. */
  boolean commit(Runnable onCommit) {
    if (bytes > MAX_WRITTEN_BYTES) {
      onSlow.run();
    }
    if (written.isEmpty()) {
      return false;
    }
    try {
      transaction.commit();
      onCommit.run();
      return true;
    } catch (StoreException e) {
      if (e.kind() == StoreException.Kind.NOT_COMMITTED) {
        return true; // A worker was quicker.
      }
      if (e.kind() != StoreException.Kind.TRANSACTION_TOO_LARGE) {
        throw e;
      }
      onSlow.run(); // The rows that it had to remove were too many.
      return false;
    }
  }

  private boolean isLate() {
    return environment.nanoTime() - startNanos > TIME_BUDGET.toNanos();
  }
}
