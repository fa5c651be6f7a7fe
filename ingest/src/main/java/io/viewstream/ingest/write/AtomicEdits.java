package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transactor;
import java.util.List;
import java.util.function.BiConsumer;

/** Writes all of a request's edits in one transaction, or none of them. */
final class AtomicEdits {
  private AtomicEdits() {}

  /** Throws {@code too_large} for edits that cannot fit, whatever their documents hold. */
  static void requireMayFit(List<Edit> edits) {
    if (edits.size() > EditBatches.MAX_EDITS_PER_TRANSACTION) {
      throw ErrorCode.TOO_LARGE.because(
          "An atomic batch may have at most %d documents, and this one has %d."
              .formatted(EditBatches.MAX_EDITS_PER_TRANSACTION, edits.size()));
    }
    if (edits.stream().mapToLong(edit -> edit.body().length).sum()
        > StoreLimits.TRANSACTION_BYTES) {
      throw tooLarge();
    }
  }

  /**
   * Commits the edits once. A transaction gives no results if it was given up for slow validation.
   * The next one then goes on with the verdicts that are known.
   */
  static List<EditResult> commit(
      Transactor transactor,
      List<Edit> edits,
      EditBatches.BatchWriter writeBatch,
      BiConsumer<List<Edit>, List<EditResult>> committed) {
    try {
      List<EditResult> results;
      do {
        results = transactor.writeOnce(transaction -> writeBatch.write(transaction, 0, edits));
      } while (results.size() < edits.size());
      committed.accept(edits, results);
      return results;
    } catch (StoreException failure) {
      throw failure.kind() == StoreException.Kind.TRANSACTION_TOO_LARGE ? tooLarge() : failure;
    }
  }

  /**
   * Throws if any edit was refused, which ends the transaction without a commit. The exception has
   * a row for each such edit. It takes its status from the first refusal that is no conflict,
   * because a client that gets 409 tries again, and that would be in vain.
   */
  static void requireNoneRefused(List<EditResult> results) {
    JsonBuilder rows = new JsonBuilder(128).literal("[");
    ApiException cause = null;
    for (EditResult result : results) {
      if (result instanceof EditResult.Refused refused) {
        rows.literal(cause == null ? "{\"id\":" : ",{\"id\":").string(refused.id());
        rows.literal(",").refusal(refused.cause()).literal("}");
        if (cause == null || cause.code() == ErrorCode.CONFLICT) {
          cause = refused.cause();
        }
      }
    }
    if (cause != null) {
      throw cause.withRows(rows.literal("]").toArray());
    }
  }

  private static ApiException tooLarge() {
    return ErrorCode.TOO_LARGE.because(
        ("An atomic batch must fit in one transaction of %d bytes. Its documents count with their"
                + " keys, their revision histories and their events.")
            .formatted(StoreLimits.TRANSACTION_BYTES));
  }
}
