package io.viewstream.mango.selector;

/**
 * The steps that a selector's regular expressions may take on one document. It counts steps and not
 * time, so that every node gives the same answer.
 */
public final class RegexBudget {
  private static final long BASE_STEPS = 10_000_000;
  private static final long STEPS_PER_BYTE = 20;

  private long stepsLeft;

  RegexBudget(int documentBytes) {
    stepsLeft = BASE_STEPS + STEPS_PER_BYTE * documentBytes;
  }

  /** Counts one step, and returns whether it was allowed. */
  boolean spend() {
    return --stepsLeft >= 0;
  }
}
