package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.paging.bookmarks.Bookmark;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import io.viewstream.paging.bookmarks.Page;
import io.viewstream.paging.bookmarks.PageRequestParser;
import io.viewstream.paging.bookmarks.SnapshotCheck;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.views.ResolvedView;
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

  private final BookmarkCodec tokens;
  private final int maxPageSize;
  private final int maxQueriesPageSize;

  ListingRoutes(BookmarkCodec tokens, int maxPageSize, int maxQueriesPageSize) {
    this.tokens = tokens;
    this.maxPageSize = maxPageSize;
    this.maxQueriesPageSize = maxQueriesPageSize;
  }

  List<Route> routes(String path, AccessRule access, Function<Exchange, Listing> opener) {
    return List.of(
        get(path, access, opener),
        Route.post(
            path,
            access,
            exchange -> {
              QueryArguments arguments =
                  new QueryArguments()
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
            access,
            exchange -> {
              JsonNode queries = exchange.requireJsonContent().bodyObject().path("queries");
              open(exchange, opener, listing -> several(exchange, listing, queries));
            }));
  }

  Route get(String path, AccessRule access, Function<Exchange, Listing> opener) {
    return Route.get(
        path,
        access,
        exchange ->
            open(
                exchange,
                opener,
                listing -> one(exchange, listing, new QueryArguments().addUrl(exchange.query()))));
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
      } catch (ResolvedView.Redefined e) {
        if (opening == MAX_OPENINGS || !exchange.takeBackAnswer()) {
          throw ErrorCode.SERVICE_UNAVAILABLE.because(
              "The view's definition changed during the query. Try again.");
        }
      }
    }
  }

  private void one(Exchange exchange, Listing listing, QueryArguments arguments)
      throws IOException {
    exchange.requireKeyCount(keyCount(arguments));
    if (PageRequestParser.asksForPage(arguments)) {
      Bookmark bookmark =
          new PageRequestParser(tokens, listing, maxPageSize).parse(arguments, OptionalInt.empty());
      Page page =
          new SnapshotCheck()
              .check(bookmark, Page.read(listing, bookmark, maxPageSize, Page.MAX_BYTES));
      JsonBuilder json = new JsonBuilder(page.bytes() + 2 * page.rows().size() + 1024);
      page.write(json, link -> tokens.encode(listing, link));
      exchange.answer(200, json.toArray());
    } else {
      Query query = QueryParser.parse(arguments, listing.keyOrder());
      if (exchange.isHead()) {
        listing.read(Scan.of(query), 0, 1); // For the status, which depends on the index.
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
    List<QueryArguments> all = new ArrayList<>();
    long sharedBytes =
        shared.entrySet().stream()
            .mapToLong(entry -> entry.getKey().length() + entry.getValue().length())
            .sum();
    long keys = 0;
    for (JsonNode query : queries) {
      RequestBudget.reserve(BYTES_PER_QUERY + BYTES_PER_SHARED_BYTE * sharedBytes);
      QueryArguments arguments = new QueryArguments().addUrl(shared).addBody(query);
      keys += keyCount(arguments);
      exchange.requireKeyCount(keys);
      all.add(arguments);
    }
    if (pageSize.isPresent() || all.stream().anyMatch(PageRequestParser::asksForPage)) {
      pages(exchange, listing, all, pageSize);
      return;
    }
    List<Query> parsed =
        all.stream().map(arguments -> QueryParser.parse(arguments, listing.keyOrder())).toList();
    RowStream stream = new RowStream(listing, exchange.streamJson()).literal("{\"results\":[");
    for (int i = 0; i < parsed.size(); i++) {
      stream.literal(i == 0 ? "\n" : ",\n").object(parsed.get(i), rest -> tokenFor(listing, rest));
    }
    stream.literal("\n]}").finish();
  }

  /** The queries share one page, and are served in order until it is full. */
  private void pages(
      Exchange exchange, Listing listing, List<QueryArguments> all, Optional<String> pageSizeText)
      throws IOException {
    PageRequestParser requests = new PageRequestParser(tokens, listing, maxQueriesPageSize);
    OptionalInt pageSize = requests.pageSize(pageSizeText);
    int rowsLeft = pageSize.orElse(maxQueriesPageSize);
    if (all.size() > rowsLeft) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "There are " + all.size() + " queries, more than the `page_size` of " + rowsLeft + ".");
    }
    List<Bookmark> bookmarks =
        all.stream().map(arguments -> requests.parse(arguments, pageSize)).toList();
    int bytesLeft = Page.MAX_BYTES;
    SnapshotCheck state = new SnapshotCheck();
    JsonBuilder json = new JsonBuilder(8192).literal("{\"results\":[");
    for (int i = 0; i < bookmarks.size(); i++) {
      Page page =
          rowsLeft > 0 && bytesLeft > 0
              ? state.check(
                  bookmarks.get(i), Page.read(listing, bookmarks.get(i), rowsLeft, bytesLeft))
              : Page.unread(bookmarks.get(i));
      rowsLeft -= page.rows().size();
      bytesLeft -= page.bytes();
      RequestBudget.reserveForRead(json.size() + (long) page.bytes());
      page.write(json.literal(i == 0 ? "\n" : ",\n"), link -> tokens.encode(listing, link));
    }
    exchange.answer(200, json.literal("\n]}").toArray());
  }

  private static int keyCount(QueryArguments arguments) {
    return Math.max(1, arguments.json("keys").map(JsonNode::size).orElse(0));
  }

  private String tokenFor(Listing listing, Query rest) {
    return tokens.encode(listing, Bookmark.first(rest, OptionalInt.empty()));
  }
}
