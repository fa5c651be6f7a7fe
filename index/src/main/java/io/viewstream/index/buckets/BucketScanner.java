package io.viewstream.index.buckets;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Divides ranges of rows into as few segments as the buckets allow, within one transaction. It
 * starts at the top level of buckets. A range that has no usable bucket on one level is looked for
 * on the level below, and finally read as rows. Up to 32 unread ranges are fetched together, so a
 * query needs about one round trip for each level, and not one for each bucket.
 */
public final class BucketScanner {
  /** One of the ranges to divide, with the number that its segments will carry. */
  public record Part(int rangeIndex, KeyRange range) {}

  /** Says which buckets are of use to a query. */
  public interface Use {
    /** Whether the rows from one position up to another all belong to one result. */
    boolean isOneGroup(KeyRange range);

    /** Whether a bucket holds what the query needs of its rows. */
    boolean accepts(Bucket bucket);
  }

  private static final int READS_PER_ROUND_TRIP = 32;
  private static final int BYTES_PER_ROUND_TRIP = 1_000_000;

  /**
   * This is more than the size of any bucket. A read therefore returns at least two, and the start
   * of the second says where the first ends.
   */
  private static final int LEAST_BYTES_PER_READ = 100_000;

  private static final int LOOK_AHEAD_SEGMENTS = 2000;
  private static final int LOOK_AHEAD_BYTES = 2_000_000;
  private static final int PROBE_ROWS = 32;
  private static final int FIRST_ROWS = 256;
  private static final int FIRST_BUCKETS = 64;

  /** Each further read of one range asks for twice as many rows or buckets, this many times. */
  private static final int MAX_DOUBLINGS = 5;

  private final BucketReads store;
  private final Subspace rows;
  private final Iterator<Part> parts;
  private final boolean reverse;
  private final int firstLevel;
  private final Use use;
  private final Deque<BucketSegment> ahead = new ArrayDeque<>();

  /**
   * @param parts the ranges, in the order of the scan
   * @param firstLevel where to look first in each range, as in {@link BucketSegment.Unread}
   */
  public BucketScanner(
      BucketReads store, Iterator<Part> parts, boolean reverse, int firstLevel, Use use) {
    this.store = store;
    this.rows = store.keys().rows();
    this.parts = parts;
    this.reverse = reverse;
    this.firstLevel = firstLevel;
    this.use = use;
  }

  /**
   * Returns the next segment, or empty at the end of the scan. {@code groupsWanted} and {@code
   * rowsWanted} only limit how far it reads ahead.
   */
  public Optional<BucketSegment.Known> next(int groupsWanted, long rowsWanted) {
    while (hasAhead()) {
      if (ahead.getFirst() instanceof BucketSegment.Known known) {
        ahead.removeFirst();
        return Optional.of(known);
      }
      readAhead(groupsWanted, rowsWanted);
    }
    return Optional.empty();
  }

  /** Makes the scan's first round trip, without taking a segment. */
  public void readFirst(int groupsWanted) {
    if (hasAhead() && ahead.getFirst() instanceof BucketSegment.Unread) {
      readAhead(groupsWanted, Long.MAX_VALUE);
    }
  }

  /**
   * Takes back the bucket that {@link #next} has just returned, so that its range is read from the
   * level below.
   */
  public void open(BucketSegment.WholeBucket whole) {
    ahead.addFirst(
        new BucketSegment.Unread(whole.rangeIndex(), whole.range(), whole.level() - 1, 0, true));
  }

  private boolean hasAhead() {
    if (ahead.isEmpty() && parts.hasNext()) {
      Part remaining = parts.next();
      if (!remaining.range().isEmpty()) {
        ahead.add(
            new BucketSegment.Unread(
                remaining.rangeIndex(),
                remaining.range(),
                firstLevel,
                0,
                use.isOneGroup(Bucket.EVERYTHING) || firstLevel == BucketSegment.Unread.PROBE));
      }
      ahead.add(new BucketSegment.End(remaining.rangeIndex(), remaining.range()));
    }
    return !ahead.isEmpty();
  }

