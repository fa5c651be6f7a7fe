package io.viewstream.index.kind;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.store.Transaction;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes the lanes of one generation, in two steps. {@link #prepare} does the slow work outside any
 * transaction. A {@link Writer} then stores the results, in the transaction that also moves the
 * lane's checkpoint.
 *
 * @param <P> the result of {@link #prepare} for one document
 */
public interface IndexMaintainer<P> {
  /**
   * The most that writing one document may add to a transaction. Removing the document's earlier
   * version may cost as much again, and both together must stay below the transaction limit of 10
   * MB.
   */
  int MAX_TRANSACTION_BYTES_PER_DOCUMENT = 4_500_000;

  /**
   * Computes what each update puts into the index. It may stop early to keep the worker's steps
   * short, but it must cover at least one update if there is any. It must not throw because of a
   * document that it cannot index, since the lane would then retry that document for ever.
   *
   * @param semantics the rules for running functions, from the lane's checkpoint
   * @return one result for each update that it has covered, in order from the first
   */
  List<P> prepare(List<DocumentUpdate> updates, FunctionSemantics semantics);

  /**
   * Returns an upper bound on the bytes that writing one prepared document adds to a transaction.
   */
  long transactionBytes(String documentId, P prepared);

  /**
   * Returns the writer for one attempt at a transaction. A retry calls this again with the same
   * prepared results.
   *
   * @param lane the lane of the documents, which need not be the one that the maintainer was opened
   *     for
   * @param before the lane's checkpoint at the start of the transaction
   */
  Writer<P> begin(Transaction transaction, int lane, StoredCheckpoint before);

  /**
   * Makes the writes of one transaction. It may read a key that another lane writes only by a
   * snapshot read, so that lanes never conflict.
   */
  interface Writer<P> {
    /**
     * Replaces a document's entries in the index.
     *
     * @param previous what this method last returned for the document, or null if the document was
     *     never indexed
     * @return what the writer will need to remove these entries again. The indexer keeps it in the
     *     ID index.
     */
    byte[] replace(String documentId, byte @Nullable [] previous, P prepared);

    /** Returns about how many bytes this writer has added to the transaction so far. */
    long writtenBytes();

    /**
     * Is called after the last document, with the checkpoint that the transaction will store.
     *
     * @return by how much the transaction changes the counters. The indexer stores that.
     */
    ViewCounts finish(Checkpoint after);
  }
}
