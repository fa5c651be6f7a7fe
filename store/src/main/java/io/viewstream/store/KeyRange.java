package io.viewstream.store;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import java.util.Arrays;

/** The keys from {@code begin} up to, and not including, {@code end}. */
public record KeyRange(byte[] begin, byte[] end) {
  public static KeyRange startingWith(byte[] prefix) {
    return new KeyRange(prefix, ByteArrayUtil.strinc(prefix));
  }

  /** The smallest key that is greater than {@code key}. */
  public static byte[] successor(byte[] key) {
    return Arrays.copyOf(key, key.length + 1);
  }

  public boolean isEmpty() {
    return Arrays.compareUnsigned(begin, end) >= 0;
  }

  public boolean contains(byte[] key) {
    return Arrays.compareUnsigned(begin, key) <= 0 && Arrays.compareUnsigned(key, end) < 0;
  }

  /** The part of this range at or above {@code key}. */
  public KeyRange from(byte[] key) {
    return Arrays.compareUnsigned(key, begin) > 0 ? new KeyRange(key, end) : this;
  }

  /** The part of this range above {@code key}. */
  public KeyRange after(byte[] key) {
    return from(successor(key));
  }

  /** The part of this range below {@code key}. */
  public KeyRange before(byte[] key) {
    return Arrays.compareUnsigned(key, end) < 0 ? new KeyRange(begin, key) : this;
  }
}
