package io.viewstream.documents.keys;

import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Reads what atomic adds wrote. A counter has no format number. */
public final class Counters {
  private Counters() {}

  public static long decode(byte @Nullable [] stored) {
    return stored == null ? 0 : ByteBuffer.wrap(stored).order(ByteOrder.LITTLE_ENDIAN).getLong();
  }

  /** Takes the next number, from 1. It conflicts with every other taker. */
  public static long next(Transaction transaction, byte[] key) {
    long number = decode(transaction.get(key)) + 1;
    transaction.add(key, 1);
    return number;
  }
}
