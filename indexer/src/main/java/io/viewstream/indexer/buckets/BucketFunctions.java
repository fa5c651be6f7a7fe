package io.viewstream.indexer.buckets;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.kind.ChainedView;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Finds the function that computes a set of buckets, and makes sure that every later change of
 * their rows will be noticed before it hands the function out.
 */
record BucketFunctions(Transactor transactor, IndexKinds kinds, BuildFinisher finisher) {
  /**
   * What a refresher works with.
   *
   * @param index the views as they were read, or empty for the buckets of documents
   * @param chained present if the view is the source of chained views
   */
  record Ready(
      BucketFunction<?> function,
      Optional<IndexLane> index,
      Optional<ChainedViewUpdater> chained) {}

  private record Generation(IndexLane index, List<StoredCheckpoint> lanes) {}

  /**
   * Returns the function, or empty while some lane does not log its changes. A lane that is still
   * scanning marks the view as due when it has finished, so the caller need not ask again by
   * itself.
   */
  Optional<Ready> whenReady(ReduceKeys keys) {
    if (keys.isOfDocuments()) {
      return Optional.of(new Ready(new CountFunction(), Optional.empty(), Optional.empty()));
    }
    Optional<Generation> found = transactor.read(reads -> read(reads, keys));
    if (found.isEmpty()) {
      return Optional.empty();
    }
    IndexLane index = found.get().index;
    List<StoredCheckpoint> lanes = found.get().lanes;
    Optional<IndexedView> view =
        index.views().stream().filter(each -> each.location().number() == keys.view()).findFirst();
    if (view.isEmpty()) {
      return Optional.empty();
    }
    StoredCheckpoint checkpoint = lanes.get(keys.lane());
    Optional<BucketFunction<?>> reduce =
        kinds.kindOf(index.kind()).reduce(index, view.get(), checkpoint.checkpoint().semantics());
    boolean alwaysLogged = reduce.isPresent() || view.get().location().isChained();
    boolean allLog =
        alwaysLogged
            ? lanes.stream().allMatch(BucketFunctions::hasScanned)
            : startCounting(keys, lanes);
    if (!allLog) {
      return Optional.empty();
    }
    return Optional.of(
        new Ready(
            reduce.orElseGet(CountFunction::new),
            Optional.of(index),
            chainedTo(view.get().location(), index, checkpoint)));
  }

  private Optional<ChainedViewUpdater> chainedTo(
      ViewLocation source, IndexLane index, StoredCheckpoint checkpoint) {
    List<ChainedViewWriter<?>> writers = new ArrayList<>();
    for (IndexedView view : index.slotsChainedTo(source)) {
      ChainedView<?> opened =
          kinds.kindOf(index.kind()).openChained(index, view, checkpoint.checkpoint().semantics());
      writers.add(new ChainedViewWriter<>(transactor, index, checkpoint, opened));
    }
    return writers.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new ChainedViewUpdater(
                transactor, index, source.buckets(index.keys()), writers, finisher));
  }

  /** Makes each lane log the changes of a view without a reduce, and returns whether all do. */
  private boolean startCounting(ReduceKeys keys, List<StoredCheckpoint> lanes) {
    boolean allLog = true;
    for (int lane = 0; lane < lanes.size(); lane++) {
      StoredCheckpoint stored = lanes.get(lane);
      allLog &=
          stored.checkpoint().countedViews().contains(keys.view())
              ? hasScanned(stored)
              : startLogging(keys, lane);
    }
    return allLog;
  }

  private static Optional<Generation> read(Reads reads, ReduceKeys keys) {
    return StoredCheckpoint.readAll(reads, keys.generation())
        .map(
            lanes ->
                new Generation(
                    IndexLane.read(reads, keys.generation(), keys.lane()).orElseThrow(), lanes));
  }

  /**
   * Adds the view to the counted views of a lane's checkpoint, and returns whether the lane logs
   * its changes from now on. The new checkpoint fences a writer that has read the old one, so no
   * commit can come after this one without logging. A lane that a worker of the first release may
   * write is left alone.
   */
  private boolean startLogging(ReduceKeys keys, int lane) {
    return transactor.write(
        transaction -> {
          Optional<StoredCheckpoint> stored =
              StoredCheckpoint.read(transaction, keys.generation(), lane)
                  .filter(checkpoint -> !checkpoint.hasFirstFormat());
          stored.ifPresent(
              before ->
                  transaction.set(
                      keys.generation().checkpoint(lane),
                      before
                          .replacedBy(
                              before.checkpoint().counting(keys.view()), FeatureLevel.SECOND)
                          .bytes()));
          return stored.filter(BucketFunctions::hasScanned).isPresent();
        });
  }

  private static boolean hasScanned(StoredCheckpoint lane) {
    return DirtyKeyLog.isKeptIn(lane.checkpoint().phase());
  }
}
