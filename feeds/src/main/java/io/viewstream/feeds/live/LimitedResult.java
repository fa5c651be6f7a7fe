package io.viewstream.feeds.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.index.rows.RowChange;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.views.ViewQuery;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.ToIntFunction;

/**
 * The first rows or groups of a query with a {@code limit}. After a change in the query's range
 * they are all read again, and compared with what the client has.
 *
 * @param sent the client's line for each document id, or for the JSON of each group's key. After a
 *     resume it is unknown, and the first change then causes a reset.
 */
record LimitedResult(LiveQuery query, Optional<Map<String, String>> sent, boolean hasUnread)
    implements Result {
  static final int MAX_ROWS = 1000;

  @Override
  public Output apply(List<RowChange> changes) {
    return new Output(
        List.of(), new LimitedResult(query, sent, changes.stream().anyMatch(query::isTouchedBy)));
  }

  @Override
  public Output read(ViewQuery view) {
    Map<String, String> present = query.reduces() ? readGroups(view) : readRows(view);
    Map<String, String> before = sent.orElse(Map.of());
    List<byte[]> lines = new ArrayList<>(sent.isEmpty() ? List.of(Lines.RESET) : List.of());
    for (String name : before.keySet()) {
      if (!present.containsKey(name)) {
        lines.add(query.reduces() ? Lines.deletedGroup(name) : Lines.document(name, List.of()));
      }
    }
    present.forEach(
        (name, line) -> {
          if (!line.equals(before.get(name))) {
            lines.add(line.getBytes(UTF_8));
          }
        });
    return new Output(lines, new LimitedResult(query, Optional.of(present), false));
  }

  private Map<String, String> readGroups(ViewQuery view) {
    List<ResultRow> groups =
        readAll(
            (scan, wanted) -> {
              RowBatch batch = view.read(scan, wanted, MAX_READ_BYTES);
              return new Part<>(batch.rows(), batch.resume());
            },
            group -> group.json().length);
    Map<String, String> lines = new LinkedHashMap<>();
    groups.forEach(group -> lines.put(Lines.keyOf(group.json()), new String(group.json(), UTF_8)));
    return lines;
  }

  private Map<String, String> readRows(ViewQuery view) {
    List<MultiRangeScanner.Found> rows =
        view.index()
            .readStale(
                (reads, generation) ->
                    readAll(
                        (scan, wanted) -> {
                          var scanner =
                              new MultiRangeScanner(
                                  reads,
                                  generation.rows(view.location().slot()),
                                  scan,
                                  wanted,
                                  MAX_READ_BYTES);
                          return new Part<>(scanner.found(), scanner.resume());
                        },
                        row -> row.value().length));
    Map<String, String> lines = new LinkedHashMap<>();
    RowResult.byDocument(rows)
        .forEach((id, own) -> lines.put(id, new String(Lines.document(id, own), UTF_8)));
    return lines;
  }

  private record Part<T>(List<T> rows, Optional<Continuation> resume) {}

  /** A read may end before it has as many rows as it was asked for. */
  private <T> List<T> readAll(BiFunction<Scan, Integer, Part<T>> read, ToIntFunction<T> size) {
    List<T> all = new ArrayList<>();
    Optional<Scan> rest = Optional.of(query.scanAll());
    while (rest.isPresent() && all.size() < query.limit()) {
      Part<T> part = read.apply(rest.get(), (int) query.limit() - all.size());
      all.addAll(part.rows);
      if (all.stream().mapToInt(size).sum() > MAX_READ_BYTES) {
        throw ErrorCode.BAD_REQUEST.because(
            "The result of a live query with a `limit` may have at most 1 MB. Lower the limit, or leave it out.");
      }
      rest = part.resume.map(rest.get()::from);
    }
    return all;
  }
}
