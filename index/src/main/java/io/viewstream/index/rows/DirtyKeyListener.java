package io.viewstream.index.rows;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.store.Transaction;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * Logs the changed rows of each view that has buckets, in the transaction that changes them. A view
 * has buckets if it has a reduce, or once it is counted.
 */
final class DirtyKeyListener implements RowListener {
  private final Transaction transaction;
  private final GenerationKeys keys;
  private final int lane;
  private final List<OrderedIndexFactory.OrderedView> views;
  private final List<Integer> countedViews;

  /**
   * Whether changed rows are logged. A build logs none while it scans, because it has no buckets
   * yet.
   */
  private final boolean logs;

  /** The whole keys of the rows that were set or cleared, for each view that logs them. */
  private final Map<Integer, Set<byte[]>> changed = new HashMap<>();

  DirtyKeyListener(
      Transaction transaction,
      GenerationKeys keys,
      int lane,
      List<OrderedIndexFactory.OrderedView> views,
      Checkpoint before) {
    this.transaction = transaction;
    this.keys = keys;
    this.lane = lane;
    this.views = views;
    this.countedViews = before.countedViews();
    this.logs = DirtyKeyLog.isKeptIn(before.phase());
  }

  @Override
  public void rowSet(int view, byte[] key, byte[] value) {
    log(view, key);
  }

  @Override
  public void rowCleared(int view, byte[] key) {
    log(view, key);
  }

  private void log(int view, byte[] key) {
    if (logs && hasBuckets(view)) {
      changed.computeIfAbsent(view, unused -> new TreeSet<>(Arrays::compareUnsigned)).add(key);
    }
  }

  @Override
  public void finish(Checkpoint after) {
    if (!logs && DirtyKeyLog.isKeptIn(after.phase())) {
      // This lane has just ended its scan. Buckets are first computed once every lane has, so an
      // empty set is appended, which logs no row but marks the view as due for a refresh.
      IntStream.range(0, views.size())
          .filter(this::hasBuckets)
          .forEach(view -> changed.put(view, Set.of()));
    }
    changed.forEach(
        (view, rows) ->
            DirtyKeyLog.append(
                transaction,
                keys.reduce(view),
                lane,
                rows.stream().map(keys.rows(view)::suffix).toList()));
  }

  private boolean hasBuckets(int view) {
    return views.get(view).hasReduce() || countedViews.contains(view);
  }
}