  /**
   * Reads the next unread segments in one round trip, and replaces each with what was found in it.
   */
  private void readAhead(int groupsWanted, long rowsWanted) {
    List<BucketSegment> taken = new ArrayList<>();
    List<BucketSegment.Unread> unread = new ArrayList<>();
    int groupEnds = 0;
    long knownRows = 0;
    long bytes = 0;
    while (groupEnds <= groupsWanted
        && knownRows < rowsWanted
        && unread.size() < READS_PER_ROUND_TRIP
        && taken.size() < LOOK_AHEAD_SEGMENTS
        && bytes < LOOK_AHEAD_BYTES
        && hasAhead()) {
      BucketSegment segment = ahead.removeFirst();
      taken.add(segment);
      if (segment instanceof BucketSegment.Unread range) {
        unread.add(range);
        groupEnds += range.inOneGroup() ? 0 : 1;
      } else if (segment instanceof BucketSegment.Rows found) {
        bytes += found.bytes();
        knownRows += found.rows().size();
        groupEnds += isOneGroup(found.rows()) ? 0 : 1;
      } else if (segment instanceof BucketSegment.WholeBucket whole) {
        bytes += whole.bucket().aggregate().length;
        knownRows += whole.bucket().rows();
      } else {
        groupEnds++;
      }
    }
    int bytesEach = Math.max(LEAST_BYTES_PER_READ, BYTES_PER_ROUND_TRIP / unread.size());
    if (!unread.stream().allMatch(BucketSegment.Unread::readsRows)) {
      store.startReadingChanges();
    }
    List<RangeResult> fetched =
        store
            .reads()
            .ranges(unread.stream().map(range -> read(range, rowsWanted, bytesEach)).toList());
    RequestBudget.reserveForRead(bytes + fetched.stream().mapToLong(RangeResult::bytes).sum());
    Iterator<RangeResult> results = fetched.iterator();
    List<BucketSegment> refined = new ArrayList<>();
    for (BucketSegment segment : taken) {
      if (segment instanceof BucketSegment.Unread range) {
        refined.addAll(
            range.readsRows()
                ? fromRows(range, results.next())
                : fromBuckets(range, results.next()));
      } else {
        refined.add(segment);
      }
    }
    Collections.reverse(refined);
    refined.forEach(ahead::addFirst);
  }

  private boolean isOneGroup(List<KeyValue> found) {
    return found.isEmpty()
        || use.isOneGroup(
            new KeyRange(
                rows.suffix(found.get(0).key()), rows.suffix(found.get(found.size() - 1).key())));
  }

  /**
   * Plans the next read of a segment. A read of buckets includes the end of the range, because a
   * bucket that begins there shows where the one before it ends.
   */
  private RangeRead read(BucketSegment.Unread unread, long rowsWanted, int maxBytes) {
    KeyRange range = unread.range();
    int doublings = Math.min(unread.reads(), MAX_DOUBLINGS);
    if (unread.readsRows()) {
      int maxRows =
          unread.level() == BucketSegment.Unread.PROBE ? PROBE_ROWS : FIRST_ROWS << doublings;
      return new RangeRead(
          rows.join(range), (int) Math.min(maxRows, rowsWanted), maxBytes, reverse);
    }
    KeyRange starts = new KeyRange(range.begin(), KeyRange.successor(range.end()));
    return new RangeRead(
        store.keys().buckets(unread.level()).join(starts),
        FIRST_BUCKETS << doublings,
        maxBytes,
        reverse);
  }

