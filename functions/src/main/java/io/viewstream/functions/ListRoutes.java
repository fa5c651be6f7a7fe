package io.viewstream.functions;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.PartitionParameter;
import io.viewstream.http.Route;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.javascript.PageFunctions;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.query.freshness.IndexRedefinedException;
import io.viewstream.query.listing.DocumentListing;
import io.viewstream.query.routes.PartitionScope;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.query.views.ViewQuery;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Serves {@code _list}, which passes the rows of a view or of {@code _all_docs} through a function.
 */
final class ListRoutes {
  private static final String PATH = FunctionRoutes.DESIGN + "_list/{function}/";
  private static final String PARTITION_PATH =
      PartitionParameter.PATH + "/_design/{ddoc}/_list/{function}/";
  private static final int MAX_OPENINGS = 5;

  /**
   * CouchDB leaves these parameters to the function, so they are the query's only if they are true
   * or false.
   */
  private static final List<String> SHARED_FLAGS = List.of("count", "offset", "transaction");

  private final Namespace namespace;
  private final Settings settings;
  private final ViewQuery.Factory views;
  private final CallReader calls;
  private final PageFunctions functions;
  private final PartitionScope partitions;

  ListRoutes(
      Namespace namespace,
      Settings settings,
      ViewQuery.Factory views,
      CallReader calls,
      PageFunctions functions) {
    this.namespace = namespace;
    this.settings = settings;
    this.views = views;
    this.calls = calls;
    this.functions = functions;
    this.partitions = new PartitionScope(namespace, settings);
  }

  List<Route> routes() {
    BucketSizes bucketSizes = BucketSizes.from(settings);
    return Stream.of(
            routes(
                PATH + "_all_docs",
                AccessRule.ALL_DOCUMENTS,
                exchange ->
                    DocumentListing.all(
                        namespace, bucketSizes, exchange.database(), partitions.of(exchange))),
            routes(
                PATH + "{view}",
                AccessRule.MEMBER,
                exchange -> openView(exchange, exchange.designId())),
            routes(
                PARTITION_PATH + "{view}",
                AccessRule.MEMBER,
                exchange -> openView(exchange, exchange.designId())),
            routes(
                PATH + "{other}/{view}",
                AccessRule.MEMBER,
                exchange -> openView(exchange, DocumentIds.DESIGN_PREFIX + exchange.path("other"))))
        .flatMap(Function.identity())
        .toList();
  }

  private Stream<Route> routes(String path, AccessRule access, Function<Exchange, Listing> opener) {
    return Stream.of("GET", "POST", "OPTIONS")
        .map(
            method ->
                Route.of(method, path, access, exchange -> list(exchange, opener)).asSpeculative());
  }

  private Listing openView(Exchange exchange, String designId) {
    return views.open(
        exchange.database(), designId, exchange.path("view"), partitions.of(exchange));
  }

  private void list(Exchange exchange, Function<Exchange, Listing> opener) throws IOException {
    Optional<ObjectNode> body = Optional.empty();
    if (exchange.method().equals("POST")) {
      CallReader.requireBodySize(exchange.requestBody().contentLength().orElse(0));
      CallReader.requireBodySize(exchange.requireJsonContent().body().length);
      body = Optional.of(exchange.bodyObject());
    }
    QueryArguments arguments = arguments(exchange, body.orElseGet(Json::object));
    CallReader.Call call = calls.read(exchange, "list");
    body.ifPresent(members -> call.request().set("body", members));
    new ListAnswer(exchange, open(exchange, opener, arguments)).send(functions, call);
  }

  private QueryArguments arguments(Exchange exchange, ObjectNode body) {
    Map<String, String> parameters = new LinkedHashMap<>(exchange.query());
    parameters
        .entrySet()
        .removeIf(
            given ->
                SHARED_FLAGS.contains(given.getKey()) && !given.getValue().matches("true|false"));
    QueryArguments arguments =
        new QueryArguments()
            .withOffsetByDefault(settings.get(Compatibility.COUCHDB))
            .withPreviousByDefault(settings.get(ReadRoutes.PREVIOUS_BY_DEFAULT))
            .addBody(body)
            .addUrl(parameters);
    partitions.applyTo(arguments, exchange);
    exchange.requireKeyCount(arguments.json("keys").map(JsonNode::size).orElse(0));
    return arguments;
  }

  /**
   * Reads the first rows. If the view is redefined meanwhile, it starts again with the new
   * definition, because the function has not run yet.
   */
  private ListRows open(
      Exchange exchange, Function<Exchange, Listing> opener, QueryArguments arguments) {
    for (int opening = 1; opening <= MAX_OPENINGS; opening++) {
      try {
        Listing listing =
            opener.apply(exchange).previousIf(previous -> arguments.update().equals("previous"));
        return new ListRows(
            listing,
            QueryParser.parse(arguments, listing.keyOrder()),
            exchange.database().name(),
            namespace.environment());
      } catch (IndexRedefinedException e) {
        // The next attempt finds the new definition.
      }
    }
    throw ListRows.redefined();
  }
}
