package io.viewstream.feeds;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.live.LiveRequest;
import io.viewstream.feeds.live.Progress;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Parameters;
import io.viewstream.http.PartitionParameter;
import io.viewstream.http.Route;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.query.views.ViewQuery;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;

/** Serves {@code _changes} of a view. */
final class LiveQueryRoutes {
  private static final String PATH = "/{db}/_design/{ddoc}/_view/{view}/_changes";

  private final Namespace namespace;
  private final ViewQuery.Factory queries;
  private final FollowedViews followed;
  private final ChangeFeeds feeds;

  LiveQueryRoutes(
      Namespace namespace, ViewQuery.Factory queries, FollowedViews followed, ChangeFeeds feeds) {
    this.namespace = namespace;
    this.queries = queries;
    this.followed = followed;
    this.feeds = feeds;
  }

  List<Route> routes() {
    return List.of(
        Route.get(
            PATH, AccessRule.ALL_DOCUMENTS, exchange -> serve(exchange, new QueryArguments())),
        Route.post(
            PATH,
            AccessRule.ALL_DOCUMENTS,
            exchange ->
                serve(
                    exchange,
                    new QueryArguments().addBody(exchange.requireJsonContent().bodyObject()))));
  }

  private void serve(Exchange exchange, QueryArguments arguments) throws IOException {
    if (exchange.query(PartitionParameter.NAME).isPresent()
        || arguments.json(PartitionParameter.NAME).isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "A live query cannot follow one partition. Use a global view whose keys begin with the partition.");
    }
    String viewName = exchange.path("view");
    ViewQuery view = queries.open(exchange.database(), exchange.designId(), viewName);
    if (!namespace.hasLevel(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "A node of the first release would not log the changes of rows. "
              + FeatureLevel.HOW_TO_RAISE);
    }
    FeedType type = typeOf(exchange);
    FeedRequest request = FeedRequest.parse(exchange, type, Optional.empty());
    arguments.addUrl(exchange.query());
    exchange.requireKeyCount(arguments.json("keys").map(JsonNode::size).orElse(0));
    Optional<String> since = FeedRequest.sinceText(exchange, type);
    Progress start = Progress.start(LiveRequest.of(arguments), view, since);
    if (exchange.isHead()) {
      exchange.stream(200, type.contentType()).flush();
      return;
    }
    feeds.requireRoom();
    feeds.hold(
        exchange,
        type.contentType(),
        () ->
            new ViewFeed(
                followed.follow(
                    exchange.database(), view.database(), exchange.designId(), viewName),
                request,
                exchange.caller(),
                namespace.environment(),
                start),
        new AtomicReference<>(ViewFeedText.opening(type, since.isPresent())));
  }

  private static FeedType typeOf(Exchange exchange) {
    String given = exchange.query("feed").orElse("continuous");
    if (!Set.of("continuous", "live", "eventsource").contains(given)) {
      throw Parameters.invalid("feed", given, "continuous or eventsource");
    }
    return FeedType.parse(given);
  }
}
