package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.paging.bookmarks.Bookmark;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import io.viewstream.paging.bookmarks.Pager;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.query.freshness.IndexRedefinedException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Serves GET, POST and {@code /queries} of a listing. A request with {@code page_size} or {@code
 * bookmark} is answered by a {@link Pager}, and any other by a {@link RowStream}.
 */
final class ListingRoutes {
  private static final int MAX_OPENINGS = 5;
  private static final int BYTES_PER_QUERY = 500;

  /**
   * Each query of a {@code /queries} request parses its own copy of the URL's parameters. This much
   * memory is reserved for each byte of those.
   */
  private static final int BYTES_PER_SHARED_BYTE = 30;

  @FunctionalInterface
  private interface Answer {
    void from(Listing listing) throws IOException;
  }

  private final Environment environment;
  private final BookmarkCodec codec;
  private final int maxPageSize;
  private final int maxQueriesPageSize;

  /** Makes a query's arguments, with nothing in them but the defaults. */
  private final Supplier<QueryArguments> defaults;

  private final PartitionScope partitions;

  ListingRoutes(
      Environment environment,
      BookmarkCodec codec,
      int maxPageSize,
      int maxQueriesPageSize,
      Supplier<QueryArguments> defaults,
      PartitionScope partitions) {
    this.environment = environment;
    this.codec = codec;
    this.maxPageSize = maxPageSize;
    this.maxQueriesPageSize = maxQueriesPageSize;
    this.defaults = defaults;
    this.partitions = partitions;
  }

  List<Route> routes(String path, AccessRule access, Function<Exchange, Listing> opener) {
    return List.of(
        get(path, access, opener),
        Route.post(
                path,
                access,
                exchange -> {
                  QueryArguments arguments =
                      defaults
                          .get()
                          .addBody(exchange.requireJsonContent().bodyObject())
                          .addUrl(exchange.query());
                  if (arguments.json("page_size").isPresent()) {
                    throw ErrorCode.BAD_REQUEST.because(
                        "`page_size` cannot be used with POST here. Use GET, or POST to /queries.");
                  }
                  open(exchange, opener, listing -> answerQuery(exchange, listing, arguments));
                })
            .asSpeculative(),
        Route.post(
                path + "/queries",
                access,
                exchange -> {
                  JsonNode queries = exchange.requireJsonContent().bodyObject().path("queries");
                  open(exchange, opener, listing -> answerQueries(exchange, listing, queries));
                })
            .asSpeculative());
  }

  Route get(String path, AccessRule access, Function<Exchange, Listing> opener) {
    return Route.get(
        path,
        access,
        exchange ->
            open(
                exchange,
                opener,
                listing ->
                    answerQuery(exchange, listing, defaults.get().addUrl(exchange.query()))));
  }

  /**
   * Opens the listing and answers from it. If a view is redefined during the query, and none of the
   * answer has been sent, the query starts again with the new definition. It makes at most five
   * attempts.
   */
  private static void open(Exchange exchange, Function<Exchange, Listing> opener, Answer answer)
      throws IOException {
    for (int opening = 1; ; opening++) {
      try {
        answer.from(opener.apply(exchange));
        return;
      } catch (IndexRedefinedException e) {
        if (opening == MAX_OPENINGS || !exchange.takeBackAnswer()) {
          throw ErrorCode.SERVICE_UNAVAILABLE.because(
              "The view's definition changed during the query. Try again.");
        }
      }
    }
  }

  private void answerQuery(Exchange exchange, Listing opened, QueryArguments arguments)
      throws IOException {
    exchange.requireKeyCount(keyCount(arguments));
    partitions.applyTo(arguments, exchange);
    Listing listing = definitionFor(opened, List.of(arguments));
    if (Pager.asksForPage(arguments)) {
      exchange.answer(200, new Pager(codec, listing, maxPageSize).answer(arguments));
    } else {
      Query query = QueryParser.parse(arguments, listing.keyOrder());
      if (exchange.isHead()) {
        listing.read(Scan.of(query), 0, 1); // The status depends on the index.
        exchange.streamJson().flush();
        return;
      }
      RowStream stream = stream(exchange, listing);
      stream.object(query, rest -> tokenFor(listing, rest));
      stream.finish();
    }
  }

  private void answerQueries(Exchange exchange, Listing opened, JsonNode queries)
      throws IOException {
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
      QueryArguments arguments = defaults.get().addUrl(shared).addBody(query);
      keys += keyCount(arguments);
      exchange.requireKeyCount(keys);
      all.add(partitions.applyTo(arguments, exchange));
    }
    Listing listing = definitionFor(opened, all);
    if (pageSize.isPresent() || all.stream().anyMatch(Pager::asksForPage)) {
      exchange.answer(200, new Pager(codec, listing, maxQueriesPageSize).answerAll(all, pageSize));
      return;
    }
    List<Query> parsed =
        all.stream().map(arguments -> QueryParser.parse(arguments, listing.keyOrder())).toList();
    RowStream stream = stream(exchange, listing).literal("{\"results\":[");
    for (int i = 0; i < parsed.size(); i++) {
      stream.literal(i == 0 ? "\n" : ",\n").object(parsed.get(i), rest -> tokenFor(listing, rest));
    }
    stream.literal("\n]}").finish();
  }

  private RowStream stream(Exchange exchange, Listing listing) throws IOException {
    return new RowStream(listing, exchange.streamJson(), environment.limit(RowStream.BATCH_ROWS));
  }

  /** All queries of a request use one definition, which is the previous only if each accepts it. */
  private Listing definitionFor(Listing opened, List<QueryArguments> queries) {
    return opened.previousIf(
        previous -> queries.stream().allMatch(query -> codec.acceptsPrevious(previous, query)));
  }

  private static int keyCount(QueryArguments arguments) {
    return Math.max(1, arguments.json("keys").map(JsonNode::size).orElse(0));
  }

  private String tokenFor(Listing listing, Query rest) {
    return codec.encode(listing, Bookmark.first(rest, OptionalInt.empty()));
  }
}
