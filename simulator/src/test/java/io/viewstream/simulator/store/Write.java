package io.viewstream.simulator.store;

import io.viewstream.store.KeyRange;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One mutation of a transaction.
 *
 * @param range the keys that it may change. For a stamped key, those that it may become.
 * @param offset where the stamp goes, if it has one
 */
record Write(Type type, KeyRange range, byte @Nullable [] value, int offset) {
  enum Type {
    SET,
    SET_UNCHECKED,
    CLEAR,
    ADD,
    STAMPED_KEY,
    STAMPED_VALUE
  }

  static KeyRange only(byte[] key) {
    return new KeyRange(key, KeyRange.successor(key));
  }

  static boolean overlap(KeyRange one, KeyRange other) {
    return Arrays.compareUnsigned(one.begin(), other.end()) < 0
        && Arrays.compareUnsigned(other.begin(), one.end()) < 0;
  }

  byte[] key() {
    return range.begin();
  }

  boolean isStamped() {
    return type == Type.STAMPED_KEY || type == Type.STAMPED_VALUE;
  }

  /** Returns the write with a commit's stamp filled in. */
  Write stamped(long version, int order) {
    return switch (type) {
      case STAMPED_KEY ->
          new Write(Type.SET, only(withStamp(key(), offset, version, order)), value, 0);
      case STAMPED_VALUE -> new Write(Type.SET, range, withStamp(value, offset, version, order), 0);
      default -> this;
    };
  }

  static byte[] withStamp(byte[] bytes, int offset, long version, int order) {
    return ByteBuffer.wrap(bytes.clone())
        .putLong(offset, version)
        .putShort(offset + Long.BYTES, (short) order)
        .array();
  }

  /** Returns the value of a key in the range after this write, or null if it is absent then. */
  byte @Nullable [] applyTo(byte @Nullable [] before) {
    if (type != Type.ADD) {
      return value;
    }
    return counter((before == null ? 0 : number(before)) + number(value));
  }

  static byte[] counter(long number) {
    return ByteBuffer.allocate(Long.BYTES).order(ByteOrder.LITTLE_ENDIAN).putLong(number).array();
  }

  private static long number(byte[] counter) {
    return ByteBuffer.wrap(Arrays.copyOf(counter, Long.BYTES))
        .order(ByteOrder.LITTLE_ENDIAN)
        .getLong();
  }

  /** Returns what FoundationDB counts for the write and its conflict range. */
  int bytes() {
    return 68 + 2 * key().length + range.end().length + (value == null ? 0 : value.length);
  }
}
