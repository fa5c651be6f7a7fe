package io.viewstream.views;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.rows.RowListener;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.Transaction;

/**
 * While a migration searches an index for halves of surrogate pairs, marks the index if a new row
 * has one.
 */
final class ViewRowListener implements RowListener {
  private final Transaction transaction;
  private final GenerationKeys keys;
  private final boolean looksForHalfSurrogates;
  private boolean sawHalfSurrogate;

  ViewRowListener(Transaction transaction, GenerationKeys keys, StoredCheckpoint before) {
    this.transaction = transaction;
    this.keys = keys;
    this.looksForHalfSurrogates = before.isOutdated() && !before.hasFirstFormat();
  }

  @Override
  public void rowSet(int view, byte[] key, byte[] value) {
    if (looksForHalfSurrogates && ViewRow.mayHoldHalfSurrogate(value)) {
      sawHalfSurrogate = true;
    }
  }

  @Override
  public void rowCleared(int view, byte[] key) {}

  @Override
  public void finish(Checkpoint after) {
    if (sawHalfSurrogate) {
      transaction.set(keys.halfSurrogateMark(), RecordType.MARKER.writer(0).toArray());
    }
  }
}
