package io.viewstream.query.reduce;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Divides a scan into as few segments as the buckets allow, within one transaction. It starts at
 * the top level of buckets. A range that has no usable bucket on one level is looked for on the
 * level below, and finally read as rows. Up to 32 unread ranges are fetched together, so a query
 * needs about one round trip for each level, and not one for each bucket.
 */
final class BucketScanner {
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

  /** If the dirty-key log is longer than this, the query uses no bucket and reads the rows. */
  private static final int MAX_LOG_BYTES = 4_000_000;

  private final Reads reads;
  private final ReduceKeys keys;
  private final Subspace rows;
  private final Scan scan;
  private final Grouping grouping;
  private final Deque<ReduceSegment> ahead = new ArrayDeque<>();
  private int nextRange;

  /** Whether the log is empty, as it is at rest. That is read along with the first buckets. */
  private final PendingRead<Boolean> logIsEmpty;

  /**
   * Tests whether the dirty-key log has a position in a range. It is null until the first otherwise
   * usable bucket is found, because the log is not needed before.
   */
  private @Nullable Predicate<KeyRange> isLogged;

  BucketScanner(Reads reads, ReduceKeys keys, Scan scan, Grouping grouping) {
    this.reads = reads;
    this.keys = keys;
    this.rows = keys.rows();
    this.scan = scan;
    this.grouping = grouping;
    this.logIsEmpty =
        reads
            .startRanges(DirtyKeyLog.readsOf(keys, 1, 1))
            .map(parts -> parts.stream().allMatch(part -> part.rows().isEmpty()));
  }

  /** Makes the scan's first round trip, without taking a segment. */
  void readFirst(int groupsWanted) {
    if (hasAhead() && ahead.getFirst() instanceof ReduceSegment.Unread) {
      readAhead(groupsWanted);
    }
    logIsEmpty.get();
  }

  /**
   * Returns the next segment, or empty at the end of the scan. {@code groupsWanted} only limits how
   * far it reads ahead.
   */
  Optional<ReduceSegment.Known> next(int groupsWanted) {
    while (hasAhead()) {
      if (ahead.getFirst() instanceof ReduceSegment.Known known) {
        ahead.removeFirst();
        return Optional.of(known);
      }
      readAhead(groupsWanted);
    }
    return Optional.empty();
  }

  /**
   * Takes back the bucket that {@link #next} has just returned, so that its range is read from the
   * level below.
   */
  void open(ReduceSegment.WholeBucket whole) {
    ahead.addFirst(
        new ReduceSegment.Unread(whole.rangeIndex(), whole.range(), whole.level() - 1, 0, true));
  }

  private boolean hasAhead() {
    if (ahead.isEmpty() && nextRange < scan.rangeCount()) {
      Scan.RemainingRange remaining = scan.remaining(nextRange++);
      if (!remaining.range().isEmpty()) {
        int level =
            scan.query().ranges().size() > 1 ? ReduceSegment.Unread.PROBE : Bucket.LEVELS - 1;
        ahead.add(
            new ReduceSegment.Unread(
                remaining.rangeIndex(),
                remaining.range(),
                level,
                0,
                grouping.level() == 0 || level == ReduceSegment.Unread.PROBE));
      }
      ahead.add(new ReduceSegment.End(remaining.rangeIndex(), remaining.range()));
    }
    return !ahead.isEmpty();
  }

