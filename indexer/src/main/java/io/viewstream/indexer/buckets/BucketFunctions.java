package io.viewstream.indexer.buckets;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.Optional;

/**
 * Finds the function that computes a set of buckets, and makes sure that every later change of
 * their rows will be noticed before it hands the function out.
 */
record BucketFunctions(Transactor transactor, IndexKinds kinds) {
  private record Generation(IndexLane index, List<StoredCheckpoint> lanes) {}

  /**
   * Returns the function, or empty while some lane does not log its changes. A lane that is still
   * scanning marks the view as due when it has finished, so the caller need not ask again by
   * itself.
   */
  Optional<BucketFunction<?>> whenReady(ReduceKeys keys) {
    if (keys.isOfDocuments()) {
      return Optional.of(new CountFunction());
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
    Optional<BucketFunction<?>> reduce =
        kinds
            .kindOf(index.kind())
            .reduce(index, view.get(), lanes.get(keys.lane()).checkpoint().semantics());
    if (reduce.isPresent()) {
      return reduce.filter(unused -> lanes.stream().allMatch(BucketFunctions::hasScanned));
    }
    boolean allLog = true;
    for (int lane = 0; lane < lanes.size(); lane++) {
      StoredCheckpoint stored = lanes.get(lane);
      allLog &=
          stored.checkpoint().countedViews().contains(keys.view())
              ? hasScanned(stored)
              : startLogging(keys, lane);
    }
    return allLog ? Optional.of(new CountFunction()) : Optional.empty();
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
