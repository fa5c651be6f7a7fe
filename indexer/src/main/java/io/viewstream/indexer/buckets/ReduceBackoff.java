package io.viewstream.indexer.buckets;

/**
 * Keeps a reduce function that never ends from using up its time limit on every bucket. After the
 * second failure in a row, 3 buckets are skipped before the next try, then 15, then 63, and so on.
 * A skipped bucket stores its counts but no reduction.
 *
 * @param streak how many tries in a row exceeded the time or memory limit
 * @param toSkip how many buckets to skip before the next try
 */
record ReduceBackoff(int streak, int toSkip) {
  static final ReduceBackoff NONE = new ReduceBackoff(0, 0);

  private static final int MAX_STREAK = 15;

  ReduceBackoff after(boolean passedLimit) {
    return passedLimit
        ? new ReduceBackoff(Math.min(streak + 1, MAX_STREAK), (1 << (2 * streak)) - 1)
        : NONE;
  }

  ReduceBackoff afterSkipping(int buckets) {
    return new ReduceBackoff(streak, toSkip - buckets);
  }
}
