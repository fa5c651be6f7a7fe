package io.viewstream.common.revision;

import java.util.Comparator;

/** The tip of an edit branch. */
public record Leaf(Revision revision, boolean deleted, int bodyBytes) {
  /** Live before deleted, then the longer history, then the greater hash. */
  static final Comparator<Leaf> WINNER_FIRST =
      Comparator.comparing(Leaf::deleted).thenComparing(Leaf::revision, Comparator.reverseOrder());
}
