package io.viewstream.views.reduce;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceLimit;
import io.viewstream.javascript.ReduceResult;
import java.util.Collection;
import java.util.Optional;

/**
 * Combines adjacent rows and buckets into one reduction. Only one thread at a time may use it.
 *
 * <p>Built-in reduces compute as their input is added. A JavaScript reduce only collects its input,
 * and has a result only after {@link Reducer#evaluate}.
 */
public abstract class Accumulator implements BucketFunction.Builder {
  /** The largest size of a result, and of any intermediate result. */
  static final int MAX_RESULT_BYTES = 1_000_000;

  private static final int MAX_STORED_BYTES = 32_000;

  private final String view;
  private long rows;
  private long valueBytes;

  Accumulator(String view) {
    this.view = view;
  }

  public final void add(ViewRow row) {
    byte[] value = row.value();
    rows++;
    valueBytes += value.length + 1;
    take(row, value);
  }

  @Override
  public final void add(byte[] position, byte[] stored) {
    add(new ViewRow(position, stored));
  }

  @Override
  public final void add(Bucket bucket) {
    if (bucket.rows() > 0) {
      rows += bucket.rows();
      valueBytes += bucket.valueBytes();
      merge(bucket.aggregate());
    }
  }

  /** Whether the result is a failure, whatever is added from now on. */
  public boolean hasFailed() {
    return false;
  }

  /**
   * Returns the bucket to store. It has only counts if the reduce failed or was not evaluated, or
   * if the aggregate is over 32,000 bytes. A failure is never stored because it may be a matter of
   * chance, as a timeout is.
   */
  @Override
  public final Bucket toBucket(byte[] start) {
    if (hasFailed() || !isEvaluated()) {
      return Bucket.counted(start, rows, valueBytes);
    }
    byte[] aggregate = rows == 0 ? new byte[0] : aggregate();
    return aggregate.length > MAX_STORED_BYTES
        ? Bucket.counted(start, rows, valueBytes)
        : new Bucket(start, Bucket.State.REDUCED, rows, valueBytes, aggregate);
  }

  /** Returns the answer for a group. At least one row must have been added. */
  public abstract ReduceResult result();

  /**
   * Does what {@link #result} does, but gives the error of a built-in function as a failure, where
   * an answer has it in the place of the value.
   */
  public ReduceResult outcome() {
    return result();
  }

  abstract void take(ViewRow row, byte[] value);

  abstract void merge(byte[] aggregate);

  /** Returns the partial result that a bucket stores, in the form that {@link #merge} reads. */
  abstract byte[] aggregate();

  final long rows() {
    return rows;
  }

  final String reason(String cause) {
    return "The reduce of " + view + " failed. " + cause;
  }

  /**
   * Returns the reason why a result is too large for its input, if it is. It compares the result
   * with all of the group's values, so the outcome does not depend on where buckets begin.
   */
  final Optional<String> overflow(ReduceLimit limit, byte[] result) {
    return limit.refusal(view, valueBytes, result.length);
  }

  static byte[] array(Collection<byte[]> elements) {
    JsonBuilder json = new JsonBuilder(8 * elements.size() + 2).literal("[");
    for (byte[] element : elements) {
      json.literal(json.size() > 1 ? "," : "").raw(element);
    }
    return json.literal("]").toArray();
  }

  static String tooLarge() {
    return "Its output must shrink more rapidly: it passed " + MAX_RESULT_BYTES + " bytes.";
  }
}
