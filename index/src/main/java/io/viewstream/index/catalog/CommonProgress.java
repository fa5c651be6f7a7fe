package io.viewstream.index.catalog;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * How far all of a database's indexes have come, paused ones included. No index will read the
 * changes up to there again.
 *
 * @param generations all of the database's generations
 * @param through for each lane, the sequence through which all of them are complete
 */
public record CommonProgress(List<GenerationKeys> generations, List<Sequence> through) {

  /**
   * Reads the catalog. Only the indexes' records get a conflict range. Workers only move
   * checkpoints forward, and whatever pauses a view or adds a generation changes such a record.
   *
   * @param limit a sequence that no lane of the result exceeds
   */
  public static CommonProgress read(Transaction transaction, DatabaseKeys keys, Sequence limit) {
    Reads reads = transaction.snapshot();
    CommonProgress all =
        new CommonProgress(
            new ArrayList<>(), new ArrayList<>(Collections.nCopies(keys.lanes(), limit)));
    for (KeyValue stored : transaction.range(RangeRead.all(keys.indexes().range())).rows()) {
      IndexRecord record = IndexRecord.decode(stored.value());
      for (long number : record.generations()) {
        GenerationKeys generation = keys.generation(number);
        all.generations.add(generation);
        all.lowerTo(
            Checkpoint.readAll(reads, generation).orElseThrow().stream()
                .map(Checkpoint::completeThrough)
                .toList());
      }
      if (record.revision() > 0) {
        String index = keys.indexes().elements(stored.key()).getString(0);
        // A paused view without a generation or without sequences is never resumed.
        IndexViews.read(reads, keys, index).views().stream()
            .flatMap(view -> view.pause().stream())
            .filter(pause -> record.generations().contains(pause.generation()))
            .forEach(pause -> all.lowerTo(pause.through()));
      }
    }
    return all;
  }

  private void lowerTo(List<Sequence> lanes) {
    for (int lane = 0; lane < lanes.size(); lane++) {
      if (through.get(lane).isAfter(lanes.get(lane))) {
        through.set(lane, lanes.get(lane));
      }
    }
  }
}
