package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A set of keys, kept as ranges that neither overlap nor touch. */
final class RangeSet {
  private final NavigableMap<byte[], KeyRange> byBegin = new TreeMap<>(Arrays::compareUnsigned);

  void add(KeyRange range) {
    if (range.isEmpty()) {
      return;
    }
    KeyRange merged = range;
    for (KeyRange other = floor(range.end());
        other != null && Arrays.compareUnsigned(other.end(), range.begin()) >= 0;
        other = floor(range.end())) {
      byBegin.remove(other.begin());
      merged = enclosing(merged, other);
    }
    byBegin.put(merged.begin(), merged);
  }

  boolean contains(byte[] key) {
    KeyRange range = floor(key);
    return range != null && range.contains(key);
  }

  boolean intersects(KeyRange range) {
    Map.Entry<byte[], KeyRange> last = byBegin.lowerEntry(range.end());
    return last != null && Arrays.compareUnsigned(last.getValue().end(), range.begin()) > 0;
  }

  /** The ranges in order. */
  Collection<KeyRange> ranges() {
    return byBegin.values();
  }

  /** The parts of a range that are not in this set, in order. */
  List<KeyRange> missingFrom(KeyRange range) {
    return intersects(range) ? subtract(range, near(byBegin, range)) : List.of(range);
  }

  private @Nullable KeyRange floor(byte[] key) {
    Map.Entry<byte[], KeyRange> entry = byBegin.floorEntry(key);
    return entry == null ? null : entry.getValue();
  }

  /** The smallest range that holds both. */
  static KeyRange enclosing(KeyRange a, KeyRange b) {
    return new KeyRange(
        Arrays.compareUnsigned(a.begin(), b.begin()) <= 0 ? a.begin() : b.begin(),
        Arrays.compareUnsigned(a.end(), b.end()) >= 0 ? a.end() : b.end());
  }

  /**
   * Given disjoint ranges that are keyed by their beginnings, returns a view of those that may
   * overlap or adjoin {@code range}.
   */
  static <T> Collection<T> near(NavigableMap<byte[], T> byBegin, KeyRange range) {
    byte[] first = Objects.requireNonNullElse(byBegin.floorKey(range.begin()), range.begin());
    return byBegin.subMap(first, true, range.end(), true).values();
  }

  /**
   * Returns the parts of a range that lie outside the holes. The holes must be disjoint and in
   * order.
   */
  static List<KeyRange> subtract(KeyRange range, Collection<KeyRange> holes) {
    List<KeyRange> parts = new ArrayList<>();
    KeyRange rest = range;
    for (KeyRange hole : holes) {
      KeyRange before = rest.before(hole.begin());
      if (!before.isEmpty()) {
        parts.add(before);
      }
      rest = rest.from(hole.end());
    }
    if (!rest.isEmpty()) {
      parts.add(rest);
    }
    return parts;
  }
}
