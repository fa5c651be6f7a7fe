package io.viewstream.store.embedded;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The combined effect of a transaction's writes on one key. */
sealed interface Mutation {
  /** Whether the outcome depends on the stored value. */
  default boolean needsStored() {
    return false;
  }

  /** The key's value after a commit at a version, or null if it is absent then. */
  byte @Nullable [] apply(byte @Nullable [] stored, long version);

  /** Sets a value, or with null clears it. */
  record Put(byte @Nullable [] value) implements Mutation {
    @Override
    public byte @Nullable [] apply(byte @Nullable [] stored, long version) {
      return value;
    }
  }

  /** Adds to the result of an earlier mutation, or to the stored value if there is none. */
  record Add(@Nullable Mutation earlier, long delta) implements Mutation {
    @Override
    public boolean needsStored() {
      return earlier == null;
    }

    @Override
    public byte[] apply(byte @Nullable [] stored, long version) {
      byte[] base = earlier == null ? stored : earlier.apply(stored, version);
      byte[] sum = base == null ? new byte[Long.BYTES] : Arrays.copyOf(base, Long.BYTES);
      ByteBuffer counter = ByteBuffer.wrap(sum).order(ByteOrder.LITTLE_ENDIAN);
      counter.putLong(0, counter.getLong(0) + delta);
      return sum;
    }
  }

  record StampedValue(byte[] value, int offset) implements Mutation {
    @Override
    public byte[] apply(byte @Nullable [] stored, long version) {
      return stamped(value, offset, version);
    }
  }

  /**
   * Returns a copy with a version's stamp at an offset. In this engine each version has one commit,
   * so the stamp's last two bytes are 0.
   */
  static byte[] stamped(byte[] bytes, int offset, long version) {
    return ByteBuffer.wrap(bytes.clone())
        .putLong(offset, version)
        .putShort(offset + Long.BYTES, (short) 0)
        .array();
  }
}
