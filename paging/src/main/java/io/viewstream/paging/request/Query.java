package io.viewstream.paging.request;

import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;

/**
 * A checked request for rows.
 *
 * @param ranges in the order of the answer
 * @param groupLevel present if the rows are reduced: 0 for one group a span
 */
public record Query(
    List<ScanRange> ranges, long skip, long limit, OptionalInt groupLevel, Set<Option> options) {
  public static final long NO_LIMIT = Long.MAX_VALUE;
  public static final int EXACT_GROUPS = Integer.MAX_VALUE;

  /** A bookmark holds each as a bit, so a bit's meaning never changes. */
  public enum Option {
    DESCENDING(0),
    INCLUDE_DOCS(1),
    CONFLICTS(2),
    UPDATE_SEQ(3),
    /** {@code update=false} or {@code lazy}. Indexes are always kept warm, so the two are alike. */
    STALE(4),
    /** {@code transaction=true}. */
    ONE_STATE(5),
    ATTACHMENTS(6),
    ATT_ENCODING_INFO(7);

    private final int bit;

    Option(int bit) {
      this.bit = bit;
    }

    public long mask() {
      return 1L << bit;
    }
  }

  public boolean has(Option option) {
    return options.contains(option);
  }

  public Query without(Option option) {
    Set<Option> rest = new HashSet<>(options);
    rest.remove(option);
    return new Query(ranges, skip, limit, groupLevel, rest);
  }
}
