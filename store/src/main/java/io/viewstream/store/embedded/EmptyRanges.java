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
 * Ranges that a commit cleared or a scan found empty, and that nothing has been written into since,
 * so that scans can jump over them. RocksDB keeps a marker for each deleted key until it compacts,
 * and a queue would otherwise walk over all that it has ever consumed on each read. Forgetting a
 * range costs only time.
 */
final class EmptyRanges {
  private static final int MAX_RANGES = 512;

  /** Fewer markers than this are quicker to walk over than to keep track of in bulk. */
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

  /** Must be told of every commit, before its version can be read. */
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
    for (var entries = byBegin.entrySet().iterator(); entries.hasNext(); ) {
      Map.Entry<byte[], Empty> entry = entries.next();
      Empty empty = entry.getValue();
      byte[] written = writes.firstKeyIn(empty.range());
      if (written == null) {
        continue;
      }
      KeyRange head = empty.range().before(written);
      if (head.isEmpty()) {
        entries.remove();
      } else {
        entry.setValue(new Empty(head, empty.sinceVersion(), empty.deletedKeys()));
      }
    }
  }

  /** Takes a range that has been empty from a version on. No commit may run meanwhile. */
  synchronized void remember(Cleared cleared, long sinceVersion) {
    add(cleared, sinceVersion);
    if (byBegin.size() > MAX_RANGES) {
      forgetLeastUseful();
    }
  }

  /** Drops the ranges in a compacted one, except those that were emptied after a version. */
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

  /** Keeps the half that saves most, and discounts it so that ranges out of use go in time. */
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
