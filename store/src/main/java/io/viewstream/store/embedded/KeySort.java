package io.viewstream.store.embedded;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * Sorts the keys of a commit. They share long prefixes, which a sort by comparison would read again
 * and again. So this skips the prefix that the keys of a group share, sorts them by their next few
 * bytes as numbers, and then does the same within each group that is still equal.
 */
final class KeySort {
  // A number holds five bytes of a key, how many of the five the key has, and its place in the
  // group.
  private static final int KEY_BYTES = 5;
  private static final int LENGTH_BITS = 3;
  private static final int PLACE_BITS = 20;
  private static final int MAX_KEYS = 1 << PLACE_BITS;

  /**
   * Keys from {@code from} to {@code to} in the order, whose first {@code depth} bytes are equal.
   */
  private record Group(int from, int to, int depth) {}

  private final byte[][] keys;
  private final int[] order;
  private final long[] numbers;
  private final Deque<Group> unsorted = new ArrayDeque<>();

  private KeySort(byte[][] keys) {
    this.keys = keys;
    this.order = new int[keys.length];
    this.numbers = new long[keys.length];
    Arrays.setAll(order, index -> index);
  }

  /**
   * Returns the indexes of the keys in ascending order of the keys. Equal keys keep their order. It
   * takes up to a million keys, which is more than a transaction can hold.
   */
  static int[] order(byte[][] keys) {
    if (keys.length > MAX_KEYS) {
      throw new IllegalArgumentException("There are too many keys to sort");
    }
    KeySort sort = new KeySort(keys);
    if (keys.length > 1) {
      sort.unsorted.push(new Group(0, keys.length, 0));
    }
    while (!sort.unsorted.isEmpty()) {
      sort.split(sort.unsorted.pop());
    }
    return sort.order;
  }

  private void split(Group group) {
    int depth = sharedLength(group);
    int[] before = Arrays.copyOfRange(order, group.from, group.to);
    for (int place = 0; place < before.length; place++) {
      numbers[group.from + place] = bytesAt(keys[before[place]], depth) << PLACE_BITS | place;
    }
    Arrays.sort(numbers, group.from, group.to);
    int start = group.from;
    for (int i = group.from; i < group.to; i++) {
      order[i] = before[(int) numbers[i] & (MAX_KEYS - 1)];
      if (i + 1 == group.to || numbers[i + 1] >> PLACE_BITS != numbers[i] >> PLACE_BITS) {
        if (i > start && keys[order[i]].length >= depth + KEY_BYTES) {
          unsorted.push(new Group(start, i + 1, depth + KEY_BYTES));
        }
        start = i + 1;
      }
    }
  }

  private int sharedLength(Group group) {
    byte[] first = keys[order[group.from]];
    int shared = first.length;
    for (int i = group.from + 1; i < group.to && shared > group.depth; i++) {
      byte[] key = keys[order[i]];
      int differs =
          Arrays.mismatch(
              first, group.depth, shared, key, group.depth, Math.min(shared, key.length));
      shared = differs < 0 ? shared : group.depth + differs;
    }
    return shared;
  }

  private static long bytesAt(byte[] key, int depth) {
    int length = Math.min(KEY_BYTES, key.length - depth);
    long number = 0;
    for (int i = 0; i < KEY_BYTES; i++) {
      number = number << Byte.SIZE | (i < length ? key[depth + i] & 0xFF : 0);
    }
    return number << LENGTH_BITS | length;
  }
}
