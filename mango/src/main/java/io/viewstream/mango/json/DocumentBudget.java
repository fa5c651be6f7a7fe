package io.viewstream.mango.json;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;

/**
 * The work that one selector, projection or index may do on one document. It counts bytes and steps
 * and not time, so that the answer does not depend on a node's speed. It is for one thread.
 */
public final class DocumentBudget {
  private static final long BASE_VISITS = 100_000_000;
  private static final long VISITS_PER_BYTE = 60;
  private static final long BASE_REGEX_STEPS = 10_000_000;
  private static final long REGEX_STEPS_PER_BYTE = 20;

  private long visitsLeft;
  private long regexStepsLeft;

  public DocumentBudget(JsonSlice document) {
    this(
        BASE_VISITS + VISITS_PER_BYTE * document.length(),
        BASE_REGEX_STEPS + REGEX_STEPS_PER_BYTE * document.length());
  }

  private DocumentBudget(long visits, long regexSteps) {
    this.visitsLeft = visits;
    this.regexStepsLeft = regexSteps;
  }

  /** Returns a budget for work that the size of the request already bounds. */
  public static DocumentBudget unlimited() {
    return new DocumentBudget(Long.MAX_VALUE, Long.MAX_VALUE);
  }

  /** Counts visited bytes. Throws {@code selector_too_complex} once there are too many. */
  public void visit(long bytes) {
    visitsLeft -= bytes;
    if (visitsLeft < 0) {
      throw exhausted();
    }
  }

  private static ApiException exhausted() {
    return ErrorCode.SELECTOR_TOO_COMPLEX.because(
        "The query was stopped, because it reads one document too often: more than %d bytes, plus %d for each byte of the document. Use fewer conditions or fields on large arrays, objects and strings."
            .formatted(BASE_VISITS, VISITS_PER_BYTE));
  }

  /** Counts one step of a regular expression, and returns whether it was allowed. */
  public boolean takeRegexStep() {
    return --regexStepsLeft >= 0;
  }
}
