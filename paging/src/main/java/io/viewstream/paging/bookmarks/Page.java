package io.viewstream.paging.bookmarks;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.paging.scan.ScanCursor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * One page of a query's rows, in the query's order.
 *
 * @param links the bookmarks named {@code first}, {@code previous} and {@code next}, where the page
 *     has them
 * @param timedOut whether the rows were withheld, because the query has {@code transaction=true}
 *     and the data changed during the request
 */
record Page(
    ResultHeader header, List<ResultRow> rows, Map<String, Bookmark> links, boolean timedOut) {
  /** A page ends early, with fewer rows than its size, once its rows reach this many bytes. */
  static final int MAX_BYTES = 8_000_000;

  /**
   * Reads the page that a bookmark names, with at most {@code maxRows} rows, which is 1 or more.
   */
  static Page read(Listing listing, Bookmark bookmark, int maxRows, int maxBytes) {
    Scan scan = bookmark.scan();
    long limitLeft = scan.backward() ? Query.NO_LIMIT : scan.query().limit() - bookmark.delivered();
    int wanted = (int) Math.min(limitLeft, Math.min(maxRows, bookmark.pageSize().orElse(maxRows)));

    ScanCursor cursor = new ScanCursor(listing, scan);
    RowBatch batch = cursor.nextNonEmpty(wanted + 1, maxBytes);
    List<ResultRow> rows = new ArrayList<>(batch.rows());
    // One row more than the page shows is read, because only that proves that a next page exists.
    boolean more = rows.size() > wanted || (!cursor.isDone() && rows.size() > 1);
    if (more) {
      rows.remove(rows.size() - 1);
    } else if (!cursor.isDone()) {
      more = !cursor.nextNonEmpty(1, maxBytes).rows().isEmpty();
    }

    Query query = cursor.withSkipApplied();
    // Applying the skip drops the ranges that it passed, which lowers the indexes of the others.
    int droppedRanges = scan.query().ranges().size() - query.ranges().size();
    Optional<Continuation> farEdge =
        more && rows.size() < limitLeft
            ? Optional.of(
                scan.past(
                    rows.get(rows.size() - 1).rangeIndex() - droppedRanges,
                    rows.get(rows.size() - 1).position()))
            : Optional.empty();
    ResultHeader header = batch.header();
    if (scan.backward()) {
      Collections.reverse(rows);
      // The scan began at the end of the page, and so its offset is that of the next page.
      header = header.with(header.counts().earlierBy(rows.size()));
    }
    return new Page(header, rows, links(bookmark, query, farEdge, rows.size()), false);
  }

  /**
   * Makes the bookmarks of the neighbouring pages.
   *
   * @param farEdge the edge of the page at which its scan ended; empty if no rows lie beyond it
   */
  private static Map<String, Bookmark> links(
      Bookmark bookmark, Query query, Optional<Continuation> farEdge, int rowCount) {
    boolean backward = bookmark.scan().backward();
    Optional<Continuation> start = backward ? farEdge : bookmark.scan().from();
    Optional<Continuation> end = backward ? bookmark.scan().from() : farEdge;
    long beforeStart =
        backward ? Math.max(0, bookmark.delivered() - rowCount) : bookmark.delivered();
    long beforeEnd = backward ? bookmark.delivered() : bookmark.delivered() + rowCount;
    Map<String, Bookmark> links = new LinkedHashMap<>();
    if (start.isPresent()) {
      links.put("first", Bookmark.first(query, bookmark.pageSize()));
      links.put(
          "previous", new Bookmark(new Scan(query, start, true), beforeStart, bookmark.pageSize()));
    }
    if (end.isPresent()) {
      links.put("next", new Bookmark(new Scan(query, end, false), beforeEnd, bookmark.pageSize()));
    }
    return links;
  }

  /**
   * Returns the page of a query for which the earlier queries of its request left no room. It has
   * no rows, and its {@code next} is the same bookmark.
   */
  static Page unread(Bookmark bookmark) {
    return new Page(ResultHeader.EMPTY, List.of(), Map.of("next", bookmark), false);
  }

  int bytes() {
    return rows.stream().mapToInt(row -> row.json().length).sum();
  }

  void write(JsonBuilder json, Function<Bookmark, String> tokens) {
    header.open(json);
    for (int i = 0; i < rows.size(); i++) {
      json.literal(i == 0 ? "\n" : ",\n").raw(rows.get(i).json());
    }
    json.literal("\n]");
    if (timedOut) {
      json.literal(",\"transaction\":\"timeout\"");
    }
    links.forEach(
        (name, link) -> json.literal(",").string(name).literal(":").string(tokens.apply(link)));
    json.literal("}");
  }
}
