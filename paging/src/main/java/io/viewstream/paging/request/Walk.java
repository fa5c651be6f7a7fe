package io.viewstream.paging.request;

import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The rest of a way through a query's rows.
 *
 * @param from empty at the query's first row
 * @param backward whether it goes against the query's own order
 */
public record Walk(Query query, Optional<Cut> from, boolean backward) {
  /** What is left of one span. */
  public record Leg(int span, KeyRange range, byte[] key) {}

  public static Walk of(Query query) {
    return new Walk(query, Optional.empty(), false);
  }

  /** Whether positions fall as the walk goes on. */
  public boolean reverse() {
    return query.has(Query.Option.DESCENDING) != backward;
  }

  public Walk from(Cut cut) {
    return new Walk(query, Optional.of(cut), backward);
  }

  public int legCount() {
    return backward ? firstSpan() + 1 : query.spans().size() - firstSpan();
  }

  /** The legs are numbered from 0, in the order of the walk. */
  public Leg leg(int number) {
    int index = backward ? firstSpan() - number : firstSpan() + number;
    Span span = query.spans().get(index);
    KeyRange range = span.range();
    if (number == 0 && from.isPresent()) {
      range = reverse() ? range.before(from.get().position()) : range.from(from.get().position());
    }
    return new Leg(index, range, span.key());
  }

  /** Where the walk stands once it has passed the row at {@code position}. */
  public Cut past(int span, byte[] position) {
    return new Cut(span, reverse() ? position : Subspace.above(position));
  }

  public Cut past(Row row) {
    return past(row.span(), row.position());
  }

  public Cut past(Leg leg) {
    return new Cut(leg.span, reverse() ? leg.range.begin() : leg.range.end());
  }

  /** The query whose rows are those that a forward walk has left. */
  public Query remainder(long skip, long limit) {
    List<Span> spans =
        IntStream.range(0, legCount())
            .mapToObj(this::leg)
            .map(leg -> new Span(leg.range, leg.key))
            .toList();
    return new Query(spans, skip, limit, query.groupLevel(), query.options());
  }

  private int firstSpan() {
    return from.map(Cut::span).orElse(0);
  }
}
