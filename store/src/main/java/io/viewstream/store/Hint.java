package io.viewstream.store;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Names a read whose answer a node may remember. The answer to the read of one key is kept as a
 * range of one row or none, so that both kinds of read are compared in the same way.
 */
sealed interface Hint {
  PendingRead<RangeResult> start(Reads reads);

  /** Returns the size of the keys that name the read. */
  int bytes();

  static Hint of(byte[] key) {
    return new OfKey(key);
  }

  static Hint of(RangeRead read) {
    return new OfRange(
        ByteBuffer.wrap(read.range().begin()),
        ByteBuffer.wrap(read.range().end()),
        read.maxRows(),
        read.maxBytes(),
        read.reverse());
  }

  static boolean areEqual(RangeResult one, RangeResult other) {
    if (one.more() != other.more() || one.rows().size() != other.rows().size()) {
      return false;
    }
    for (int i = 0; i < one.rows().size(); i++) {
      KeyValue row = one.rows().get(i);
      KeyValue otherRow = other.rows().get(i);
      if (!Arrays.equals(row.key(), otherRow.key())
          || !Arrays.equals(row.value(), otherRow.value())) {
        return false;
      }
    }
    return true;
  }

  /** Two hints are equal if their keys have the same content. */
  record OfKey(byte[] key) implements Hint {
    @Override
    public PendingRead<RangeResult> start(Reads reads) {
      PendingRead<byte @Nullable []> read = reads.startGet(key);
      return () -> {
        byte[] value = read.get();
        return new RangeResult(
            value == null ? List.of() : List.of(new KeyValue(key, value)), false);
      };
    }

    @Override
    public int bytes() {
      return key.length;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof OfKey hint && Arrays.equals(key, hint.key);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(key);
    }
  }

  /** The bounds are in buffers because buffers, unlike arrays, are compared by their content. */
  @SuppressWarnings("ByteBufferBackingArray") // Each buffer wraps a whole array.
  record OfRange(ByteBuffer begin, ByteBuffer end, int maxRows, int maxBytes, boolean reverse)
      implements Hint {
    @Override
    public PendingRead<RangeResult> start(Reads reads) {
      return reads.startRange(
          new RangeRead(new KeyRange(begin.array(), end.array()), maxRows, maxBytes, reverse));
    }

    @Override
    public int bytes() {
      return begin.capacity() + end.capacity();
    }
  }
}
