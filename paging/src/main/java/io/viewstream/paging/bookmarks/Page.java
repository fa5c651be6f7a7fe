package io.viewstream.paging.bookmarks;

import io.viewstream.common.json.JsonText;
import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Row;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Cursor;
import io.viewstream.paging.scan.Header;
import io.viewstream.paging.scan.Listing;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;

/**
 * The rows of a page in the query's order, with its {@code first}, {@code previous} and {@code
 * next}.
 *
 * @param timedOut whether it has no rows because the state that its query asked for is gone
 */
public record Page(Header header, List<Row> rows, Map<String, Bookmark> links, boolean timedOut) {
  /** A page whose rows reach this ends early. */
  public static final int MAX_BYTES = 8_000_000;

  /**
   * Reads the page that a bookmark names, with at most {@code maxRows} rows, which is 1 or more.
   */
  public static Page read(Listing listing, Bookmark bookmark, int maxRows, int maxBytes) {
    Walk walk = bookmark.walk();
    long limitLeft = walk.backward() ? Query.NO_LIMIT : walk.query().limit() - bookmark.delivered();
    int wanted = (int) Math.min(limitLeft, Math.min(maxRows, bookmark.pageSize().orElse(maxRows)));

    Cursor cursor = new Cursor(listing, walk);
    Batch batch = cursor.nextNonEmpty(wanted + 1, maxBytes);
    List<Row> rows = new ArrayList<>(batch.rows());
    // Only a row that is read and not shown proves that there is another page.
    boolean more = rows.size() > wanted || (!cursor.isDone() && rows.size() > 1);
    if (more) {
      rows.remove(rows.size() - 1);
    } else if (!cursor.isDone()) {
      more = !cursor.nextNonEmpty(1, maxBytes).rows().isEmpty();
    }

    Query query = cursor.withSkipApplied();
    // Applying the skip drops the spans that it passed, and so renumbers the rest.
    int droppedSpans = walk.query().spans().size() - query.spans().size();
    Optional<Cut> farEdge =
        more && rows.size() < limitLeft
            ? Optional.of(
                walk.past(
                    rows.get(rows.size() - 1).span() - droppedSpans,
                    rows.get(rows.size() - 1).position()))
            : Optional.empty();
    if (walk.backward()) {
      Collections.reverse(rows);
    }
    return new Page(batch.header(), rows, links(bookmark, query, farEdge, rows.size()), false);
  }

  private static Map<String, Bookmark> links(
      Bookmark bookmark, Query query, Optional<Cut> farEdge, int rowCount) {
    boolean backward = bookmark.walk().backward();
    Optional<Cut> start = backward ? farEdge : bookmark.walk().from();
    Optional<Cut> end = backward ? bookmark.walk().from() : farEdge;
    long beforeStart =
        backward ? Math.max(0, bookmark.delivered() - rowCount) : bookmark.delivered();
    long beforeEnd = backward ? bookmark.delivered() : bookmark.delivered() + rowCount;
    Map<String, Bookmark> links = new LinkedHashMap<>();
    if (start.isPresent()) {
      links.put("first", Bookmark.first(query, bookmark.pageSize()));
      links.put(
          "previous", new Bookmark(new Walk(query, start, true), beforeStart, bookmark.pageSize()));
    }
    if (end.isPresent()) {
      links.put("next", new Bookmark(new Walk(query, end, false), beforeEnd, bookmark.pageSize()));
    }
    return links;
  }

  /** What a query gets when the queries before it have used up the page. */
  public static Page unread(Bookmark bookmark) {
    return new Page(
        new Header(OptionalLong.empty(), Optional.empty(), Optional.empty()),
        List.of(),
        Map.of("next", bookmark),
        false);
  }

  public int bytes() {
    return rows.stream().mapToInt(row -> row.json().length).sum();
  }

  public void write(JsonText json, Function<Bookmark, String> tokens) {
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
