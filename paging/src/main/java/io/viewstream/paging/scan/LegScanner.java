package io.viewstream.paging.scan;

import io.viewstream.common.admission.Share;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Walk;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Reads the stored rows of a walk within one transaction, several legs in a round trip. */
public final class LegScanner {
  private static final int LEGS_PER_ROUND_TRIP = 100;
  private static final int ROWS_PER_PREFETCH = 16;
  private static final int MAX_LEGS = 5000;

  /** Memory is claimed for rows once they are read, so no one read may be large. */
  private static final int MAX_READ_BYTES = 1_000_000;

  /** A stored row. */
  public record Found(int span, byte[] position, byte[] value) {}

  private final Reads reads;
  private final Subspace subspace;
  private final Walk walk;
  private final List<Found> found = new ArrayList<>();
  private int rowsLeft;
  private int bytesLeft;
  private long bytesRead;
  private Optional<Cut> resume = Optional.empty();

  public LegScanner(Reads reads, Subspace subspace, Walk walk, int maxRows, int maxBytes) {
    this.reads = reads;
    this.subspace = subspace;
    this.walk = walk;
    this.rowsLeft = maxRows;
    this.bytesLeft = maxBytes;
    if (maxRows > 0) {
      scan();
    }
  }

  public List<Found> found() {
    return found;
  }

  public Optional<Cut> resume() {
    return resume;
  }

  private void scan() {
    int legCount = Math.min(walk.legCount(), MAX_LEGS);
    for (int first = 0; first < legCount; first += LEGS_PER_ROUND_TRIP) {
      List<Walk.Leg> legs =
          IntStream.range(first, Math.min(legCount, first + LEGS_PER_ROUND_TRIP))
              .mapToObj(walk::leg)
              .toList();
      int rows = legs.size() == 1 ? rowsLeft : Math.min(rowsLeft, ROWS_PER_PREFETCH);
      int bytes = Math.max(1, Math.min(bytesLeft, MAX_READ_BYTES) / legs.size());
      Iterator<RangeResult> results =
          reads
              .ranges(legs.stream().map(leg -> read(leg.range(), rows, bytes)).toList())
              .iterator();
      for (Walk.Leg leg : legs) {
        if (!take(leg, results.next())) {
          return;
        }
      }
    }
    if (legCount < walk.legCount()) {
      resume = Optional.of(walk.past(walk.leg(legCount - 1)));
    }
  }

  /** Takes the leg's rows, and returns whether there is room for more. */
  private boolean take(Walk.Leg leg, RangeResult prefetched) {
    RangeResult result = prefetched;
    while (true) {
      bytesRead += result.bytes();
      Share.read(bytesRead);
      for (KeyValue row : result.rows()) {
        byte[] position = subspace.suffix(row.key());
        found.add(new Found(leg.span(), position, row.value()));
        bytesLeft -= row.key().length + row.value().length;
        if (--rowsLeft == 0 || bytesLeft <= 0) {
          resume = Optional.of(walk.past(leg.span(), position));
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
                  walk.reverse() ? leg.range().before(last) : leg.range().after(last),
                  rowsLeft,
                  bytesLeft));
    }
  }

  private RangeRead read(KeyRange positions, int maxRows, int maxBytes) {
    return new RangeRead(
        subspace.join(positions), maxRows, Math.min(maxBytes, MAX_READ_BYTES), walk.reverse());
  }
}
