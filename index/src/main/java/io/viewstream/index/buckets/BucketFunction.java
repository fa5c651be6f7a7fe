package io.viewstream.index.buckets;

import io.viewstream.common.background.Environment;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Computes buckets from rows and from smaller buckets.
 *
 * @param <B> collects the input of one bucket
 */
public interface BucketFunction<B extends BucketFunction.Builder> {
  /** Starts a bucket, whose rows or smaller buckets will be added in ascending order. */
  B startBucket();

  /** Whether {@link #evaluate} runs a user's function, which can be slow. */
  boolean isScript();

  /**
   * Does the work that the builders have put off. Never call it inside a transaction.
   *
   * @return how many builders at the start of the list are evaluated, which is at least one if
   *     there is any
   */
  int evaluate(List<B> builders, Duration budget, Environment environment);

  /** Why a reduce gives no value. */
  record Failure(String error, String reason) {}

  /** Collects adjacent rows and buckets. Only one thread at a time may use it. */
  interface Builder {
    /** Adds a row, given its position and its stored value. */
    void add(byte[] position, byte[] stored);

    /** Adds all the rows of a bucket, which must be in the state {@link Bucket.State#REDUCED}. */
    void add(Bucket bucket);

    default boolean isEvaluated() {
      return true;
    }

    /** Whether a user's function was stopped for its time or its memory. */
    default boolean passedLimit() {
      return false;
    }

    /**
     * Returns why the reduce cannot take this input, once it is evaluated. A result that is only
     * too large does not count, because that depends on how many rows a query groups.
     */
    default Optional<Failure> failure() {
      return Optional.empty();
    }

    Bucket toBucket(byte[] start);
  }
}
