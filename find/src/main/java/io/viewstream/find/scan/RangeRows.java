package io.viewstream.find.scan;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.mango.plan.IndexRange;
import io.viewstream.mango.plan.IndexScan;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The next rows of a scan's ranges, which are read in one round trip.
 *
 * @param resume where the scan goes on, or empty if it has no further rows
 * @param rangesReached how many ranges the rows reach into, with the empty ones between them
 */
record RangeRows(List<Row> rows, Optional<Place> resume, int rangesReached) {
  /** The most ranges that are read together. */
  static final int MAX_RANGES = 200;

  private static final int MAX_BYTES = 2_000_000;

  /** Nobody knows yet which of the ranges have the rows, so together they may read this many. */
  private static final int ROWS_OF_ALL_RANGES = 4000;

  /** {@code exact} says whether the row's range is. */
  record Row(byte[] position, byte[] value, boolean exact) {}

  /** Which rows to read: those of a scan from a place on, in a direction. */
  record Request(IndexScan scan, Place from, boolean reverse, int maxRows, int maxRanges) {
    PendingRead<RangeRows> start(Reads reads, Subspace subspace) {
      List<IndexRange> remaining = remaining();
      List<IndexRange> next = remaining.subList(0, Math.min(maxRanges, remaining.size()));
      int rowsOfEach = Math.min(maxRows, ROWS_OF_ALL_RANGES / Math.max(1, next.size()));
      List<PendingRead<RangeResult>> started =
          next.stream()
              .map(
                  range ->
                      reads.startRange(
                          new RangeRead(
                              subspace.join(unread(range)),
                              rowsOfEach,
                              MAX_BYTES / next.size(),
                              reverse)))
              .toList();
      return () -> collect(subspace, remaining, started);
    }

    /** Returns the ranges that the scan has not passed, in its order, and at most one too many. */
    private List<IndexRange> remaining() {
      List<IndexRange> all = scan.ranges();
      int reached = scan.firstRangeEndingAfter(from.position());
      return IntStream.iterate(
              reverse ? Math.min(reached, all.size() - 1) : reached,
              i -> i >= 0 && i < all.size(),
              i -> reverse ? i - 1 : i + 1)
          .mapToObj(all::get)
          .filter(range -> !unread(range).isEmpty())
          .limit(maxRanges + 1L)
          .toList();
    }

    private KeyRange unread(IndexRange range) {
      return reverse
          ? range.positions().before(from.position())
          : range.positions().from(from.position());
    }

    /** Takes rows up to the first range that was not read to its end. */
    private RangeRows collect(
        Subspace subspace, List<IndexRange> ranges, List<PendingRead<RangeResult>> started) {
      List<Row> rows = new ArrayList<>();
      long bytes = 0;
      for (int i = 0; i < started.size(); i++) {
        RangeResult result = started.get(i).get();
        bytes += result.bytes();
        RequestBudget.reserveForRead(bytes);
        for (KeyValue row :
            result.rows().subList(0, Math.min(result.rows().size(), maxRows - rows.size()))) {
          rows.add(new Row(subspace.suffix(row.key()), row.value(), ranges.get(i).isExact()));
        }
        if (result.more() || rows.size() == maxRows) {
          return new RangeRows(rows, Optional.of(past(rows.get(rows.size() - 1))), i + 1);
        }
      }
      Optional<Place> nextRange =
          ranges.stream()
              .skip(started.size())
              .findFirst()
              .map(
                  range ->
                      new Place(
                          from.scan(),
                          reverse ? range.positions().end() : range.positions().begin()));
      return new RangeRows(rows, nextRange, started.size());
    }

    Place past(Row row) {
      return Place.past(from.scan(), row.position, reverse);
    }
  }
}
