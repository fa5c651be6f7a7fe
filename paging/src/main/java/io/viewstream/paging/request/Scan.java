package io.viewstream.paging.request;

import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The part of a query that has still to be read, and the direction to read it in.
 *
 * @param from where to resume; empty to start at the query's first row
 * @param backward whether the scan runs against the query's own order, as it does for a previous
 *     page
 */
public record Scan(Query query, Optional<Continuation> from, boolean backward) {
  /** The unread part of one of the query's ranges. {@code key} is that of the {@link ScanRange}. */
  public record RemainingRange(int rangeIndex, KeyRange range, byte[] key) {}

  public static Scan of(Query query) {
    return new Scan(query, Optional.empty(), false);
  }

  /** Whether the scan goes from high positions to low ones. */
  public boolean reverse() {
    return query.has(Query.Option.DESCENDING) != backward;
  }

  public Scan from(Continuation continuation) {
    return new Scan(query, Optional.of(continuation), backward);
  }

  public Scan without(Query.Option option) {
    return new Scan(query.without(option), from, backward);
  }

  /** Returns how many ranges remain, including the one that the scan has begun. */
  public int rangeCount() {
    return backward ? firstRangeIndex() + 1 : query.ranges().size() - firstRangeIndex();
  }

  /** Returns one of the remaining ranges. They are numbered from 0, in the order of the scan. */
  public RemainingRange remaining(int number) {
    int index = backward ? firstRangeIndex() - number : firstRangeIndex() + number;
    ScanRange whole = query.ranges().get(index);
    KeyRange range = whole.range();
    if (number == 0 && from.isPresent()) {
      range = reverse() ? range.before(from.get().position()) : range.from(from.get().position());
    }
    return new RemainingRange(index, range, whole.key());
  }

  /**
   * Returns the continuation just past the row at {@code position}, or past all rows that have it
   * as their prefix.
   */
  public Continuation past(int rangeIndex, byte[] position) {
    return new Continuation(rangeIndex, reverse() ? position : Subspace.above(position));
  }

  public Continuation past(ResultRow row) {
    return past(row.rangeIndex(), row.position());
  }

  public Continuation past(RemainingRange remaining) {
    return new Continuation(
        remaining.rangeIndex, reverse() ? remaining.range.begin() : remaining.range.end());
  }

  /**
   * Returns a query for exactly the rows that this scan has not read. The scan must not be
   * backward.
   */
  public Query remainder(long skip, long limit) {
    List<ScanRange> ranges =
        IntStream.range(0, rangeCount())
            .mapToObj(this::remaining)
            .map(remaining -> new ScanRange(remaining.range, remaining.key))
            .toList();
    return new Query(ranges, skip, limit, query.groupLevel(), query.options(), query.counted());
  }

  /** Whether the query lists document ids, so that each of its ranges stands for one id. */
  public boolean isKeyed() {
    return rangeCount() > 0 && query.ranges().get(0).isKeyed();
  }

  /**
   * Returns the next {@code maxKeys} ids that a keyed scan has not passed, or all if fewer remain.
   */
  public List<RemainingRange> nextKeys(int maxKeys) {
    return IntStream.range(0, rangeCount())
        .mapToObj(this::remaining)
        .filter(remaining -> !remaining.range.isEmpty())
        .limit(maxKeys)
        .toList();
  }

  /** Returns the continuation after a result of {@link #nextKeys}, unless that shows the end. */
  public Optional<Continuation> pastKeys(List<RemainingRange> keys, int maxKeys) {
    return keys.isEmpty() || keys.size() < maxKeys
        ? Optional.empty()
        : Optional.of(past(keys.get(keys.size() - 1)));
  }

  private int firstRangeIndex() {
    return from.map(Continuation::rangeIndex).orElse(0);
  }
}
