package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Remembers up to 512 key ranges that are known to be empty, so that scans can skip them. A range
 * enters when a commit clears it or a scan finds it empty, and shrinks when a key is written into
 * it.
 *
 * <p>RocksDB keeps a tombstone for each deleted key until it compacts. Without this class, each
 * read of a queue such as the outbox would step over every entry that was ever consumed. Forgetting
 * a range makes scans slower, but never wrong.
 */
final class EmptyRanges {
  private static final int MAX_RANGES = 512;

  /**
   * When a commit clears more than 128 ranges, those with fewer keys than this are not remembered.
   * Stepping over their tombstones is quicker than tracking them all.
   */
  private static final int FEW_KEYS = 16;

  private record Empty(KeyRange range, long sinceVersion, long deletedKeys) {}

  /** A range that is empty, and how many deleted keys it is known to have held. */
  record Cleared(KeyRange range, long deletedKeys) {}

  private final NavigableMap<byte[], Empty> byBegin = new TreeMap<>(Arrays::compareUnsigned);

  /** The parts of a range that may hold keys at a version, in order. */
  synchronized List<KeyRange> partsToScan(KeyRange range, long version) {
    if (byBegin.isEmpty()) {
      return List.of(range);
    }
    List<KeyRange> holes = new ArrayList<>();
    for (Empty empty : RangeSet.near(byBegin, range)) {
      if (empty.sinceVersion() <= version) {
        holes.add(empty.range());
      }
    }
    return RangeSet.subtract(range, holes);
  }

  /**
   * Adds the ranges that a commit cleared, and shortens those that it wrote into. Call it for every
   * commit, before that commit's version becomes visible.
   */
  synchronized void update(WriteSet writes, List<Cleared> clears) {
    boolean bulk = clears.size() > MAX_RANGES / 4;
    for (Cleared cleared : clears) {
      if (cleared.deletedKeys() >= (bulk ? FEW_KEYS : 1)) {
        add(cleared, writes.version());
      }
    }
    if (byBegin.size() > MAX_RANGES) {
      forgetLeastUseful();
    }
    // It iterates over the smaller of the two sets, and searches the larger.
    if (writes.keys().length < byBegin.size()) {
      for (byte[] key : writes.keys()) {
        Map.Entry<byte[], Empty> below = byBegin.floorEntry(key);
        if (below != null && below.getValue().range().contains(key)) {
          endBefore(below.getValue(), key);
        }
      }
    } else {
      for (Empty empty : List.copyOf(byBegin.values())) {
        byte[] written = writes.firstKeyIn(empty.range());
        if (written != null) {
          endBefore(empty, written);
        }
      }
    }
  }

  private void endBefore(Empty empty, byte[] written) {
    KeyRange head = empty.range().before(written);
    if (head.isEmpty()) {
      byBegin.remove(empty.range().begin());
    } else {
      byBegin.put(head.begin(), new Empty(head, empty.sinceVersion(), empty.deletedKeys()));
    }
  }

  /** Adds a range that has been empty since a version. The caller must hold the commit lock. */
  synchronized void remember(Cleared cleared, long sinceVersion) {
    add(cleared, sinceVersion);
    if (byBegin.size() > MAX_RANGES) {
      forgetLeastUseful();
    }
  }

  /**
   * Forgets the ranges within one that was compacted, whose tombstones are gone. Ranges that became
   * empty after {@code throughVersion} stay.
   */
  synchronized void forget(KeyRange compacted, long throughVersion) {
    byBegin
        .subMap(compacted.begin(), compacted.end())
        .values()
        .removeIf(
            empty ->
                empty.sinceVersion() <= throughVersion
                    && Arrays.compareUnsigned(empty.range().end(), compacted.end()) <= 0);
  }

  private void add(Cleared cleared, long version) {
    KeyRange merged = cleared.range();
    long deletedKeys = cleared.deletedKeys();
    long sinceVersion = version;
    for (var near = RangeSet.near(byBegin, merged).iterator(); near.hasNext(); ) {
      Empty other = near.next();
      if (Arrays.compareUnsigned(other.range().end(), merged.begin()) >= 0) {
        merged = RangeSet.enclosing(merged, other.range());
        deletedKeys += other.deletedKeys();
        sinceVersion = Math.max(sinceVersion, other.sinceVersion());
        near.remove();
      }
    }
    byBegin.put(merged.begin(), new Empty(merged, sinceVersion, deletedKeys));
  }

  /**
   * Keeps the 256 ranges with the most tombstones. It lowers their counts by an eighth, so that a
   * range which is out of use is dropped eventually.
   */
  private void forgetLeastUseful() {
    List<Empty> all = new ArrayList<>(byBegin.values());
    all.sort(Comparator.comparingLong(Empty::deletedKeys).reversed());
    byBegin.clear();
    for (Empty kept : all.subList(0, MAX_RANGES / 2)) {
      byBegin.put(
          kept.range().begin(),
          new Empty(kept.range(), kept.sinceVersion(), kept.deletedKeys() * 7 / 8));
    }
  }
}
