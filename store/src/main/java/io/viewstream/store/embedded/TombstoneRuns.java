package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.embedded.EmptyRanges.Cleared;
import java.util.ArrayList;
import java.util.List;
import org.rocksdb.PerfContext;
import org.rocksdb.RocksDB;

/**
 * Finds the places where one scan steps over many tombstones between two rows, so that {@link
 * EmptyRanges} can let later scans skip them. It reads RocksDB's count of skipped tombstones, which
 * is kept for each thread.
 */
final class TombstoneRuns {
  /**
   * Stepping over fewer tombstones than this costs about as much as the seek that would skip them.
   */
  private static final int MIN_MARKERS = 32;

  private final PerfContext counters;
  private final boolean reverse;
  private final List<Cleared> found = new ArrayList<>();
  private long skipped;
  private byte[] edge = {};
  private boolean edgeIsRow;

  TombstoneRuns(RocksDB rocks, boolean reverse) {
    this.counters = rocks.getPerfContext();
    this.reverse = reverse;
    this.skipped = counters.getInternalDeleteSkippedCount();
  }

  /** Call this when the scan begins a range. */
  void enter(KeyRange range) {
    edge = reverse ? range.end() : range.begin();
    edgeIsRow = false;
  }

  /** Call this for each row that the scan finds. */
  void reach(byte[] key) {
    endRun(key, true);
    edge = key;
    edgeIsRow = true;
  }

  /** Call this when the scan has reached the end of a range. */
  void leave(KeyRange range) {
    endRun(reverse ? range.begin() : range.end(), false);
  }

  private void endRun(byte[] key, boolean isRow) {
    long markers = counters.getInternalDeleteSkippedCount() - skipped;
    skipped += markers;
    if (markers < MIN_MARKERS) {
      return;
    }
    byte[] low = reverse ? key : edge;
    boolean lowIsRow = reverse ? isRow : edgeIsRow;
    var range =
        new KeyRange(
            lowIsRow ? KeyRange.successor(low) : low.clone(), (reverse ? edge : key).clone());
    if (!range.isEmpty()) {
      found.add(new Cleared(range, markers));
    }
  }

  /**
   * Returns the ranges that held no row at the scan's version, each with its count of tombstones.
   */
  List<Cleared> found() {
    return found;
  }
}
