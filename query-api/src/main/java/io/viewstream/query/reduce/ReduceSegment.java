package io.viewstream.query.reduce;

import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.views.reduce.Bucket;
import java.util.List;

/** A range of a span's positions, and what is known about its rows. */
sealed interface ReduceSegment {
  int rangeIndex();

  KeyRange range();

  /** What a {@link BucketScanner} hands out. */
  sealed interface Known extends ReduceSegment {}

  /** All the rows of the range, in the order of the walk. */
  record Rows(int rangeIndex, KeyRange range, List<ViewRow> rows, int bytes) implements Known {}

  /** An exact bucket that is empty or lies inside one group. */
  record WholeBucket(int rangeIndex, KeyRange range, int level, Bucket bucket) implements Known {}

  /** Follows the last piece of a span, and has the range of all of them. */
  record End(int rangeIndex, KeyRange range) implements Known {}

  /**
   * Still to be read.
   *
   * @param level where to look next: a level of buckets, {@link #ROWS} or {@link #PROBE}
   * @param reads how many reads on this level it has had, which makes the next one larger
   * @param inOneGroup false if a group may end in it
   */
  record Unread(int rangeIndex, KeyRange range, int level, int reads, boolean inOneGroup)
      implements ReduceSegment {
    static final int ROWS = -1;

    /** A few rows, and then the top level. Most of the keys in a list have only a few. */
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
