package io.viewstream.store.embedded;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the values of the keys that are read again and again, such as a database's record or the
 * heads of its lanes, so that they need no call of RocksDB. It holds at most 8 MB, and is safe for
 * use by many threads.
 *
 * <p>Each key has one slot, which it shares with other keys. A slot holds one value with the
 * version at which it was read, and the version of the last commit that wrote any of the slot's
 * keys. The value answers a read only if that commit precedes both the value's read and the new
 * one. So no answer is ever out of date, and no lock is needed.
 */
final class ValueCache {
  /** A key's value at a version, or null if the key was absent. */
  record Entry(byte[] key, byte @Nullable [] value, long version) {
    byte @Nullable [] copyOfValue() {
      return value == null ? null : value.clone();
    }
  }

  private static final int SLOT_BITS = 12;
  private static final int SLOTS = 1 << SLOT_BITS;

  /** The most that a key and its value may have together. */
  private static final int MAX_ENTRY_BYTES = 2000;

  private final AtomicReferenceArray<@Nullable Entry> entries = new AtomicReferenceArray<>(SLOTS);
  private final AtomicLongArray lastWritten = new AtomicLongArray(SLOTS);

  /** The last commit that counts as having written every key. */
  private volatile long allWritten;

  /**
   * The hash of the key that each slot was last offered. A stale number only changes what is kept,
   * so threads need not agree on it.
   */
  private final int[] lastOffered = new int[SLOTS];

  /** Returns the key's entry if it holds for this version. */
  @Nullable Entry find(byte[] key, long version) {
    int slot = slotOf(Arrays.hashCode(key));
    // The entry is read first, so that every commit up to its version is seen below.
    Entry entry = entries.get(slot);
    if (entry == null || !Arrays.equals(entry.key, key)) {
      return null;
    }
    return Math.max(lastWritten.get(slot), allWritten) <= Math.min(entry.version, version)
        ? entry
        : null;
  }

  /**
   * Takes a value that was read from RocksDB. It is kept only if its slot was offered the same key
   * last time, so keys that are read once displace nothing.
   */
  void offer(byte[] key, byte @Nullable [] value, long version) {
    int hash = Arrays.hashCode(key);
    int slot = slotOf(hash);
    if (lastOffered[slot] != hash) {
      lastOffered[slot] = hash;
    } else if (key.length + (value == null ? 0 : value.length) <= MAX_ENTRY_BYTES) {
      entries.set(slot, new Entry(key.clone(), value == null ? null : value.clone(), version));
    }
  }

  /**
   * Notes keys that a commit sets or deletes. Call it in the order of the commits, and before that
   * commit is visible.
   */
  void written(List<byte[]> keys, long version) {
    if (keys.size() > SLOTS / 4) {
      // So many keys share a slot with much of the cache, and hashing them would delay other
      // commits.
      allWritten(version);
    } else {
      for (byte[] key : keys) {
        lastWritten.set(slotOf(Arrays.hashCode(key)), version);
      }
    }
  }

  /** As {@link #written}, for a commit that changes keys without listing them. */
  void allWritten(long version) {
    allWritten = version;
  }

  /** The multiplication spreads the hashes of keys that differ in few bits. */
  private static int slotOf(int hash) {
    return (hash * 0x9E3779B9) >>> (Integer.SIZE - SLOT_BITS);
  }
}
