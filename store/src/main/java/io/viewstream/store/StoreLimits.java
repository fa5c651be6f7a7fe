package io.viewstream.store;

import java.time.Duration;
import java.util.Objects;

/** FoundationDB's limits, which every engine enforces. */
public final class StoreLimits {
  public static final int KEY_BYTES = 10_000;
  public static final int VALUE_BYTES = 100_000;
  public static final int TRANSACTION_BYTES = 10_000_000;
  public static final Duration TRANSACTION_TIME = Duration.ofSeconds(5);

  /** FoundationDB appends a stamp's offset to the key or value, and counts it. */
  private static final int STAMP_OFFSET_BYTES = 4;

  private StoreLimits() {}

  /** Refuses a key that starts with 0xff: those belong to the engine. */
  public static void checkKey(byte[] key) {
    if (key.length > 0 && key[0] == (byte) 0xff) {
      throw new IllegalArgumentException("Keys that start with 0xff belong to the engine");
    }
  }

  /** Refuses a range that reaches into the engine's keys. It may end at 0xff. */
  public static void checkRange(KeyRange range) {
    if (range.end().length > 1) {
      checkKey(range.end());
    }
  }

  public static void checkSet(byte[] key, byte[] value) {
    checkKey(key);
    checkSizes(key.length, value.length);
  }

  public static void checkAdd(byte[] key) {
    checkKey(key);
    checkSizes(key.length, Long.BYTES);
  }

  public static void checkStampedKey(byte[] key, int offset, byte[] value) {
    Objects.checkFromIndexSize(offset, Transaction.STAMP_BYTES, key.length);
    if (offset > 0) {
      checkKey(key);
    }
    checkSizes(key.length + STAMP_OFFSET_BYTES, value.length);
  }

  public static void checkStampedValue(byte[] key, byte[] value, int offset) {
    Objects.checkFromIndexSize(offset, Transaction.STAMP_BYTES, value.length);
    checkKey(key);
    checkSizes(key.length, value.length + STAMP_OFFSET_BYTES);
  }

  private static void checkSizes(int keyBytes, int valueBytes) {
    if (keyBytes > KEY_BYTES) {
      throw new StoreException(
          StoreException.Kind.KEY_TOO_LARGE,
          "A key of " + keyBytes + " bytes is over the limit of " + KEY_BYTES + ".");
    }
    if (valueBytes > VALUE_BYTES) {
      throw new StoreException(
          StoreException.Kind.VALUE_TOO_LARGE,
          "A value of " + valueBytes + " bytes is over the limit of " + VALUE_BYTES + ".");
    }
  }
}
