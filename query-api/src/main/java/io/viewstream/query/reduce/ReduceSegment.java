package io.viewstream.query.reduce;

import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import java.util.List;

/** A part of one of a query's ranges, and what is known so far about the rows in it. */
sealed interface ReduceSegment {
  int rangeIndex();

  KeyRange range();

  /** A segment that needs no further read. {@link BucketScanner} returns only these. */
  sealed interface Known extends ReduceSegment {}

  /** All the rows of the range, in the order of the scan. */
  record Rows(int rangeIndex, KeyRange range, List<ViewRow> rows, int bytes) implements Known {}

  /** An exact bucket that is empty or lies inside one group. */
  record WholeBucket(int rangeIndex, KeyRange range, int level, Bucket bucket) implements Known {}

  /**
   * Marks the end of one of the query's ranges. It follows that range's other segments, and its own
   * range covers them all.
   */
  record End(int rangeIndex, KeyRange range) implements Known {}

  /**
   * A range that has still to be read.
   *
   * @param level where to look next: a level of buckets, {@link #ROWS} or {@link #PROBE}
   * @param reads how many reads it has had on this level. Each makes the next one larger.
   * @param inOneGroup false if a group may end inside the range
   */
  record Unread(int rangeIndex, KeyRange range, int level, int reads, boolean inOneGroup)
      implements ReduceSegment {
    static final int ROWS = -1;

    /**
     * Reads up to 32 rows first, and goes to the top level of buckets only if there are more. This
     * suits a list of keys, most of which have only a few rows.
     */
    static final int PROBE = -2;

    boolean readsRows() {
      return level < 0;
    }

    Unread below(KeyRange part, boolean partInOneGroup) {
      return new Unread(rangeIndex, part, level - 1, 0, partInOneGroup);
    }

    Unread rest(KeyRange part) {
      return level == PROBE
          ? new Unread(rangeIndex, part, Bucket.LEVELS - 1, 0, inOneGroup)
          : new Unread(rangeIndex, part, level, reads + 1, inOneGroup);
    }
  }
}
