package io.viewstream.store.embedded;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Collects deletions for the {@link SpaceReclaimer}, in a bounded number of disjoint ranges. */
final class RecentDeletions {
  private static final int MAX_RANGES = 2048;

  private final NavigableMap<byte[], Deletion> byBegin = new TreeMap<>(Arrays::compareUnsigned);
  private long bytes;
  private long newestVersion;

  /**
   * Adds a deletion whose data is gone as of {@code version}. It is merged with those that it
   * overlaps, and with a neighbour if there are 2,048 ranges already.
   */
  synchronized void add(Deletion deletion, long version) {
    bytes = Math.min(bytes, Long.MAX_VALUE / 2) + deletion.bytes();
    newestVersion = Math.max(newestVersion, version);
    Deletion merged = deletion;
    for (Map.Entry<byte[], Deletion> below = byBegin.lowerEntry(merged.range().end());
        below != null && (byBegin.size() >= MAX_RANGES || overlaps(below.getValue(), merged));
        below = byBegin.lowerEntry(merged.range().end())) {
      merged = merged.plus(below.getValue());
      byBegin.remove(below.getKey());
    }
    if (byBegin.size() >= MAX_RANGES) {
      merged = merged.plus(byBegin.pollFirstEntry().getValue());
    }
    byBegin.put(merged.range().begin(), merged);
  }

  private static boolean overlaps(Deletion below, Deletion above) {
    return Arrays.compareUnsigned(below.range().end(), above.range().begin()) > 0;
  }

  synchronized long bytes() {
    return bytes;
  }

  synchronized long newestVersion() {
    return newestVersion;
  }

  synchronized List<Deletion> list() {
    return List.copyOf(byBegin.values());
  }

  /** Returns the deletions, and starts again with none. */
  synchronized List<Deletion> take() {
    List<Deletion> taken = list();
    byBegin.clear();
    bytes = 0;
    return taken;
  }
}
