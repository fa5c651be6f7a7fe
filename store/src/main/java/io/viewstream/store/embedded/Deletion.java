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
 * A range of keys in which data was deleted, and roughly what compacting it would gain.
 *
 * @param clearedBytes what clears of whole ranges removed. It may never have reached a table, so it
 *     counts only up to the range's size in the tables.
 * @param estimatedBytes what deletes of single keys removed, and the cost of their markers
 */
record Deletion(KeyRange range, long clearedBytes, long estimatedBytes) {
  private static final Logger LOG = LoggerFactory.getLogger(Deletion.class);

  /** Stands for the size of a range that was too large to measure. */
  static final long UNMEASURED_BYTES = 1L << 40;

  /**
   * A delete marker is small, but scans walk over it. At this weight, 20,000 markers start a
   * compaction.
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

  /** Losing the file only delays the freeing of space, so a failure is just logged. */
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
