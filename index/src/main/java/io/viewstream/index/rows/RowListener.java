package io.viewstream.index.rows;

import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.store.Transaction;

/**
 * A listener for the rows that one transaction sets and clears. It may write to the same
 * transaction.
 */
public interface RowListener {
  /** {@code key} is the row's whole key in the store. */
  void rowSet(int view, byte[] key, byte[] value);

  void rowCleared(int view, byte[] key);

  /** Is called after the last row, with the checkpoint that the transaction will store. */
  void finish(Checkpoint after);

  /** Returns a listener that tells this one and then the other. */
  default RowListener and(RowListener other) {
    RowListener first = this;
    return new RowListener() {
      @Override
      public void rowSet(int view, byte[] key, byte[] value) {
        first.rowSet(view, key, value);
        other.rowSet(view, key, value);
      }

      @Override
      public void rowCleared(int view, byte[] key) {
        first.rowCleared(view, key);
        other.rowCleared(view, key);
      }

      @Override
      public void finish(Checkpoint after) {
        first.finish(after);
        other.finish(after);
      }
    };
  }

  /** Makes the listener of one attempt at a transaction. */
  @FunctionalInterface
  interface Factory {
    RowListener begin(Transaction transaction, StoredCheckpoint before);
  }
}
