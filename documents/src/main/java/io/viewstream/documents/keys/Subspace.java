package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreLimits;
import java.util.Arrays;

/** A key prefix made of tuple elements. */
public record Subspace(byte[] prefix) {
  private static final byte ABOVE_ELEMENTS = (byte) 0xFF;

  public byte[] key(Object... elements) {
    return KeyPacker.pack(prefix, elements);
  }

  public Subspace child(Object... elements) {
    return new Subspace(key(elements));
  }

  /** Returns the prefix followed by raw bytes, which are not encoded as a tuple element. */
  public byte[] join(byte[] suffix) {
    byte[] key = Arrays.copyOf(prefix, prefix.length + suffix.length);
    System.arraycopy(suffix, 0, key, prefix.length, suffix.length);
    return key;
  }

  /**
   * Puts the prefix before both bounds of a range. A bound that is longer than any key is
   * truncated, which leaves the same keys inside.
   */
  public KeyRange join(KeyRange suffixes) {
    return new KeyRange(bound(suffixes.begin()), bound(suffixes.end()));
  }

  private byte[] bound(byte[] suffix) {
    byte[] key = join(suffix);
    return key.length > StoreLimits.KEY_BYTES ? Arrays.copyOf(key, StoreLimits.KEY_BYTES) : key;
  }

  public byte[] suffix(byte[] key) {
    return Arrays.copyOfRange(key, prefix.length, key.length);
  }

  public Tuple elements(byte[] key) {
    return Tuple.fromBytes(key, prefix.length, key.length - prefix.length);
  }

  /** The prefix itself and every key that adds elements to it. */
  public KeyRange range() {
    return new KeyRange(prefix, above(prefix));
  }

  /**
   * Returns a bound that is above {@code key} and every key that adds tuple elements to it, and
   * below every other greater key.
   */
  public static byte[] above(byte[] key) {
    byte[] bound = Arrays.copyOf(key, key.length + 1);
    bound[key.length] = ABOVE_ELEMENTS;
    return bound;
  }
}
