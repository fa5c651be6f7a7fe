package io.viewstream.paging.bookmarks;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.request.ScanRange;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Holds everything that is needed to read one page.
 *
 * @param scan starts at one edge of the page and runs into it. For the first page, it starts at the
 *     beginning of the query.
 * @param delivered how many of the query's rows lie before that edge, so that {@code limit} applies
 *     to all pages together
 * @param pageSize empty if the request gave no {@code page_size}
 */
public record Bookmark(Scan scan, long delivered, OptionalInt pageSize) {
  public static Bookmark first(Query query, OptionalInt pageSize) {
    return new Bookmark(Scan.of(query), 0, pageSize);
  }

  /** Writes the format that clients hold on to, so later releases must be able to read it. */
  void write(ByteWriter writer) {
    Query query = scan.query();
    writer.number(query.ranges().size());
    query
        .ranges()
        .forEach(
            scanRange ->
                writer
                    .sized(scanRange.range().begin())
                    .sized(scanRange.range().end())
                    .sized(scanRange.key()));
    writer.number(query.skip()).number(query.limit() == Query.NO_LIMIT ? 0 : query.limit() + 1);
    writer.flag(query.groupLevel().isPresent());
    query.groupLevel().ifPresent(writer::number);
    writer.number(query.options().stream().mapToLong(Query.Option::mask).sum());
    writer.number(delivered).number(pageSize.orElse(0)).flag(scan.from().isPresent());
    scan.from()
        .ifPresent(
            continuation ->
                writer
                    .number(continuation.rangeIndex())
                    .sized(continuation.position())
                    .flag(scan.backward()));
    if (query.has(Query.Option.COUNT)) {
      writer.number(query.counted().size());
      query.counted().forEach(range -> writer.sized(range.begin()).sized(range.end()));
    }
  }

  /**
   * Throws {@link IllegalArgumentException} for bytes that {@link #write} could not have written.
   */
  static Bookmark read(ByteReader reader) {
    List<ScanRange> ranges = new ArrayList<>();
    for (int left = reader.count(); left > 0; left--) {
      ranges.add(new ScanRange(new KeyRange(reader.sized(), reader.sized()), reader.sized()));
    }
    long skip = reader.number();
    long limit = reader.number();
    OptionalInt groupLevel = reader.flag() ? OptionalInt.of(reader.count()) : OptionalInt.empty();
    long mask = reader.number();
    Set<Query.Option> options =
        Stream.of(Query.Option.values())
            .filter(option -> (mask & option.mask()) != 0)
            .collect(Collectors.toSet());
    long delivered = reader.number();
    int pageSize = reader.count();
    Optional<Continuation> from =
        reader.flag()
            ? Optional.of(new Continuation(reader.count(), reader.sized()))
            : Optional.empty();
    boolean backward = from.isPresent() && reader.flag();
    List<KeyRange> counted = new ArrayList<>();
    for (int left = options.contains(Query.Option.COUNT) ? reader.count() : 0; left > 0; left--) {
      counted.add(new KeyRange(reader.sized(), reader.sized()));
    }
    Query query =
        new Query(
            ranges, skip, limit == 0 ? Query.NO_LIMIT : limit - 1, groupLevel, options, counted);
    Scan scan = new Scan(query, from, backward);
    if (skip < 0
        || limit < 0
        || delivered < 0
        || delivered > query.limit()
        || scan.from()
            .filter(continuation -> continuation.rangeIndex() >= ranges.size())
            .isPresent()) {
      throw new IllegalArgumentException("A bookmark contradicts itself");
    }
    return new Bookmark(
        scan, delivered, pageSize == 0 ? OptionalInt.empty() : OptionalInt.of(pageSize));
  }
}
