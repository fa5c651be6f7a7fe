package io.viewstream.views.reduce;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceLimit;
import io.viewstream.javascript.ReduceResult;
import java.util.Collection;
import java.util.Optional;

/**
 * Gathers neighbouring rows and buckets into one result, for one thread. It gives a result or a
 * bucket only once it is settled: see {@link Reducer#settle}.
 */
public abstract class Accumulator {
  /** No result may be larger, nor any step on the way to it. */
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

  /** The bucket must be reduced. */
  public final void add(Bucket bucket) {
    if (bucket.rows() > 0) {
      rows += bucket.rows();
      valueBytes += bucket.valueBytes();
      merge(bucket.aggregate());
    }
  }

  public boolean isEvaluated() {
    return true;
  }

  /** Whether the result is a failure, whatever is added from now on. */
  public boolean hasFailed() {
    return false;
  }

  /** Whether the function was stopped for its time or its memory. */
  public boolean passedLimit() {
    return false;
  }

  /** A failure is never stored, so one that was a matter of chance does not last. */
  public final Bucket toBucket(byte[] start) {
    if (hasFailed() || !isEvaluated()) {
      return Bucket.counted(start, rows, valueBytes);
    }
    byte[] aggregate = rows == 0 ? new byte[0] : aggregate();
    return aggregate.length > MAX_STORED_BYTES
        ? Bucket.counted(start, rows, valueBytes)
        : new Bucket(start, Bucket.State.REDUCED, rows, valueBytes, aggregate);
  }

  /** The answer for a group, which must have a row. */
  public abstract ReduceResult result();

  abstract void take(ViewRow row, byte[] value);

  abstract void merge(byte[] aggregate);

  /** What {@link #merge} takes. */
  abstract byte[] aggregate();

  final long rows() {
    return rows;
  }

  final String reason(String cause) {
    return "The reduce of " + view + " failed. " + cause;
  }

  /** Judges the group as a whole, so that the verdict does not depend on where buckets begin. */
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
