package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.admission.Share;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonText;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.paging.bookmarks.Bookmark;
import io.viewstream.paging.bookmarks.BookmarkTokens;
import io.viewstream.paging.bookmarks.OneState;
import io.viewstream.paging.bookmarks.Page;
import io.viewstream.paging.bookmarks.PageRequests;
import io.viewstream.paging.request.Arguments;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.views.OpenView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;

/** GET, POST and {@code /queries} of a listing, each as a page or as a stream. */
final class ListingRoutes {
  private static final int MAX_OPENINGS = 5;
  private static final int BYTES_PER_QUERY = 500;

  /** Each query gets its own tree of what the URL says. */
  private static final int BYTES_PER_SHARED_BYTE = 30;

  @FunctionalInterface
  private interface Answer {
    void from(Listing listing) throws IOException;
  }

  private final BookmarkTokens tokens;
  private final int maxPageSize;
  private final int maxQueriesPageSize;

  ListingRoutes(BookmarkTokens tokens, int maxPageSize, int maxQueriesPageSize) {
    this.tokens = tokens;
    this.maxPageSize = maxPageSize;
    this.maxQueriesPageSize = maxQueriesPageSize;
  }

  List<Route> routes(String path, Function<Exchange, Listing> opener) {
    return List.of(
        get(path, opener),
        Route.post(
            path,
            exchange -> {
              Arguments arguments =
                  new Arguments()
                      .addBody(exchange.requireJsonContent().bodyObject())
                      .addUrl(exchange.query());
              if (arguments.json("page_size").isPresent()) {
                throw ErrorCode.BAD_REQUEST.because(
                    "`page_size` cannot be used with POST here. Use GET, or POST to /queries.");
              }
              open(exchange, opener, listing -> one(exchange, listing, arguments));
            }),
        Route.post(
            path + "/queries",
            exchange -> {
              JsonNode queries = exchange.requireJsonContent().bodyObject().path("queries");
              open(exchange, opener, listing -> several(exchange, listing, queries));
            }));
  }

  Route get(String path, Function<Exchange, Listing> opener) {
    return Route.get(
        path,
        exchange ->
            open(
                exchange,
                opener,
                listing -> one(exchange, listing, new Arguments().addUrl(exchange.query()))));
  }

  /**
   * A query whose view is redefined under it starts over with the new definition, if it still can.
   */
  private static void open(Exchange exchange, Function<Exchange, Listing> opener, Answer answer)
      throws IOException {
    for (int opening = 1; ; opening++) {
      try {
        answer.from(opener.apply(exchange));
        return;
      } catch (OpenView.Redefined e) {
        if (opening == MAX_OPENINGS || !exchange.takeBackAnswer()) {
          throw ErrorCode.SERVICE_UNAVAILABLE.because(
              "The view's definition changed during the query. Try again.");
        }
      }
    }
  }

  private void one(Exchange exchange, Listing listing, Arguments arguments) throws IOException {
    exchange.requireKeyCount(keyCount(arguments));
    if (PageRequests.asksForPage(arguments)) {
      Bookmark bookmark =
          new PageRequests(tokens, listing, maxPageSize).parse(arguments, OptionalInt.empty());
      Page page =
          new OneState().check(bookmark, Page.read(listing, bookmark, maxPageSize, Page.MAX_BYTES));
      JsonText json = new JsonText(page.bytes() + 2 * page.rows().size() + 1024);
      page.write(json, link -> tokens.encode(listing, link));
      exchange.answer(200, json.toArray());
    } else {
      Query query = QueryParser.parse(arguments, listing.shape());
      if (exchange.isHead()) {
        listing.read(Walk.of(query), 0, 1); // For the status, which depends on the index.
        exchange.streamJson().flush();
        return;
      }
      RowStream stream = new RowStream(listing, exchange.streamJson());
      stream.object(query, rest -> tokenFor(listing, rest));
      stream.finish();
    }
  }

  private void several(Exchange exchange, Listing listing, JsonNode queries) throws IOException {
    if (!queries.isArray() || !queries.valueStream().allMatch(JsonNode::isObject)) {
      throw ErrorCode.BAD_REQUEST.because("The body needs `queries`, an array of objects.");
    }
    Map<String, String> shared = new LinkedHashMap<>(exchange.query());
    Optional<String> pageSize = Optional.ofNullable(shared.remove("page_size"));
    List<Arguments> all = new ArrayList<>();
    long sharedBytes =
        shared.entrySet().stream()
            .mapToLong(entry -> entry.getKey().length() + entry.getValue().length())
            .sum();
    long keys = 0;
    for (JsonNode query : queries) {
      Share.keep(BYTES_PER_QUERY + BYTES_PER_SHARED_BYTE * sharedBytes);
      Arguments arguments = new Arguments().addUrl(shared).addBody(query);
      keys += keyCount(arguments);
      exchange.requireKeyCount(keys);
      all.add(arguments);
    }
    if (pageSize.isPresent() || all.stream().anyMatch(PageRequests::asksForPage)) {
      pages(exchange, listing, all, pageSize);
      return;
    }
    List<Query> parsed =
        all.stream().map(arguments -> QueryParser.parse(arguments, listing.shape())).toList();
    RowStream stream = new RowStream(listing, exchange.streamJson()).literal("{\"results\":[");
    for (int i = 0; i < parsed.size(); i++) {
      stream.literal(i == 0 ? "\n" : ",\n").object(parsed.get(i), rest -> tokenFor(listing, rest));
    }
    stream.literal("\n]}").finish();
  }

  /** The queries share one page, and are served in order until it is full. */
  private void pages(
      Exchange exchange, Listing listing, List<Arguments> all, Optional<String> pageSizeText)
      throws IOException {
    PageRequests requests = new PageRequests(tokens, listing, maxQueriesPageSize);
    OptionalInt pageSize = requests.pageSize(pageSizeText);
    int rowsLeft = pageSize.orElse(maxQueriesPageSize);
    if (all.size() > rowsLeft) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "There are " + all.size() + " queries, more than the `page_size` of " + rowsLeft + ".");
    }
    List<Bookmark> bookmarks =
        all.stream().map(arguments -> requests.parse(arguments, pageSize)).toList();
    int bytesLeft = Page.MAX_BYTES;
    OneState state = new OneState();
    JsonText json = new JsonText(8192).literal("{\"results\":[");
    for (int i = 0; i < bookmarks.size(); i++) {
      Page page =
          rowsLeft > 0 && bytesLeft > 0
              ? state.check(
                  bookmarks.get(i), Page.read(listing, bookmarks.get(i), rowsLeft, bytesLeft))
              : Page.unread(bookmarks.get(i));
      rowsLeft -= page.rows().size();
      bytesLeft -= page.bytes();
      Share.read(json.size() + (long) page.bytes());
      page.write(json.literal(i == 0 ? "\n" : ",\n"), link -> tokens.encode(listing, link));
    }
    exchange.answer(200, json.literal("\n]}").toArray());
  }

  private static int keyCount(Arguments arguments) {
    return Math.max(1, arguments.json("keys").map(JsonNode::size).orElse(0));
  }

  private String tokenFor(Listing listing, Query rest) {
    return tokens.encode(listing, Bookmark.first(rest, OptionalInt.empty()));
  }
}
