package io.viewstream.index.counts;

import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketReads;
import io.viewstream.index.buckets.BucketScanner;
import io.viewstream.index.buckets.BucketSegment;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * One pass over a list of ranges, which counts their rows until it has passed a given number. It
 * can stop between two reads and go on in another transaction.
 */
final class Tally {
  /** How many ranges are read ahead together. */
  private static final int RANGES_AHEAD = 32;

  private static final BucketScanner.Use COUNTS =
      new BucketScanner.Use() {
        @Override
        public boolean isOneGroup(KeyRange range) {
          return true;
        }

        @Override
        public boolean accepts(Bucket bucket) {
          return !bucket.isDirty();
        }
      };

  private final List<KeyRange> ranges;
  private final boolean reverse;
  private final long limit;
  private final long[] counts;
  private long passed;

  /** The range that the pass has reached, and the part of it that remains. */
  private int rangeIndex;

  private KeyRange rest;
  private boolean ended;

  /** {@code ranges} must not be empty. */
  Tally(List<KeyRange> ranges, boolean reverse, long limit) {
    this.ranges = ranges;
    this.reverse = reverse;
    this.limit = limit;
    this.counts = new long[ranges.size()];
    this.rest = ranges.get(0);
  }

  /**
   * Goes on until the pass is complete, and returns whether it is. It stops early once {@code
   * outOfTime} says so, but never before it has advanced.
   *
   * @param rowsRead is told how many rows were read because no bucket covered them
   */
  boolean advance(
      BucketReads store, int bucketRows, BooleanSupplier outOfTime, IntConsumer rowsRead) {
    BucketScanner scanner =
        new BucketScanner(store, remaining(), reverse, firstLevel(bucketRows), COUNTS);
    while (!isComplete()) {
      long wanted = limit - passed;
      BucketSegment.Known segment = scanner.next(RANGES_AHEAD, wanted).orElse(null);
      if (segment instanceof BucketSegment.WholeBucket whole) {
        if (whole.bucket().rows() > wanted) {
          scanner.open(whole);
          continue;
        }
        pass(whole, whole.bucket().rows(), farEnd(whole.range()));
      } else if (segment instanceof BucketSegment.Rows found) {
        int rows = found.rows().size();
        rowsRead.accept(rows);
        if (rows > wanted) {
          pass(found, wanted, scanner.past(found.rows().get((int) wanted - 1)));
        } else {
          pass(found, rows, farEnd(found.range()));
        }
      } else {
        ended = segment == null;
        continue;
      }
      if (outOfTime.getAsBoolean()) {
        break;
      }
    }
    return isComplete();
  }

  private Iterator<BucketScanner.Part> remaining() {
    int first = rangeIndex;
    KeyRange begun = rest;
    return IntStream.range(first, ranges.size())
        .mapToObj(
            index -> new BucketScanner.Part(index, index == first ? begun : ranges.get(index)))
        .iterator();
  }

  /**
   * Reading a few rows is quicker than descending through the buckets, and most listed keys have
   * few.
   */
  private int firstLevel(int bucketRows) {
    if (limit - passed <= 2L * bucketRows) {
      return BucketSegment.Unread.ROWS;
    }
    return ranges.size() > 2 ? BucketSegment.Unread.PROBE : BucketSegment.Unread.BELOW_TOP;
  }

  private byte[] farEnd(KeyRange range) {
    return reverse ? range.begin() : range.end();
  }

  private void pass(BucketSegment segment, long rows, byte[] reached) {
    rangeIndex = segment.rangeIndex();
    rest = reverse ? ranges.get(rangeIndex).before(reached) : ranges.get(rangeIndex).from(reached);
    counts[rangeIndex] += rows;
    passed += rows;
  }

  private boolean isComplete() {
    return ended || passed == limit;
  }

  List<Long> counts() {
    return Arrays.stream(counts).boxed().toList();
  }

  RowCounter.Skipped skipped() {
    return new RowCounter.Skipped(
        passed, rangeIndex, reverse ? rest.end() : rest.begin(), isComplete());
  }
}
