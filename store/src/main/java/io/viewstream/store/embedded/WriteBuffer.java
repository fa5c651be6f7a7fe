package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Holds a transaction's writes until its commit. They are kept in a combined form that has the same
 * effect: first the ranges are cleared, and then each key gets one {@link Mutation}.
 */
final class WriteBuffer {
  private static final Mutation CLEAR = new Mutation.Put(null);

  /**
   * A write whose key the commit completes. {@code lowest} is the lowest key that it can become.
   */
  private record StampedKey(byte[] lowest, int offset, byte[] value) {}

  private static final Comparator<Map.Entry<byte[], Mutation>> BY_KEY =
      Map.Entry.comparingByKey(Arrays::compareUnsigned);

  private final NavigableMap<byte[], Mutation> mutations = new TreeMap<>(Arrays::compareUnsigned);

  /**
   * The sets and clears of single keys that are not yet in {@link #mutations}, in the order in
   * which they were made. Most transactions never read their writes, and one sort at the commit
   * costs less than inserting each into a tree.
   */
  private final List<Map.Entry<byte[], Mutation>> unsorted = new ArrayList<>();

  /**
   * The additions to counters. Each is newer than its key's entries in {@link #mutations} and
   * {@link #unsorted}.
   */
  private final Map<byte[], Long> additions = new TreeMap<>(Arrays::compareUnsigned);

  private final List<StampedKey> stampedKeys = new ArrayList<>();

  private final RangeSet cleared = new RangeSet();

  /**
   * Ranges that a stamp has made unreadable. Few transactions read after a stamped write, so these
   * are merged into {@link #unreadable} only when a read needs it.
   */
  private final List<KeyRange> newlyUnreadable = new ArrayList<>();

  private final RangeSet unreadable = new RangeSet();

  void set(byte[] key, byte[] value) {
    replace(key, new Mutation.Put(value));
  }

  void clear(byte[] key) {
    replace(key, CLEAR);
  }

  private void replace(byte[] key, Mutation mutation) {
    additions.remove(key);
    unsorted.add(Map.entry(key, mutation));
  }

  void clear(KeyRange range) {
    mutationsIn(range).clear();
    stampedKeys.removeIf(stamped -> range.contains(stamped.lowest()));
    cleared.add(range);
  }

  void add(byte[] key, long delta) {
    additions.merge(key, delta, Long::sum);
  }

  void setStampedKey(byte[] key, int offset, byte[] value, long lowestVersion) {
    byte[] lowest = Mutation.stamped(key, offset, lowestVersion);
    byte[] end = KeyRange.successor(key);
    Arrays.fill(end, offset, offset + Transaction.STAMP_BYTES, (byte) 0xff);
    stampedKeys.add(new StampedKey(lowest, offset, value));
    newlyUnreadable.add(new KeyRange(lowest, end));
  }

  void setStampedValue(byte[] key, byte[] value, int offset) {
    replace(key, new Mutation.StampedValue(value, offset));
    newlyUnreadable.add(new KeyRange(key, KeyRange.successor(key)));
  }

  /** Throws if the range may hold a key or a value whose stamp the commit has yet to fill in. */
  void checkReadable(KeyRange range) {
    newlyUnreadable.forEach(unreadable::add);
    newlyUnreadable.clear();
    if (unreadable.intersects(range)) {
      throw new StoreException(
          Kind.ACCESSED_UNREADABLE, "A transaction cannot read what its commit has yet to stamp.");
    }
  }

  boolean isEmpty() {
    return mutations.isEmpty()
        && unsorted.isEmpty()
        && additions.isEmpty()
        && stampedKeys.isEmpty()
        && cleared.ranges().isEmpty();
  }

  @Nullable Mutation mutationOf(byte[] key) {
    mergeRecentWrites();
    return orCleared(key, mutations.get(key));
  }

  NavigableMap<byte[], Mutation> mutationsIn(KeyRange range) {
    mergeRecentWrites();
    return mutations.subMap(range.begin(), true, range.end(), false);
  }

  private void mergeRecentWrites() {
    unsorted.forEach(write -> mutations.put(write.getKey(), write.getValue()));
    unsorted.clear();
    additions.forEach(
        (key, delta) -> mutations.compute(key, (bytes, earlier) -> plus(bytes, earlier, delta)));
    additions.clear();
  }

  private @Nullable Mutation orCleared(byte[] key, @Nullable Mutation own) {
    return own == null && cleared.contains(key) ? CLEAR : own;
  }

  private Mutation plus(byte[] key, @Nullable Mutation earlier, long delta) {
    return earlier instanceof Mutation.Add add
        ? new Mutation.Add(add.earlier(), add.delta() + delta)
        : new Mutation.Add(orCleared(key, earlier), delta);
  }

  RangeSet cleared() {
    return cleared;
  }

  /** Does the sorting that needs no version, so that a commit holds its lock for less time. */
  Sorted sort() {
    List<Map.Entry<byte[], Mutation>> all = new ArrayList<>(mutations.entrySet());
    all.addAll(unsorted);
    List<Map.Entry<byte[], Mutation>> plain = lastOfEachKey(sorted(all, Map.Entry::getKey));
    additions.forEach(
        (key, delta) -> {
          int index = Collections.binarySearch(plain, Map.entry(key, CLEAR), BY_KEY);
          if (index >= 0) {
            plain.set(index, Map.entry(key, plus(key, plain.get(index).getValue(), delta)));
          } else {
            plain.add(-index - 1, Map.entry(key, plus(key, null, delta)));
          }
        });
    List<StampedKey> stampedInOrder = sorted(stampedKeys, StampedKey::lowest);
    return version -> {
      for (StampedKey stamped : stampedInOrder) {
        byte[] key = Mutation.stamped(stamped.lowest(), stamped.offset(), version);
        plain.add(Map.entry(key, new Mutation.Put(stamped.value())));
      }
      if (stampedKeys.isEmpty()) {
        return plain;
      }
      // The list is two ascending runs, which this sort only has to merge.
      plain.sort(BY_KEY);
      return lastOfEachKey(plain);
    };
  }

  private static <T> List<T> sorted(List<T> writes, Function<T, byte[]> keyOf) {
    byte[][] keys = new byte[writes.size()][];
    Arrays.setAll(keys, index -> keyOf.apply(writes.get(index)));
    List<T> sorted = new ArrayList<>(keys.length);
    for (int index : KeySort.order(keys)) {
      sorted.add(writes.get(index));
    }
    return sorted;
  }

  /** The writes of one commit. */
  interface Sorted {
    /**
     * Fills the version into the stamped keys, and returns one mutation for each key, in key order.
     * Call it only once.
     */
    List<Map.Entry<byte[], Mutation>> at(long version);
  }

  private static List<Map.Entry<byte[], Mutation>> lastOfEachKey(
      List<Map.Entry<byte[], Mutation>> writes) {

    List<Map.Entry<byte[], Mutation>> last = new ArrayList<>(writes.size());
    for (int i = 0; i < writes.size(); i++) {
      if (i + 1 == writes.size()
          || !Arrays.equals(writes.get(i).getKey(), writes.get(i + 1).getKey())) {
        last.add(writes.get(i));
      }
    }
    return last;
  }
}
