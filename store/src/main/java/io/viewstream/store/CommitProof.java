package io.viewstream.store;

import io.viewstream.common.background.Environment;
import io.viewstream.store.StoreException.Kind;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Makes sure that a write is applied only once, although the result of a commit may be unknown.
 * Each attempt stores its number under the same unique key, together with its writes. After an
 * unknown result the next attempt reads that key. If it is there, an earlier attempt has committed,
 * and that attempt's result is returned.
 */
final class CommitProof<T extends @Nullable Object> {
  private final byte[] key;

  /** The results of the attempts whose commits had an unknown result, by their numbers. */
  private final List<T> inDoubt = new ArrayList<>();

  CommitProof(byte[] prefix, Environment environment) {
    byte[] start = firstKeyAt(prefix, environment.clock().instant());
    UUID id = environment.randomUuid();
    key =
        ByteBuffer.allocate(start.length + 2 * Long.BYTES)
            .put(start)
            .putLong(id.getMostSignificantBits())
            .putLong(id.getLeastSignificantBits())
            .array();
  }

  /** Returns the key range that holds the proofs of the writes that began before a time. */
  static KeyRange olderThan(byte[] prefix, Instant time) {
    return new KeyRange(prefix, firstKeyAt(prefix, time));
  }

  private static byte[] firstKeyAt(byte[] prefix, Instant time) {
    return ByteBuffer.allocate(prefix.length + Long.BYTES)
        .put(prefix)
        .putLong(Math.max(0, time.toEpochMilli()))
        .array();
  }

  T attempt(Transaction transaction, Function<Transaction, T> body) {
    byte[] committed = inDoubt.isEmpty() ? null : transaction.get(key);
    if (committed != null) {
      return inDoubt.get(ByteBuffer.wrap(committed).getInt());
    }
    var counting = new CountingTransaction(transaction);
    T result = body.apply(counting);
    if (counting.mutations() == 0) {
      return result;
    }
    transaction.set(key, ByteBuffer.allocate(Integer.BYTES).putInt(inDoubt.size()).array());
    try {
      transaction.commit();
    } catch (StoreException e) {
      if (e.kind() == Kind.COMMIT_UNKNOWN_RESULT) {
        inDoubt.add(result);
      }
      throw e;
    }
    return result;
  }
}
