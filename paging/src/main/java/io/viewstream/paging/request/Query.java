package io.viewstream.paging.request;

import io.viewstream.store.KeyRange;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;

/**
 * A request for rows, parsed and validated.
 *
 * @param ranges the ranges to read, in the order of the answer
 * @param groupLevel present if the rows are reduced. At level 0, each range is one group.
 * @param counted the ranges whose rows {@code count} reports, or none without that option. They
 *     stay as the request gave them, while a skip or a bookmark narrows {@code ranges}.
 */
public record Query(
    List<ScanRange> ranges,
    long skip,
    long limit,
    OptionalInt groupLevel,
    Set<Option> options,
    List<KeyRange> counted) {
  public static final long NO_LIMIT = Long.MAX_VALUE;

  /** The group level of {@code group=true}, at which only rows with equal keys share a group. */
  public static final int EXACT_GROUPS = Integer.MAX_VALUE;

  /**
   * The query's boolean parameters. A bookmark stores each as one bit, so the meaning of a bit must
   * never change.
   */
  public enum Option {
    DESCENDING(0),
    INCLUDE_DOCS(1),
    CONFLICTS(2),
    UPDATE_SEQ(3),
    /**
     * Set by {@code update=false} and {@code update=lazy}. The two mean the same here, because
     * workers update every index without being asked.
     */
    STALE(4),
    /** Set by {@code transaction=true}: all rows must come from one state of the data. */
    ONE_STATE(5),
    ATTACHMENTS(6),
    ATT_ENCODING_INFO(7),
    OFFSET(8),
    COUNT(9),
    /** Set by {@code update=previous}: a view's last complete definition may answer. */
    PREVIOUS(12);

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
    return new Query(ranges, skip, limit, groupLevel, rest, counted);
  }
}
