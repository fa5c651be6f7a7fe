package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.embedded.EmptyRanges.Cleared;
import java.util.ArrayList;
import java.util.List;
import org.rocksdb.PerfContext;
import org.rocksdb.RocksDB;

/**
 * Notices where one scan walks over many delete markers between two rows. It reads RocksDB's count
 * of skipped markers, which is kept for each thread.
 */
final class TombstoneRuns {
  /** Walking over fewer markers costs about as much as the seek that would jump over them. */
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

  /** The scan begins a range. */
  void enter(KeyRange range) {
    edge = reverse ? range.end() : range.begin();
    edgeIsRow = false;
  }

  /** The scan has come to its next row. */
  void reach(byte[] key) {
    endRun(key, true);
    edge = key;
    edgeIsRow = true;
  }

  /** The scan has come to the end of a range. */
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

  /** Ranges that held no row at the scan's version, and how many markers each held. */
  List<Cleared> found() {
    return found;
  }
}
