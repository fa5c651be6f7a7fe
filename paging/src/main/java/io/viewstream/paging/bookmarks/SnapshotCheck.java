package io.viewstream.paging.bookmarks;

import io.viewstream.paging.request.Query;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Holds the pages of one answer that say {@code transaction=true} to the state of the first. */
public final class SnapshotCheck {
  private Optional<String> state = Optional.empty();

  /** The page, or if it is of another state or of several, one that only leads to it again. */
  public Page check(Bookmark bookmark, Page page) {
    if (!bookmark.scan().query().has(Query.Option.ONE_STATE)) {
      return page;
    }
    state = state.or(page.header()::state);
    return state.isPresent() && state.equals(page.header().state())
        ? page
        : new Page(page.header(), List.of(), Map.of("next", bookmark), true);
  }
}
