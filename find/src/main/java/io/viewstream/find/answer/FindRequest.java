package io.viewstream.find.answer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.find.scan.DatabaseIndexes;
import io.viewstream.find.scan.Finder;
import io.viewstream.find.scan.Place;
import io.viewstream.find.scan.Search;
import io.viewstream.mango.request.FindQuery;
import java.util.Optional;

/** The body of a {@code _find} or an {@code _explain}, together with what its bookmark says. */
public final class FindRequest {
  private final FindQuery query;
  private final Optional<FindBookmark> bookmark;

  /** The bookmark of a page holds its query, so the body needs no other member beside it. */
  public FindRequest(ObjectNode body, int maxPageSize) {
    this.bookmark = FindBookmark.parse(body.path("bookmark"));
    ObjectNode whole = Json.object();
    page().ifPresent(page -> whole.setAll(page.query()));
    this.query = FindQuery.parse(whole.setAll(body), maxPageSize);
  }

  FindQuery query() {
    return query;
  }

  Optional<Place> place() {
    return bookmark.flatMap(FindBookmark::place);
  }

  Optional<FindBookmark.Page> page() {
    return bookmark.flatMap(FindBookmark::page);
  }

  /** Opens the query. {@code tick} is called for each row that it examines. */
  public Search open(Finder finder, DatabaseIndexes indexes, Runnable tick) {
    return finder.open(
        indexes, query, bookmark.map(given -> given.indexesIn(indexes, query.partition())), tick);
  }
}
