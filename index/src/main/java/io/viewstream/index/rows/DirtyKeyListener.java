package io.viewstream.index.rows;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.Transaction;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Logs the changed rows of each view that has buckets, in the transaction that changes them. A view
 * has buckets if it has a reduce, if it is chained, or once it is counted. The rows of a source
 * also go into its chain queue.
 */
final class DirtyKeyListener implements RowListener {
  private final Transaction transaction;
  private final GenerationKeys keys;
  private final int lane;
  private final List<ViewLocation> views;
  private final Set<ViewLocation> sources;

  /**
   * Whether changed rows are logged. A build logs none while it scans, because it has no buckets
   * yet.
   */
  private final boolean logs;

  /** The whole keys of the rows that were set or cleared, for each slot of those views. */
  private final Map<Integer, Set<byte[]>> changed = new HashMap<>();

  /** {@code views} are those that have buckets. Several of them may have the same slot. */
  DirtyKeyListener(
      Transaction transaction,
      GenerationKeys keys,
      int lane,
      List<ViewLocation> views,
      Set<ViewLocation> sources,
      Checkpoint before) {
    this.transaction = transaction;
    this.keys = keys;
    this.lane = lane;
    this.views = views;
    this.sources = sources;
    views.forEach(view -> changed.put(view.slot(), new TreeSet<>(Arrays::compareUnsigned)));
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

  private void log(int slot, byte[] key) {
    Set<byte[]> rows = logs ? changed.get(slot) : null;
    if (rows != null) {
      rows.add(key);
    }
  }

  @Override
  public void finish(Checkpoint after) {
    // Buckets are first computed once every lane has ended its scan. A lane that has just ended it
    // appends even an empty set, which logs no row but marks the view as due for a refresh.
    boolean endedScan = !logs && DirtyKeyLog.isKeptIn(after.phase());
    for (ViewLocation view : views) {
      Set<byte[]> rows = changed.getOrDefault(view.slot(), Set.of());
      if (endedScan || !rows.isEmpty()) {
        ReduceKeys buckets = view.buckets(keys);
        List<byte[]> positions = rows.stream().map(buckets.rows()::suffix).toList();
        DirtyKeyLog.append(transaction, buckets, lane, positions);
        if (sources.contains(view)) {
          DirtyKeyLog.append(transaction, buckets.chainQueue(lane), lane, positions);
        }
      }
    }
  }
}
