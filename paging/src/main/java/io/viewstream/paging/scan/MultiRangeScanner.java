package io.viewstream.paging.scan;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Scan;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * Reads one batch of a scan's stored rows within one transaction. The constructor does the reading.
 * It fetches the beginnings of up to 100 ranges in one round trip, so a long list of keys needs few
 * of them.
 */
public final class MultiRangeScanner {
  private static final int RANGES_PER_ROUND_TRIP = 100;

  /** How many rows of each range are fetched when several ranges are read together. */
  private static final int ROWS_PER_PREFETCH = 16;

  /** A batch ends after this many ranges, even if they had no rows. */
  private static final int MAX_RANGES = 5000;

  /**
   * The request budget is charged for rows only after they have been read, so each read must be
   * small.
   */
  private static final int MAX_READ_BYTES = 1_000_000;

  /** A stored row. */
  public record Found(int rangeIndex, byte[] position, byte[] value) {}

  private final Reads reads;
  private final Subspace subspace;
  private final Scan scan;
  private final List<Found> found = new ArrayList<>();
  private int rowsLeft;
  private int bytesLeft;
  private long bytesRead;
  private Optional<Continuation> resume = Optional.empty();

  public MultiRangeScanner(Reads reads, Subspace subspace, Scan scan, int maxRows, int maxBytes) {
    this.reads = reads;
    this.subspace = subspace;
    this.scan = scan;
    this.rowsLeft = maxRows;
    this.bytesLeft = maxBytes;
    if (maxRows > 0) {
      scan();
    }
  }

  public List<Found> found() {
    return found;
  }

  /**
   * Returns where the next batch starts, or empty if the scan reached the end of its last range.
   */
  public Optional<Continuation> resume() {
    return resume;
  }

  private void scan() {
    int rangeCount = Math.min(scan.rangeCount(), MAX_RANGES);
    for (int first = 0; first < rangeCount; first += RANGES_PER_ROUND_TRIP) {
      int count = Math.min(rangeCount - first, RANGES_PER_ROUND_TRIP);
      int rows = count == 1 ? rowsLeft : Math.min(rowsLeft, ROWS_PER_PREFETCH);
      int bytes = Math.max(1, Math.min(bytesLeft, MAX_READ_BYTES) / count);
      List<Scan.RemainingRange> remainingRanges = new ArrayList<>(count);
      List<RangeRead> beginnings = new ArrayList<>(count);
      for (int number = first; number < first + count; number++) {
        Scan.RemainingRange remaining = scan.remaining(number);
        remainingRanges.add(remaining);
        beginnings.add(read(remaining.range(), rows, bytes));
      }
      Iterator<RangeResult> results = reads.ranges(beginnings).iterator();
      for (Scan.RemainingRange remaining : remainingRanges) {
        if (!take(remaining, results.next())) {
          return;
        }
      }
    }
    if (rangeCount < scan.rangeCount()) {
      resume = Optional.of(scan.past(scan.remaining(rangeCount - 1)));
    }
  }

  /**
   * Adds the rows of one range, reading past the prefetched ones if there are more. Returns whether
   * the batch has room for further rows.
   */
  private boolean take(Scan.RemainingRange remaining, RangeResult prefetched) {
    RangeResult result = prefetched;
    while (true) {
      bytesRead += result.bytes();
      RequestBudget.reserveForRead(bytesRead);
      for (KeyValue row : result.rows()) {
        byte[] position = subspace.suffix(row.key());
        found.add(new Found(remaining.rangeIndex(), position, row.value()));
        bytesLeft -= row.key().length + row.value().length;
        if (--rowsLeft == 0 || bytesLeft <= 0) {
          resume = Optional.of(scan.past(remaining.rangeIndex(), position));
          return false;
        }
      }
      if (!result.more()) {
        return true;
      }
      byte[] last = subspace.suffix(result.lastRow().key());
      result =
          reads.range(
              read(
                  scan.reverse() ? remaining.range().before(last) : remaining.range().after(last),
                  rowsLeft,
                  bytesLeft));
    }
  }

  private RangeRead read(KeyRange positions, int maxRows, int maxBytes) {
    return new RangeRead(
        subspace.join(positions), maxRows, Math.min(maxBytes, MAX_READ_BYTES), scan.reverse());
  }
}