  /**
   * Reads the next unread segments in one round trip, and replaces each with what was found in it.
   */
  private void readAhead(int groupsWanted) {
    List<ReduceSegment> taken = new ArrayList<>();
    List<ReduceSegment.Unread> unread = new ArrayList<>();
    int groupEnds = 0;
    long bytes = 0;
    while (groupEnds <= groupsWanted
        && unread.size() < READS_PER_ROUND_TRIP
        && taken.size() < LOOK_AHEAD_SEGMENTS
        && bytes < LOOK_AHEAD_BYTES
        && hasAhead()) {
      ReduceSegment segment = ahead.removeFirst();
      taken.add(segment);
      if (segment instanceof ReduceSegment.Unread range) {
        unread.add(range);
        groupEnds += range.inOneGroup() ? 0 : 1;
      } else if (segment instanceof ReduceSegment.Rows found) {
        bytes += found.bytes();
        groupEnds += isOneGroup(found.rows()) ? 0 : 1;
      } else if (segment instanceof ReduceSegment.WholeBucket whole) {
        bytes += whole.bucket().aggregate().length;
      } else {
        groupEnds++;
      }
    }
    int bytesEach = Math.max(LEAST_BYTES_PER_READ, BYTES_PER_ROUND_TRIP / unread.size());
    List<RangeResult> fetched =
        reads.ranges(unread.stream().map(range -> read(range, bytesEach)).toList());
    RequestBudget.reserveForRead(bytes + fetched.stream().mapToLong(RangeResult::bytes).sum());
    Iterator<RangeResult> results = fetched.iterator();
    List<ReduceSegment> refined = new ArrayList<>();
    for (ReduceSegment segment : taken) {
      if (segment instanceof ReduceSegment.Unread range) {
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

  private boolean isOneGroup(List<ViewRow> found) {
    return found.isEmpty()
        || ByteArrayUtil.startsWith(
            found.get(found.size() - 1).position(), grouping.prefixOf(found.get(0).position()));
  }

  /**
   * Plans the next read of a segment. A read of buckets includes the end of the range, because a
   * bucket that begins there shows where the one before it ends.
   */
  private RangeRead read(ReduceSegment.Unread unread, int maxBytes) {
    KeyRange range = unread.range();
    int doublings = Math.min(unread.reads(), MAX_DOUBLINGS);
    if (unread.readsRows()) {
      int maxRows =
          unread.level() == ReduceSegment.Unread.PROBE ? PROBE_ROWS : FIRST_ROWS << doublings;
      return new RangeRead(rows.join(range), maxRows, maxBytes, scan.reverse());
    }
    KeyRange starts = new KeyRange(range.begin(), KeyRange.successor(range.end()));
    return new RangeRead(
        keys.buckets(unread.level()).join(starts),
        FIRST_BUCKETS << doublings,
        maxBytes,
        scan.reverse());
  }

  private List<ReduceSegment> fromRows(ReduceSegment.Unread unread, RangeResult result) {
    List<ViewRow> found = new ArrayList<>(result.rows().size());
    int bytes = 0;
    for (KeyValue row : result.rows()) {
      found.add(new ViewRow(rows.suffix(row.key()), row.value()));
      bytes += row.key().length + row.value().length;
    }
    if (!result.more()) {
      return List.of(new ReduceSegment.Rows(unread.rangeIndex(), unread.range(), found, bytes));
    }
    byte[] continuation =
        scan.past(unread.rangeIndex(), found.get(found.size() - 1).position()).position();
    return withRest(
        List.of(
            new ReduceSegment.Rows(
                unread.rangeIndex(), upTo(unread.range(), continuation), found, bytes)),
        unread,
        continuation);
  }

  private List<ReduceSegment> fromBuckets(ReduceSegment.Unread unread, RangeResult result) {
    Subspace level = keys.buckets(unread.level());
    List<Bucket> buckets = new ArrayList<>(result.rows().size());
    result.rows().forEach(row -> buckets.add(Bucket.decode(level, row)));
    if (!result.more()) {
      return divide(unread, unread.range(), buckets);
    }
    byte[] continuation = buckets.get(buckets.size() - 1).start();
    return withRest(
        divide(unread, upTo(unread.range(), continuation), buckets), unread, continuation);
  }

  /** Returns the part of a range that the scan passes before it reaches the continuation. */
  private KeyRange upTo(KeyRange range, byte[] continuation) {
    return scan.reverse() ? range.from(continuation) : range.before(continuation);
  }

  private List<ReduceSegment> withRest(
      List<ReduceSegment> segments, ReduceSegment.Unread unread, byte[] continuation) {
    KeyRange rest =
        scan.reverse() ? unread.range().before(continuation) : unread.range().from(continuation);
    return rest.isEmpty()
        ? segments
        : Stream.concat(segments.stream(), Stream.of(unread.rest(rest))).toList();
  }

  /**
   * Divides a range into usable buckets and parts to be read from the level below. {@code buckets}
   * are all those that begin in the range or at its end, in the order of the scan.
   */
  private List<ReduceSegment> divide(
      ReduceSegment.Unread unread, KeyRange range, List<Bucket> buckets) {
    if (scan.reverse()) {
      Collections.reverse(buckets);
    }
    List<ReduceSegment> segments = new ArrayList<>();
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
      boolean inOneGroup = grouping.isOneGroup(covered);
      if (whole && (inOneGroup || bucket.isEmpty()) && isExact(bucket, covered)) {
        segments.add(
            new ReduceSegment.WholeBucket(unread.rangeIndex(), covered, unread.level(), bucket));
      } else {
        addUnread(segments, unread.below(covered, inOneGroup));
      }
    }
    if (scan.reverse()) {
      Collections.reverse(segments);
    }
    return segments;
  }

  /**
   * Adds an unread segment. Adjacent ones are merged, so that a long range without a usable bucket
   * takes a few large reads.
   */
  private static void addUnread(List<ReduceSegment> segments, ReduceSegment.Unread next) {
    if (next.range().isEmpty()) {
      return;
    }
    if (!segments.isEmpty()
        && segments.get(segments.size() - 1) instanceof ReduceSegment.Unread before) {
      KeyRange joined = new KeyRange(before.range().begin(), next.range().end());
      segments.set(
          segments.size() - 1,
          new ReduceSegment.Unread(
              next.rangeIndex(),
              joined,
              next.level(),
              0,
              before.inOneGroup() && next.inOneGroup()));
    } else {
      segments.add(next);
    }
  }

  private boolean isExact(Bucket bucket, KeyRange covered) {
    if (bucket.state() != Bucket.State.REDUCED) {
      return false;
    }
    if (logIsEmpty.get()) {
      return true;
    }
    if (isLogged == null) {
      List<RangeResult> log =
          reads.ranges(DirtyKeyLog.readsOf(keys, Integer.MAX_VALUE, MAX_LOG_BYTES));
      isLogged =
          log.stream().anyMatch(RangeResult::more) ? range -> true : new DirtyKeyLog(log)::touches;
    }
    return !isLogged.test(covered);
  }
}
