package io.viewstream.views;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.rows.RowListener;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.Transaction;
import io.viewstream.views.buckets.DirtyKeyLog;
import io.viewstream.views.definition.View;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * Makes the writes that views need in addition to their rows, in the same transaction. It logs the
 * changed rows of each view that has a reduce, so that their stored reductions are computed again.
 * While a migration searches an index for halves of surrogate pairs, it also marks the index if a
 * new row has one.
 */
final class ViewRowListener implements RowListener {
  private final Transaction transaction;
  private final GenerationKeys keys;
  private final List<View> views;

  /**
   * Whether changed rows are logged. A build logs none while it scans, because there are no stored
   * reductions yet.
   */
  private final boolean logs;

  private final boolean looksForHalfSurrogates;

  /** The whole keys of the rows that were set or cleared, for each view that logs them. */
  private final Map<Integer, Set<byte[]>> changed = new HashMap<>();

  private boolean sawHalfSurrogate;

  ViewRowListener(
      Transaction transaction, GenerationKeys keys, List<View> views, StoredCheckpoint before) {
    this.transaction = transaction;
    this.keys = keys;
    this.views = views;
    this.logs = DirtyKeyLog.isKeptIn(before.checkpoint().phase());
    this.looksForHalfSurrogates = before.isOutdated() && !before.hasFirstFormat();
  }

  @Override
  public void rowSet(int view, byte[] key, byte[] value) {
    log(view, key);
    if (looksForHalfSurrogates && ViewRow.mayHoldHalfSurrogate(value)) {
      sawHalfSurrogate = true;
    }
  }

  @Override
  public void rowCleared(int view, byte[] key) {
    log(view, key);
  }

  private void log(int view, byte[] key) {
    if (logs && hasReduce(view)) {
      changed.computeIfAbsent(view, unused -> new TreeSet<>(Arrays::compareUnsigned)).add(key);
    }
  }

  @Override
  public void finish(Checkpoint after) {
    if (!logs && DirtyKeyLog.isKeptIn(after.phase())) {
      // This lane has just ended its scan. Buckets are first computed once every lane has, so an
      // empty set is appended, which logs no row but marks the view as due for a refresh.
      IntStream.range(0, views.size())
          .filter(this::hasReduce)
          .forEach(view -> changed.put(view, Set.of()));
    }
    changed.forEach(
        (view, rows) ->
            DirtyKeyLog.append(
                transaction,
                keys.reduce(view),
                rows.stream().map(keys.rows(view)::suffix).toList()));
    if (sawHalfSurrogate) {
      transaction.set(keys.halfSurrogateMark(), RecordType.MARKER.writer(0).toArray());
    }
  }

  private boolean hasReduce(int view) {
    return views.get(view).reduce().isPresent();
  }
}
