package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.Range;
import org.rocksdb.RocksDB;
import org.rocksdb.SizeApproximationFlag;
import org.rocksdb.Slice;

/**
 * The key range that one table file of RocksDB's last level covers, from {@code first} through
 * {@code last}. A compaction rewrites whole tables, so this is the unit in which space is freed.
 *
 * @param storedBytes the size of these keys in all levels
 * @param deleted all that was deleted among them
 */
record TableRange(byte[] first, byte[] last, long storedBytes, Deletion deleted) {
  /** An upper bound of all the keys that callers may write. */
  private static final byte[] END = {(byte) 0xff};

  /** Divides the deletions among the tables that they touch. The memtable must be flushed first. */
  static List<TableRange> divide(RocksDB rocks, List<Deletion> deletions) {
    NavigableSet<byte[]> lastKeys = lastKeys(rocks);
    NavigableMap<byte[], Deletion> byLastKey = new TreeMap<>(Arrays::compareUnsigned);
    for (Deletion deletion : deletions) {
      long bytes = deletion.estimatedBytes();
      if (deletion.clearedBytes() > 0) {
        bytes += Math.min(deletion.clearedBytes(), storedBytes(rocks, deletion.range()));
      }
      NavigableMap<byte[], KeyRange> parts = split(deletion.range(), lastKeys);
      for (Map.Entry<byte[], KeyRange> part : parts.entrySet()) {
        byLastKey.merge(
            part.getKey(), new Deletion(part.getValue(), 0, bytes / parts.size()), Deletion::plus);
      }
    }
    List<TableRange> tables = new ArrayList<>();
    byLastKey.forEach(
        (last, deleted) -> {
          byte[] before = lastKeys.lower(last);
          byte[] first = before == null ? new byte[0] : KeyRange.successor(before);
          long stored = storedBytes(rocks, new KeyRange(first, KeyRange.successor(last)));
          tables.add(new TableRange(first, last, stored, deleted));
        });
    return tables;
  }

  /** The parts of a range, by the last key of the table that each one lies in. */
  private static NavigableMap<byte[], KeyRange> split(
      KeyRange range, NavigableSet<byte[]> lastKeys) {
    NavigableMap<byte[], KeyRange> parts = new TreeMap<>(Arrays::compareUnsigned);
    KeyRange rest = range;
    for (byte[] last : lastKeys.tailSet(range.begin(), true)) {
      if (rest.isEmpty()) {
        break;
      }
      parts.put(last, rest.before(KeyRange.successor(last)));
      rest = rest.after(last);
    }
    return parts;
  }

  /**
   * Returns the last key of each table of the last level, and {@link #END}. The tables of level 0
   * overlap, so a store that has no others counts as one range.
   */
  private static NavigableSet<byte[]> lastKeys(RocksDB rocks) {
    List<LiveFileMetaData> tables = rocks.getLiveFilesMetaData();
    int lastLevel = tables.stream().mapToInt(LiveFileMetaData::level).max().orElse(0);
    NavigableSet<byte[]> keys = new TreeSet<>(Arrays::compareUnsigned);
    for (LiveFileMetaData table : tables) {
      if (lastLevel > 0 && table.level() == lastLevel) {
        keys.add(table.largestKey());
      }
    }
    keys.tailSet(END, true).clear();
    keys.add(END);
    return keys;
  }

  private static long storedBytes(RocksDB rocks, KeyRange range) {
    return estimateBytes(rocks, range, SizeApproximationFlag.INCLUDE_FILES);
  }

  static long estimateBytes(RocksDB rocks, KeyRange range, SizeApproximationFlag... places) {
    if (range.isEmpty()) {
      return 0;
    }
    try (var begin = new Slice(range.begin());
        var end = new Slice(range.end())) {
      return rocks.getApproximateSizes(List.of(new Range(begin, end)), places)[0];
    }
  }
}
