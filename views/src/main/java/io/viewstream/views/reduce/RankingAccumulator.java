package io.viewstream.views.reduce;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.rows.ViewRow;
import java.util.Arrays;
import java.util.Comparator;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BinaryOperator;

/**
 * Implements {@code _first} and {@code _last}, which rank values by their row's position, and
 * {@code _top_N} and {@code _bottom_N}, which rank the values themselves.
 */
final class RankingAccumulator extends NumericAccumulator {
  private static final Comparator<byte[]> ASCENDING = Arrays::compareUnsigned;

  private final NavigableMap<byte[], byte[]> values;
  private final int wanted;
  private final boolean byValue;

  private RankingAccumulator(String view, Comparator<byte[]> order, int wanted, boolean byValue) {
    super(view, "A value nests too deeply to be compared.");
    this.values = new TreeMap<>(order);
    this.wanted = wanted;
    this.byValue = byValue;
  }

  static RankingAccumulator named(String reduce, String view) {
    Comparator<byte[]> order =
        reduce.equals("_last") || reduce.startsWith("_top_") ? ASCENDING.reversed() : ASCENDING;
    int number = reduce.lastIndexOf('_') + 1;
    return number == 1
        ? new RankingAccumulator(view, order, 1, /* byValue= */ false)
        : new RankingAccumulator(
            view, order, Integer.parseInt(reduce.substring(number)), /* byValue= */ true);
  }

  @Override
  void takeValue(ViewRow row, byte[] value) {
    offer(byValue ? Collation.ICU.encode(value) : row.position(), value);
  }

  /**
   * Keeps the value if it is among the best. If two values rank equally but differ in their JSON,
   * it keeps the one whose bytes sort first, so the order of the rows does not matter.
   */
  private void offer(byte[] rank, byte[] value) {
    values.merge(rank, value, BinaryOperator.minBy(ASCENDING));
    if (values.size() > wanted) {
      values.pollLastEntry();
    }
  }

  @Override
  void mergeState(ByteReader in) {
    for (int left = in.count(); left > 0; left--) {
      offer(in.sized(), in.sized());
    }
  }

  @Override
  void writeState(ByteWriter out) {
    out.number(values.size());
    values.forEach((rank, value) -> out.sized(rank).sized(value));
  }

  @Override
  byte[] value() {
    return byValue ? array(values.values()) : values.firstEntry().getValue();
  }
}
