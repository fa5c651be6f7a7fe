package io.viewstream.paging.bookmarks;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.Parameters;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Decides whether a request's arguments ask for a page, and checks them against the largest page.
 */
public final class PageRequestParser {
  private final BookmarkCodec tokens;
  private final Listing listing;
  private final int maxPageSize;

  public PageRequestParser(BookmarkCodec tokens, Listing listing, int maxPageSize) {
    this.tokens = tokens;
    this.listing = listing;
    this.maxPageSize = maxPageSize;
  }

  public static boolean asksForPage(QueryArguments arguments) {
    return arguments.json("bookmark").isPresent() || arguments.json("page_size").isPresent();
  }

  public OptionalInt pageSize(Optional<String> text) {
    if (text.isEmpty()) {
      return OptionalInt.empty();
    }
    return OptionalInt.of(inRange("page_size", text.get(), 1, maxPageSize));
  }

  /** {@code inherited} is the page size of a request that holds several queries. */
  public Bookmark parse(QueryArguments arguments, OptionalInt inherited) {
    Optional<String> token = arguments.text("bookmark");
    if (token.isPresent()) {
      if (arguments.names().size() > 1) {
        throw ErrorCode.BAD_REQUEST.because(
            "A bookmark carries every parameter of its query, so it cannot be combined with others.");
      }
      return tokens.decode(listing, token.get());
    }
    OptionalInt own = pageSize(arguments.text("page_size"));
    OptionalInt pageSize = own.isPresent() ? own : inherited;
    if (arguments.json("keys").isPresent()) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`keys` cannot be paged. Leave out `page_size`, or use key ranges.");
    }
    arguments
        .text("skip")
        .ifPresent(skip -> inRange("skip", skip, 0, pageSize.orElse(maxPageSize)));
    return Bookmark.first(QueryParser.parse(arguments, listing.keyOrder()), pageSize);
  }

  private static int inRange(String name, String text, int min, int max) {
    int value = text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : -1;
    if (value < min || value > max) {
      throw Parameters.invalid(name, text, "in the range " + min + ".." + max);
    }
    return value;
  }
}
