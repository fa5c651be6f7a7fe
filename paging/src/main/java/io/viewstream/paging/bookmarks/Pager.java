package io.viewstream.paging.bookmarks;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.http.Parameters;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Answers one request for pages of a listing. It turns the parameters into a {@link Bookmark},
 * reads the {@link Page} that the bookmark names, and writes the page as JSON.
 */
public final class Pager {
  private final BookmarkCodec codec;
  private final Listing listing;
  private final int maxPageSize;

  /** The state that the request's first page with {@code transaction=true} was read in. */
  private Optional<String> state = Optional.empty();

  public Pager(BookmarkCodec codec, Listing listing, int maxPageSize) {
    this.codec = codec;
    this.listing = listing;
    this.maxPageSize = maxPageSize;
  }

  public static boolean asksForPage(QueryArguments arguments) {
    return arguments.json("bookmark").isPresent() || arguments.json("page_size").isPresent();
  }

  /** Returns the JSON of the page that one query asks for. */
  public byte[] answer(QueryArguments arguments) {
    Page page = read(parse(arguments, OptionalInt.empty()), maxPageSize, Page.MAX_BYTES);
    JsonBuilder json = new JsonBuilder(page.bytes() + 2 * page.rows().size() + 1024);
    page.write(json, link -> codec.encode(listing, link));
    return json.toArray();
  }

  /**
   * Returns the JSON of an answer to {@code /queries}. The queries share the rows and bytes of one
   * page, and are served in order until it is full. Each later one gets only a {@code next}.
   *
   * @param pageSizeText the {@code page_size} of the request as a whole
   */
  public byte[] answerAll(List<QueryArguments> queries, Optional<String> pageSizeText) {
    OptionalInt pageSize = pageSize(pageSizeText);
    int rowsLeft = pageSize.orElse(maxPageSize);
    if (queries.size() > rowsLeft) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "There are "
              + queries.size()
              + " queries, more than the `page_size` of "
              + rowsLeft
              + ".");
    }
    List<Bookmark> bookmarks =
        queries.stream().map(arguments -> parse(arguments, pageSize)).toList();
    int bytesLeft = Page.MAX_BYTES;
    JsonBuilder json = new JsonBuilder(8192).literal("{\"results\":[");
    for (int i = 0; i < bookmarks.size(); i++) {
      Page page =
          rowsLeft > 0 && bytesLeft > 0
              ? read(bookmarks.get(i), rowsLeft, bytesLeft)
              : Page.unread(bookmarks.get(i));
      rowsLeft -= page.rows().size();
      bytesLeft -= page.bytes();
      RequestBudget.reserveForRead(json.size() + (long) page.bytes());
      page.write(json.literal(i == 0 ? "\n" : ",\n"), link -> codec.encode(listing, link));
    }
    return json.literal("\n]}").toArray();
  }

  /**
   * Reads a page. All pages of a request that say {@code transaction=true} must show the same state
   * of the data. One that shows another state, or a mix of several, is replaced by a page without
   * rows whose {@code next} asks for it again.
   */
  private Page read(Bookmark bookmark, int maxRows, int maxBytes) {
    Page page = Page.read(listing, bookmark, maxRows, maxBytes);
    if (!bookmark.scan().query().has(Query.Option.ONE_STATE)) {
      return page;
    }
    state = state.or(page.header()::state);
    return state.isPresent() && state.equals(page.header().state())
        ? page
        : new Page(page.header(), List.of(), Map.of("next", bookmark), true);
  }

  private OptionalInt pageSize(Optional<String> text) {
    if (text.isEmpty()) {
      return OptionalInt.empty();
    }
    return OptionalInt.of(inRange("page_size", text.get(), 1, maxPageSize));
  }

  /**
   * {@code inherited} is the page size of a {@code /queries} request, which applies to a query that
   * has none of its own.
   */
  private Bookmark parse(QueryArguments arguments, OptionalInt inherited) {
    Optional<String> token = arguments.text("bookmark");
    if (token.isPresent()) {
      if (arguments.names().size() > 1) {
        throw ErrorCode.BAD_REQUEST.because(
            "A bookmark carries every parameter of its query, so it cannot be combined with others.");
      }
      return codec.decode(listing, token.get());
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
