package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What one commit wrote.
 *
 * @param keys the single keys that it set or cleared, in order
 */
record WriteSet(long version, byte[][] keys, RangeSet cleared) {
  private static final int OBJECT_BYTES = 24;

  byte @Nullable [] firstKeyIn(KeyRange range) {
    int found = Arrays.binarySearch(keys, range.begin(), Arrays::compareUnsigned);
    int index = found >= 0 ? found : -found - 1;
    return index < keys.length && Arrays.compareUnsigned(keys[index], range.end()) < 0
        ? keys[index]
        : null;
  }

  boolean touches(KeyRange range) {
    return firstKeyIn(range) != null || cleared.intersects(range);
  }

  /**
   * Whether the commit wrote into any of the ranges. It iterates over the smaller of the two sets
   * and searches the larger.
   */
  boolean touches(RangeSet reads) {
    if (reads.ranges().size() <= keys.length + cleared.ranges().size()) {
      for (KeyRange read : reads.ranges()) {
        if (touches(read)) {
          return true;
        }
      }
      return false;
    }
    return Arrays.stream(keys).anyMatch(reads::contains)
        || cleared.ranges().stream().anyMatch(reads::intersects);
  }

  /** Estimates the heap that this record keeps alive. */
  long heapBytes() {
    long bytes = 6L * OBJECT_BYTES;
    for (byte[] key : keys) {
      bytes += key.length + OBJECT_BYTES;
    }
    for (KeyRange range : cleared.ranges()) {
      bytes += range.begin().length + range.end().length + 4L * OBJECT_BYTES;
    }
    return bytes;
  }
}
