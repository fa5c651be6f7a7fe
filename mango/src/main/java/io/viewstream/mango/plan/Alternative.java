package io.viewstream.mango.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * One way in which a row can match a selector: each of its fields lies in an interval.
 *
 * @param intervals one for each field of the index
 * @param exact whether every such row matches
 */
record Alternative(List<Interval> intervals, boolean exact) {
  /** The objects of an alternative and its range take about this much, without their keys. */
  private static final int OBJECT_BYTES = 400;

  static Alternative any(int fields, boolean exact) {
    return new Alternative(Collections.nCopies(fields, Interval.ALL), exact);
  }

  Alternative with(int field, Interval interval) {
    List<Interval> changed = new ArrayList<>(intervals);
    changed.set(field, interval);
    return new Alternative(changed, exact);
  }

  Alternative inexact() {
    return new Alternative(intervals, false);
  }

  /** Returns the position of the first field that is restricted, or the number of fields. */
  int firstRestricted() {
    return (int) intervals.stream().takeWhile(Interval::isAll).count();
  }

  /** Returns about how much memory it takes with its range, which has a copy of its keys. */
  long memoryBytes() {
    long bytes = OBJECT_BYTES;
    for (Interval interval : intervals) {
      bytes += Long.BYTES + 2L * (interval.low().key().length + interval.high().key().length);
    }
    return bytes;
  }

  /** Returns how many of the leading fields narrow the range that is read. */
  int narrowingFields() {
    int singles = singleFields();
    return singles < intervals.size() && !intervals.get(singles).isAll() ? singles + 1 : singles;
  }

  /** Returns how many of the leading fields have just one value. */
  int singleFields() {
    return (int) intervals.stream().takeWhile(Interval::single).count();
  }

  /**
   * Returns the rows that are in both, or empty if there are none.
   *
   * @param elements the position of a field that two different elements of an array may satisfy, or
   *     -1. Only one of its two intervals can be kept.
   */
  Optional<Alternative> intersect(Alternative other, int elements) {
    List<Interval> both = new ArrayList<>(intervals.size());
    boolean bothExact = exact && other.exact;
    for (int field = 0; field < intervals.size(); field++) {
      Interval mine = intervals.get(field);
      Interval theirs = other.intervals.get(field);
      if (field == elements && !mine.isAll() && !theirs.isAll()) {
        both.add(theirs.single() && !mine.single() ? theirs : mine);
        bothExact = false;
      } else {
        both.add(mine.isAll() ? theirs : mine.intersect(theirs));
      }
    }
    return both.stream().anyMatch(Interval::isEmpty)
        ? Optional.empty()
        : Optional.of(new Alternative(both, bothExact));
  }
}