  private List<BucketSegment> fromRows(BucketSegment.Unread unread, RangeResult result) {
    List<KeyValue> found = result.rows();
    int bytes = (int) result.bytes();
    if (!result.more()) {
      return List.of(new BucketSegment.Rows(unread.rangeIndex(), unread.range(), found, bytes));
    }
    byte[] continuation = past(result.lastRow());
    return withRest(
        List.of(
            new BucketSegment.Rows(
                unread.rangeIndex(), upTo(unread.range(), continuation), found, bytes)),
        unread,
        continuation);
  }

  private List<BucketSegment> fromBuckets(BucketSegment.Unread unread, RangeResult result) {
    Subspace level = store.keys().buckets(unread.level());
    List<Bucket> buckets = new ArrayList<>(result.rows().size());
    result.rows().forEach(row -> buckets.add(Bucket.decode(level, row)));
    if (!result.more()) {
      return divide(unread, unread.range(), buckets);
    }
    byte[] continuation = buckets.get(buckets.size() - 1).start();
    return withRest(
        divide(unread, upTo(unread.range(), continuation), buckets), unread, continuation);
  }

  /** Returns the point between a row and the next one of the scan. */
  public byte[] past(KeyValue row) {
    byte[] position = rows.suffix(row.key());
    return reverse ? position : Subspace.above(position);
  }

  /** Returns the part of a range that the scan passes before it reaches the continuation. */
  private KeyRange upTo(KeyRange range, byte[] continuation) {
    return reverse ? range.from(continuation) : range.before(continuation);
  }

  private List<BucketSegment> withRest(
      List<BucketSegment> segments, BucketSegment.Unread unread, byte[] continuation) {
    KeyRange rest =
        reverse ? unread.range().before(continuation) : unread.range().from(continuation);
    return rest.isEmpty()
        ? segments
        : Stream.concat(segments.stream(), Stream.of(unread.rest(rest))).toList();
  }

  /**
   * Divides a range into usable buckets and parts to be read from the level below. {@code buckets}
   * are all those that begin in the range or at its end, in the order of the scan.
   */
  private List<BucketSegment> divide(
      BucketSegment.Unread unread, KeyRange range, List<Bucket> buckets) {
    if (reverse) {
      Collections.reverse(buckets);
    }
    List<BucketSegment> segments = new ArrayList<>();
    addUnread(
        segments,
        unread.below(
            buckets.isEmpty() ? range : range.before(buckets.get(0).start()), unread.inOneGroup()));
    for (int i = 0; i < buckets.size(); i++) {
      Bucket bucket = buckets.get(i);
      boolean last = i + 1 == buckets.size();
      KeyRange covered =
          new KeyRange(bucket.start(), last ? range.end() : buckets.get(i + 1).start());
      boolean whole = !last || Arrays.equals(range.end(), Bucket.EVERYTHING.end());
      boolean inOneGroup = use.isOneGroup(covered);
      if (whole
          && (inOneGroup || bucket.isEmpty())
          && use.accepts(bucket)
          && !store.mayHaveChanged(covered)) {
        segments.add(
            new BucketSegment.WholeBucket(unread.rangeIndex(), covered, unread.level(), bucket));
      } else {
        addUnread(segments, unread.below(covered, inOneGroup));
      }
    }
    if (reverse) {
      Collections.reverse(segments);
    }
    return segments;
  }

  /**
   * Adds an unread segment. Adjacent ones are merged, so that a long range without a usable bucket
   * takes a few large reads.
   */
  private static void addUnread(List<BucketSegment> segments, BucketSegment.Unread next) {
    if (next.range().isEmpty()) {
      return;
    }
    if (!segments.isEmpty()
        && segments.get(segments.size() - 1) instanceof BucketSegment.Unread before) {
      KeyRange joined = new KeyRange(before.range().begin(), next.range().end());
      segments.set(
          segments.size() - 1,
          new BucketSegment.Unread(
              next.rangeIndex(),
              joined,
              next.level(),
              0,
              before.inOneGroup() && next.inOneGroup()));
    } else {
      segments.add(next);
    }
  }
}
