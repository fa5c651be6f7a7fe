package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;

/**
 * Implements {@code _approx_count_distinct} with an UltraLogLog sketch. The hash function and the
 * precision are part of the stored format.
 */
final class DistinctKeysAccumulator extends Accumulator {
  private static final Hasher64 HASH = Hashing.komihash5_0();

  /** The sketch has 2,048 registers of one byte, which gives a standard error of 1.7%. */
  private static final int PRECISION = 11;

  private final Collation collation;
  private final UltraLogLog sketch = UltraLogLog.create(PRECISION);

  DistinctKeysAccumulator(String view, Collation collation) {
    super(view);
    this.collation = collation;
  }

  @Override
  void take(ViewRow row, byte[] value) {
    byte[] position = row.position();
    sketch.add(
        HASH.hashBytesToLong(
            position, 0, collation.groupPrefixLength(position, Integer.MAX_VALUE)));
  }

  @Override
  void merge(byte[] aggregate) {
    sketch.add(UltraLogLog.wrap(aggregate));
  }

  @Override
  byte[] aggregate() {
    return sketch.getState().clone();
  }

  @Override
  public ReduceResult result() {
    long estimate = Math.min(rows(), Math.round(sketch.getDistinctCountEstimate()));
    return new ReduceResult.Value(Long.toString(estimate).getBytes(UTF_8));
  }
}
