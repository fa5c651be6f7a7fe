package io.viewstream.indexer.buckets;

import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.catalog.ChainedBuild;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the chained views of one source in step with it, as part of the source's {@link
 * BucketRefresher}. It builds a new view by going through all groups in order. After that it
 * computes only the groups of the positions in the source's <em>chain queue</em>.
 *
 * <p>The invariant is that <b>a group which the build has passed is up to date unless the queue has
 * one of its positions</b>. Whoever changes a row of the source appends to the queue in the same
 * transaction. A record leaves the queue only when every chained view has stored groups that were
 * read after the record was.
 */
final class ChainedViewUpdater {
  /** After this long, a step begins no further transaction for the queue, or for a build. */
  private static final Duration STEP_TIME = Duration.ofMillis(100);

  private static final byte[] MARK = RecordType.MARKER.writer(0).toArray();
  private static final int MAX_QUEUE_RECORDS = 4000;
  private static final int MAX_QUEUE_BYTES = 1_000_000;
  private static final int ROWS_PER_BUILD_READ = 1000;
  private static final int BYTES_PER_BUILD_READ = 1_000_000;

  /** The oldest records of the queue. Working through them may take several steps. */
  private final class Batch {
    private final List<RangeResult> parts;
    private final List<byte[]> positions;

    /** The view that is being updated, and the groups that it still lacks. */
    private int view;

    private List<byte[]> groups;

    Batch(List<RangeResult> parts) {
      this.parts = parts;
      this.positions = new DirtyKeyLog(parts).positions();
      this.groups = views.get(0).groupsOf(positions);
    }
  }

  private final Transactor transactor;
  private final IndexLane index;
  private final ReduceKeys source;
  private final List<ChainedViewWriter<?>> views;
  private final BuildFinisher finisher;
  private @Nullable Batch batch;

  /** {@code views} has one writer for each slot that depends on the source, and is not empty. */
  ChainedViewUpdater(
      Transactor transactor,
      IndexLane index,
      ReduceKeys source,
      List<ChainedViewWriter<?>> views,
      BuildFinisher finisher) {
    this.transactor = transactor;
    this.index = index;
    this.source = source;
    this.views = views;
    this.finisher = finisher;
  }

  /** Does a bounded amount of work, and returns whether that was all there was when it began. */
  boolean step(Fence fence) {
    record Start(List<ChainedBuild> builds, List<RangeResult> queue, boolean sourceIsBuilt) {}
    boolean continues = batch != null;
    List<RangeRead> oldest =
        continues
            ? List.of()
            : DirtyKeyLog.readsOf(
                source.chainQueues(), environment().limit(MAX_QUEUE_RECORDS), MAX_QUEUE_BYTES);
    Start start =
        transactor.read(
            reads -> {
              PendingRead<List<RangeResult>> queue = reads.startRanges(oldest);
              List<PendingRead<ChainedBuild>> builds =
                  views.stream()
                      .map(view -> ChainedBuild.startRead(reads, index.keys(), view.location()))
                      .toList();
              List<ViewLocation> ofSource = views.get(0).location().source().stream().toList();
              boolean isBuilt = ChainedBuild.unfinished(reads, index.keys(), ofSource).isEmpty();
              return new Start(PendingRead.all(builds).get(), queue.get(), isBuilt);
            });
    if (start.queue.stream().anyMatch(part -> !part.rows().isEmpty())) {
      batch = new Batch(start.queue);
    }
    repeat(() -> batch == null || updateNext(fence, batch, start.builds));
    // A source that is itself being built marks this refresher as due when it has finished.
    boolean allBuilt = !start.sourceIsBuilt || buildSome(fence, start.builds);
    return allBuilt
        && batch == null
        && !continues
        && start.queue.stream().noneMatch(RangeResult::more);
  }

  /** Makes one transaction's progress on the batch, and returns whether the batch is done. */
  private boolean updateNext(Fence fence, Batch open, List<ChainedBuild> builds) {
    // The build will read the other groups later.
    List<byte[]> groups = open.groups.stream().takeWhile(builds.get(open.view)::hasPassed).toList();
    boolean isLastView = open.view + 1 == views.size();
    int written =
        views
            .get(open.view)
            .write(
                fence,
                groups,
                (transaction, count) -> {
                  countUpdate(transaction);
                  if (isLastView && count == groups.size()) {
                    DirtyKeyLog.remove(transaction, source.chainQueues(), open.parts);
                  }
                });
    if (written < groups.size()) {
      open.groups = open.groups.subList(written, open.groups.size());
    } else if (isLastView) {
      batch = null;
    } else {
      open.groups = views.get(++open.view).groupsOf(open.positions);
    }
    return batch == null;
  }

  /** Goes on with the first unfinished build, and returns whether all are finished. */
  private boolean buildSome(Fence fence, List<ChainedBuild> before) {
    List<ChainedBuild> builds = new ArrayList<>(before);
    return repeat(
        () -> {
          IntStream.range(0, views.size())
              .filter(i -> !builds.get(i).finished())
              .findFirst()
              .ifPresent(i -> builds.set(i, buildNext(fence, views.get(i), builds.get(i))));
          return builds.stream().allMatch(ChainedBuild::finished);
        });
  }

  /** Makes one transaction's progress on a build. */
  private ChainedBuild buildNext(Fence fence, ChainedViewWriter<?> view, ChainedBuild build) {
    Subspace rows = source.rows();
    RangeRead read =
        new RangeRead(
            rows.join(Bucket.EVERYTHING.from(build.next())),
            environment().limit(ROWS_PER_BUILD_READ),
            BYTES_PER_BUILD_READ,
            false);
    RangeResult found = transactor.read(reads -> reads.range(read));
    List<byte[]> groups =
        view.groupsOf(found.rows().stream().map(row -> rows.suffix(row.key())).toList());
    IntFunction<ChainedBuild> after =
        count -> build.after(groups.subList(0, count), count == groups.size() && !found.more());
    ChainedBuild reached =
        after.apply(
            view.write(
                fence,
                groups,
                (transaction, count) -> save(transaction, view.location(), after.apply(count))));
    if (reached.finished()) {
      finisher.finish(index.keys());
    }
    return reached;
  }

  private void save(Transaction transaction, ViewLocation view, ChainedBuild build) {
    build.save(transaction, index.keys(), view);
    countUpdate(transaction);
    if (build.finished()) {
      index.views().stream()
          .flatMap(other -> other.location().source().stream())
          .filter(next -> next.slot() == view.slot())
          .forEach(next -> transaction.set(next.buckets(index.keys()).dueMark(), MARK));
    }
  }

  /** A query of any of the views waits for the work on all of them, so each hears of it. */
  private void countUpdate(Transaction transaction) {
    views.forEach(view -> transaction.add(index.keys().chainedUpdates(view.location().slot()), 1));
  }

  /** Repeats some work until it says that it is done, or time is up. Returns whether it is done. */
  private boolean repeat(BooleanSupplier work) {
    long startNanos = environment().nanoTime();
    while (!work.getAsBoolean()) {
      if (environment().nanoTime() - startNanos > STEP_TIME.toNanos()) {
        return false;
      }
    }
    return true;
  }

  private Environment environment() {
    return transactor.environment();
  }
}
