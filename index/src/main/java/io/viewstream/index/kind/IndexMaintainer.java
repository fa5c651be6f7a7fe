package io.viewstream.index.kind;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.store.Transaction;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes one lane of one generation, in two steps: slow work outside any transaction, then the
 * writes, in the transaction that also moves the lane's checkpoint.
 *
 * @param <P> what {@link #prepare} makes of one document
 */
public interface IndexMaintainer<P> {
  /**
   * What may be written for one document. Removing an earlier version of it may cost as much again,
   * and both must fit in one transaction.
   */
  int MAX_TRANSACTION_BYTES_PER_DOCUMENT = 4_500_000;

  /**
   * Works out what each update puts into the index. To keep steps short it may stop early, but it
   * covers at least one update if there is any. A document that it cannot index is no reason to
   * throw: that would stop the lane.
   *
   * @param semantics the rules that the lane's checkpoint names
   * @return one result for each of the first updates
   */
  List<P> prepare(List<DocumentUpdate> updates, FunctionSemantics semantics);

  /** An upper bound on what writing one prepared document adds to a transaction. */
  long transactionBytes(String documentId, P prepared);

  /**
   * Begins the writes of one attempt at a transaction, in which the lane stands at {@code before}.
   */
  Writer<P> begin(Transaction transaction, StoredCheckpoint before);

  /**
   * The writes of one transaction. It must read no key that another lane writes, except by a
   * snapshot read, so that lanes never conflict.
   */
  interface Writer<P> {
    /**
     * Replaces what the index has of a document.
     *
     * @param previous what this method last returned for the document, if it was ever indexed
     * @return what it must know to remove the document again. The indexer keeps it in the ID index.
     */
    byte[] replace(String documentId, byte @Nullable [] previous, P prepared);

    /** Called last, with the checkpoint that the transaction will store. */
    void finish(Checkpoint after);
  }
}
