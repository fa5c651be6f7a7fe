package io.viewstream.common.rows;

import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.index.StoredCheckpoint;
import io.viewstream.common.store.Transaction;

/**
 * Is told of the rows that one transaction sets and clears, and may write to the same transaction.
 */
public interface RowListener {
  /** {@code key} is the row's whole key in the store. */
  void rowSet(int view, byte[] key, byte[] value);

  void rowCleared(int view, byte[] key);

  /** Called last, with the checkpoint that the transaction will store. */
  void finish(Checkpoint after);

  /** Makes the listener of one attempt at a transaction. */
  @FunctionalInterface
  interface Factory {
    RowListener begin(Transaction transaction, StoredCheckpoint before);
  }
}
