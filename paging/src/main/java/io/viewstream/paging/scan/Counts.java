package io.viewstream.paging.scan;

import io.viewstream.common.json.JsonBuilder;
import java.util.OptionalLong;

/**
 * The {@code offset} and {@code count} of an answer.
 *
 * @param showsOffset whether the answer has the member {@code offset}
 * @param offset how many of the listing's rows come before the answer's first, in the query's
 *     order. It is empty, and shown as {@code null}, where rows have no such place.
 * @param count how many rows the query selects, before {@code skip} and {@code limit}
 */
public record Counts(boolean showsOffset, OptionalLong offset, OptionalLong count) {
  static final Counts NONE = new Counts(false, OptionalLong.empty(), OptionalLong.empty());

  /** Returns the counts of an answer that begins so many rows earlier. */
  public Counts earlierBy(int rows) {
    return offset.isEmpty()
        ? this
        : new Counts(showsOffset, OptionalLong.of(Math.max(0, offset.getAsLong() - rows)), count);
  }

  void write(JsonBuilder json) {
    if (showsOffset) {
      json.literal("\"offset\":");
      offset.ifPresentOrElse(json::number, () -> json.literal("null"));
      json.literal(",");
    }
    count.ifPresent(rows -> json.literal("\"count\":").number(rows).literal(","));
  }
}
