package io.viewstream.documents.keys;

import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the counters that {@link Transaction#add} writes. A counter is a little-endian 64-bit
 * integer with no format number.
 */
public final class Counters {
  private Counters() {}

  public static long decode(byte @Nullable [] stored) {
    return stored == null ? 0 : ByteBuffer.wrap(stored).order(ByteOrder.LITTLE_ENDIAN).getLong();
  }

  public static byte[] encode(long count) {
    return ByteBuffer.allocate(Long.BYTES).order(ByteOrder.LITTLE_ENDIAN).putLong(count).array();
  }

  /** Starts to read several counters, and gives their sum. */
  public static PendingRead<Long> startSum(Reads reads, List<byte[]> keys) {
    return reads.startGetAll(keys).map(values -> values.stream().mapToLong(Counters::decode).sum());
  }

  /**
   * Increments a counter and returns its new value, from 1. It reads the counter, so concurrent
   * callers conflict.
   */
  public static long next(Transaction transaction, byte[] key) {
    long number = decode(transaction.get(key)) + 1;
    transaction.add(key, 1);
    return number;
  }
}
