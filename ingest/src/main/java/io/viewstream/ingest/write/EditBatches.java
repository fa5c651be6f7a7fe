package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/** Splits one request's edits over as few transactions as the store's limits allow. */
final class EditBatches {
  /**
   * A batch is planned for 5 MB, half of the store's limit, because the sizes of the revision trees
   * that it rewrites are not known in advance.
   */
  private static final int TRANSACTION_BUDGET_BYTES = StoreLimits.TRANSACTION_BYTES / 2;

  static final int MAX_EDITS_PER_TRANSACTION = 5000;
  private static final long BYTES_PER_STUB = 300;

  /** The body of one transaction. */
  @FunctionalInterface
  interface BatchWriter {
    /**
     * Writes a batch, or its first edits, and returns their results. The rest are offered again.
     *
     * @param from the position of the batch's first edit in the request
     */
    List<EditResult> write(Transaction transaction, int from, List<Edit> batch);
  }

  private EditBatches() {}

  /**
   * Runs {@code writeBatch} on one batch after another, each in a transaction that is applied once,
   * and returns one result for each edit. A batch that proves too large or too slow is halved. With
   * no edits it still runs one transaction.
   *
   * @param committed is told after each commit of the edits that were offered, and of the results
   *     of those that were taken
   */
  static List<EditResult> commit(
      Transactor transactor,
      List<Edit> edits,
      EditMode mode,
      BatchWriter writeBatch,
      BiConsumer<List<Edit>, List<EditResult>> committed) {
    List<EditResult> results = new ArrayList<>(edits.size());
    // Each request has its own batch size, so that an oversized document does not shrink other
    // requests' batches.
    BatchSize batchSize = new BatchSize(MAX_EDITS_PER_TRANSACTION, MAX_EDITS_PER_TRANSACTION);
    do {
      int from = results.size();
      List<Edit> rest = edits.subList(from, edits.size());
      try {
        List<EditResult> batch =
            transactor.writeOnce(
                batchSize,
                (transaction, attempt) ->
                    writeBatch.write(transaction, from, nextBatch(rest, attempt)));
        results.addAll(batch);
        committed.accept(rest, batch);
      } catch (StoreException failure) {
        if (failure.kind() == StoreException.Kind.TRANSACTION_TOO_LARGE) {
          results.add(
              new EditResult.Refused(
                  rest.get(0).id(),
                  ErrorCode.DOCUMENT_TOO_LARGE.because(
                      "The document and its revision history do not fit in one transaction of "
                          + StoreLimits.TRANSACTION_BYTES
                          + " bytes.")));
        } else {
          refuseRemaining(failure, results, rest, mode);
        }
      } catch (ApiException refusal) {
        if (refusal.code() == ErrorCode.NOT_FOUND) {
          throw refusal;
        }
        refuseRemaining(refusal, results, rest, mode);
      }
    } while (results.size() < edits.size());
    return results;
  }

  /**
   * Handles a failed transaction. If earlier ones of the request have committed, the client needs
   * their revisions, so the remaining edits are refused one by one and the request succeeds. A
   * replicator's request fails as a whole instead, because a replicator repeats a failed request
   * but never retries a refused revision.
   */
  private static void refuseRemaining(
      RuntimeException failure, List<EditResult> results, List<Edit> rest, EditMode mode) {
    if (results.isEmpty() || mode == EditMode.REPLICATED) {
      throw failure;
    }
    ApiException cause =
        failure instanceof ApiException refusal
            ? refusal
            : ErrorCode.SERVICE_UNAVAILABLE.because(String.valueOf(failure.getMessage()));
    rest.forEach(edit -> results.add(new EditResult.Refused(edit.id(), cause)));
  }

  private static List<Edit> nextBatch(List<Edit> edits, BatchAttempt attempt) {
    int count = attempt.narrowTo(edits.size());
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      // The body is stored twice, in the document and in its event. The id is part of several keys
      // and of their conflict ranges.
      bytes += 2L * edits.get(i).body().length + 16L * edits.get(i).id().length() + 600;
      if (!edits.get(i).attachments().isEmpty()) {
        bytes += edits.get(i).uploads().stream().mapToLong(Upload::bufferedBytes).sum();
        bytes += BYTES_PER_STUB * edits.get(i).attachments().size();
      }
      if (i > 0 && bytes > TRANSACTION_BUDGET_BYTES) {
        return attempt.take(edits.subList(0, i));
      }
    }
    return edits.subList(0, count);
  }
}
