package io.viewstream.views.buckets;

/**
 * Keeps an endless function from costing its whole time limit for every bucket. Once it has been
 * stopped several times in a row, ever more buckets between two tries are counted and not reduced.
 *
 * @param streak how many tries in a row passed a limit
 * @param untried how many buckets to pass over before the next try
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
