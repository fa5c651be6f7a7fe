package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;

/**
 * Implements {@code _count}. It stores no aggregate, because every bucket has a count of its rows.
 */
final class CountAccumulator extends Accumulator {
  CountAccumulator(String view) {
    super(view);
  }

  @Override
  void take(ViewRow row, byte[] value) {}

  @Override
  void merge(byte[] aggregate) {}

  @Override
  byte[] aggregate() {
    return new byte[0];
  }

  @Override
  public ReduceResult result() {
    return new ReduceResult.Value(Long.toString(rows()).getBytes(UTF_8));
  }
}
