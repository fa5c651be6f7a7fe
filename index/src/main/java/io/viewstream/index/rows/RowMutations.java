package io.viewstream.index.rows;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.store.Transaction;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Replaces documents' rows within one transaction, and keeps the views' counters in step. */
final class RowMutations implements IndexMaintainer.Writer<List<ViewOutput>> {
  private static final Statistic[] STATISTICS = Statistic.values();

  private final Transaction transaction;
  private final GenerationKeys keys;
  private final List<Subspace> rows;
  private final RowListener listener;
  private final Map<Integer, Map<Statistic, Long>> deltas = new HashMap<>();

  RowMutations(
      Transaction transaction, GenerationKeys keys, List<Subspace> rows, RowListener listener) {
    this.transaction = transaction;
    this.keys = keys;
    this.rows = rows;
    this.listener = listener;
  }

  @Override
  public byte[] replace(String documentId, byte @Nullable [] previous, List<ViewOutput> outputs) {
    if (previous != null) {
      EmittedKeys.views(previous).forEach(stale -> remove(documentId, stale));
    }
    outputs.forEach(output -> add(documentId, output));
    return EmittedKeys.encode(outputs);
  }

  @Override
  public void finish(Checkpoint after) {
    listener.finish(after);
    deltas.forEach(
        (view, ofView) -> {
          for (Statistic statistic : STATISTICS) {
            long delta = ofView.getOrDefault(statistic, 0L);
            if (delta != 0) {
              transaction.add(keys.statistic(view, statistic), delta);
            }
          }
        });
  }

  private void remove(String documentId, EmittedKeys.InView stale) {

    for (EmittedKeys.Emitted row : stale.rows()) {
      byte[] key =
          rows.get(stale.view())
              .join(ViewRow.position(row.encodedKey(), documentId, row.ordinal()));
      transaction.clear(key);
      listener.rowCleared(stale.view(), key);
    }
    if (stale.failed()) {
      transaction.clear(keys.errors().key(documentId, stale.view()));
    }
    count(stale.view(), -stale.rows().size(), -stale.storedBytes(), stale.failed() ? -1 : 0);
  }

  /** Nobody reads rows but by snapshot reads. */
  private void add(String documentId, ViewOutput output) {
    for (ViewOutput.Row row : output.rows()) {
      transaction.setUnchecked(row.key(), row.value());
      listener.rowSet(output.view(), row.key(), row.value());
    }
    output
        .error()
        .ifPresent(
            error -> transaction.set(keys.errors().key(documentId, output.view()), error.encode()));
    count(
        output.view(),
        output.rows().size(),
        output.storedBytes(),
        output.error().isPresent() ? 1 : 0);
  }

  private void count(int view, long rows, long bytes, long errors) {
    Map<Statistic, Long> ofView =
        deltas.computeIfAbsent(view, unused -> new EnumMap<>(Statistic.class));
    ofView.merge(Statistic.ROWS, rows, Long::sum);
    ofView.merge(Statistic.BYTES, bytes, Long::sum);
    ofView.merge(Statistic.ERRORS, errors, Long::sum);
  }
}
