package io.viewstream.indexer.rows;

import io.viewstream.common.design.View;
import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.index.ViewRow;
import io.viewstream.common.layout.Chunks;
import io.viewstream.common.layout.GenerationKeys;
import io.viewstream.common.layout.GenerationKeys.Statistic;
import io.viewstream.common.layout.Subspace;
import io.viewstream.common.reduce.ChangeLog;
import io.viewstream.common.store.Transaction;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Replaces documents' rows within one transaction, and keeps the views' counters in step. */
final class RowMutations {
  private static final Statistic[] STATISTICS = Statistic.values();

  private final Transaction transaction;
  private final GenerationKeys keys;
  private final Subspace idIndex;
  private final Map<Integer, Map<Statistic, Long>> deltas = new HashMap<>();

  /** The ID index as this transaction sees it. */
  private final Map<String, byte[]> entries = new HashMap<>();

  /** The positions set or cleared, for each view that has a reduce and must log them. */
  private final Map<Integer, Set<byte[]>> changed = new HashMap<>();

  private final List<View> views;
  private final Checkpoint.Phase phase;

  /** {@code phase} is the lane's before this transaction. */
  RowMutations(Transaction transaction, IndexLane index, Checkpoint.Phase phase) {
    this.views = index.definition().views();
    this.phase = phase;
    this.transaction = transaction;
    this.keys = index.keys();
    this.idIndex = keys.idIndex(index.lane());
  }

  /** A snapshot read will do: whoever changes the ID index also changes the checkpoint. */
  void readIdIndex(List<Update> updates) {
    Iterator<byte @Nullable []> stored =
        Chunks.ID_ENTRY
            .readAll(
                transaction.snapshot(),
                updates.stream().map(update -> idIndex.key(update.id())).toList())
            .iterator();
    for (Update update : updates) {
      byte[] entry = stored.next();
      if (entry != null) {
        entries.put(update.id(), entry);
      }
    }
  }

  void apply(Update update, List<ViewOutput> outputs) {
    byte[] previous = entries.get(update.id());
    if (previous != null) {
      if (!update.fromStore() && !update.sequence().isAfter(IdEntry.sequence(previous))) {
        return;
      }
      IdEntry.views(previous).forEach(stale -> remove(update.id(), stale));
    }
    outputs.forEach(output -> add(update.id(), output));
    byte[] entry = IdEntry.encode(update.sequence(), outputs);
    Chunks.ID_ENTRY.write(
        transaction, idIndex.key(update.id()), entry, previous == null ? 0 : previous.length);
    entries.put(update.id(), entry);
  }

  void finish(Checkpoint.Phase next) {
    if (!ChangeLog.isKeptIn(phase) && ChangeLog.isKeptIn(next)) {
      // The folders wait for the last lane's scan to end.
      IntStream.range(0, views.size())
          .filter(this::hasReduce)
          .forEach(view -> changed.put(view, Set.of()));
    }
    changed.forEach(
        (view, positions) -> ChangeLog.append(transaction, keys.reduce(view), positions));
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

  private void remove(String documentId, IdEntry.InView stale) {
    Subspace rows = keys.rows(stale.view());
    for (IdEntry.Emitted row : stale.rows()) {
      byte[] position = ViewRow.position(row.encodedKey(), documentId, row.ordinal());
      transaction.clear(rows.join(position));
      if (logs(stale.view())) {
        log(stale.view(), position);
      }
    }
    if (stale.failed()) {
      transaction.clear(keys.errors().key(documentId, stale.view()));
    }
    count(stale.view(), -stale.rows().size(), -stale.storedBytes(), stale.failed() ? -1 : 0);
  }

  /** Nobody reads rows but by snapshot reads. */
  private void add(String documentId, ViewOutput output) {
    output.rows().forEach(row -> transaction.setUnchecked(row.key(), row.value()));
    if (logs(output.view())) {
      Subspace rows = keys.rows(output.view());
      output.rows().forEach(row -> log(output.view(), rows.suffix(row.key())));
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

  private boolean hasReduce(int view) {
    return views.get(view).reduce().isPresent();
  }

  private boolean logs(int view) {
    return ChangeLog.isKeptIn(phase) && hasReduce(view);
  }

  private void log(int view, byte[] position) {
    changed.computeIfAbsent(view, unused -> new TreeSet<>(Arrays::compareUnsigned)).add(position);
  }

  private void count(int view, long rows, long bytes, long errors) {
    Map<Statistic, Long> ofView =
        deltas.computeIfAbsent(view, unused -> new EnumMap<>(Statistic.class));
    ofView.merge(Statistic.ROWS, rows, Long::sum);
    ofView.merge(Statistic.BYTES, bytes, Long::sum);
    ofView.merge(Statistic.ERRORS, errors, Long::sum);
  }
}
