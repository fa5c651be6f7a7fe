package io.viewstream.common.store.embedded;

import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.StoreException;
import io.viewstream.common.store.StoreException.Kind;
import io.viewstream.common.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A transaction's writes, folded: first the ranges are cleared, and then each key is mutated. */
final class WriteBuffer {
  private static final Mutation CLEAR = new Mutation.Put(null);

  private record StampedKey(byte[] key, int offset, byte[] value) {}

  private final NavigableMap<byte[], Mutation> mutations = new TreeMap<>(Arrays::compareUnsigned);

  /** Keyed by the lowest key that each can become. */
  private final NavigableMap<byte[], StampedKey> stampedKeys =
      new TreeMap<>(Arrays::compareUnsigned);

  private final RangeSet cleared = new RangeSet();

  /** Few transactions read after they stamp, so these are merged only when a read needs it. */
  private final List<KeyRange> newlyUnreadable = new ArrayList<>();

  private final RangeSet unreadable = new RangeSet();

  void set(byte[] key, byte[] value) {
    mutations.put(key, new Mutation.Put(value));
  }

  void clear(byte[] key) {
    mutations.put(key, CLEAR);
  }

  void clear(KeyRange range) {
    mutationsIn(range).clear();
    stampedKeys.subMap(range.begin(), range.end()).clear();
    cleared.add(range);
  }

  void add(byte[] key, long delta) {
    Mutation earlier = mutationOf(key);
    mutations.put(
        key,
        earlier instanceof Mutation.Add add
            ? new Mutation.Add(add.earlier(), add.delta() + delta)
            : new Mutation.Add(earlier, delta));
  }

  void setStampedKey(byte[] key, int offset, byte[] value, long lowestVersion) {
    byte[] lowest = Mutation.stamped(key, offset, lowestVersion);
    byte[] end = KeyRange.successor(key);
    Arrays.fill(end, offset, offset + Transaction.STAMP_BYTES, (byte) 0xff);
    stampedKeys.put(lowest, new StampedKey(key, offset, value));
    newlyUnreadable.add(new KeyRange(lowest, end));
  }

  void setStampedValue(byte[] key, byte[] value, int offset) {
    mutations.put(key, new Mutation.StampedValue(value, offset));
    newlyUnreadable.add(new KeyRange(key, KeyRange.successor(key)));
  }

  /** Throws if a stamp may land in a range. */
  void checkReadable(KeyRange range) {
    newlyUnreadable.forEach(unreadable::add);
    newlyUnreadable.clear();
    if (unreadable.intersects(range)) {
      throw new StoreException(
          Kind.ACCESSED_UNREADABLE, "A transaction cannot read what its commit has yet to stamp.");
    }
  }

  boolean isEmpty() {
    return mutations.isEmpty() && stampedKeys.isEmpty() && cleared.ranges().isEmpty();
  }

  @Nullable Mutation mutationOf(byte[] key) {
    Mutation mutation = mutations.get(key);
    return mutation == null && cleared.contains(key) ? CLEAR : mutation;
  }

  NavigableMap<byte[], Mutation> mutationsIn(KeyRange range) {
    return mutations.subMap(range.begin(), true, range.end(), false);
  }

  RangeSet cleared() {
    return cleared;
  }

  /** The mutations of a commit at a version, in the order of their final keys. */
  List<Map.Entry<byte[], Mutation>> mutationsAt(long version) {
    List<Map.Entry<byte[], Mutation>> all = new ArrayList<>(mutations.size() + stampedKeys.size());
    all.addAll(mutations.entrySet());
    if (!stampedKeys.isEmpty()) {
      for (StampedKey stamped : stampedKeys.values()) {
        byte[] key = Mutation.stamped(stamped.key(), stamped.offset(), version);
        all.add(Map.entry(key, new Mutation.Put(stamped.value())));
      }
      all.sort(Map.Entry.comparingByKey(Arrays::compareUnsigned));
    }
    return all;
  }
}
