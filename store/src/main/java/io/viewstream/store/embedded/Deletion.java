package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A range of keys in which data was deleted, with an estimate of the bytes that compacting it would
 * free.
 *
 * @param clearedBytes the bytes that clears of whole ranges removed. That data may never have
 *     reached a table file, so it counts only up to the range's size in the tables.
 * @param estimatedBytes the bytes that deletes of single keys removed, plus a weight for their
 *     tombstones
 */
record Deletion(KeyRange range, long clearedBytes, long estimatedBytes) {
  private static final Logger LOG = LoggerFactory.getLogger(Deletion.class);

  /** Stands for the size of a range that was too large to measure. */
  static final long UNMEASURED_BYTES = 1L << 40;

  /**
   * The weight of one tombstone. A tombstone is small, but scans must step over it. At this weight,
   * 20,000 of them start a compaction.
   */
  static final long MARKER_BYTES = 200;

  long bytes() {
    return clearedBytes + estimatedBytes;
  }

  Deletion plus(Deletion other) {
    return new Deletion(
        RangeSet.enclosing(range, other.range),
        Math.min(UNMEASURED_BYTES, clearedBytes + other.clearedBytes),
        estimatedBytes + other.estimatedBytes);
  }

  /**
   * Writes the deletions to a file for the next start. Losing that file only delays the freeing of
   * space, so a failure is just logged.
   */
  static void save(List<Deletion> deletions, Path file) {
    HexFormat hex = HexFormat.of();
    List<String> lines = new ArrayList<>();
    for (Deletion each : deletions) {
      lines.add(
          String.join(
              ",",
              hex.formatHex(each.range.begin()),
              hex.formatHex(each.range.end()),
              Long.toString(each.clearedBytes),
              Long.toString(each.estimatedBytes)));
    }
    try {
      Files.write(file, lines);
    } catch (IOException e) {
      LOG.debug("Cannot write {}.", file, e);
    }
  }

  /** Returns as much of what {@link #save} wrote as can be read. */
  static List<Deletion> load(Path file) {
    HexFormat hex = HexFormat.of();
    List<Deletion> deletions = new ArrayList<>();
    try {
      for (String line : Files.exists(file) ? Files.readAllLines(file) : List.<String>of()) {
        String[] fields = line.split(",", -1);
        var range = new KeyRange(hex.parseHex(fields[0]), hex.parseHex(fields[1]));
        if (!range.isEmpty()) {
          deletions.add(new Deletion(range, Long.parseLong(fields[2]), Long.parseLong(fields[3])));
        }
      }
    } catch (IOException | IllegalArgumentException | IndexOutOfBoundsException e) {
      LOG.warn("The file {} is damaged. It holds no documents, and is written again.", file);
    }
    return deletions;
  }
}
