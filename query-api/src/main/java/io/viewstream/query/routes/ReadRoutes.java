package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.PartitionParameter;
import io.viewstream.http.Route;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.javascript.Sandbox;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.query.listing.DocumentListing;
import io.viewstream.query.listing.LocalListing;
import io.viewstream.query.views.ViewQuery;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Builds the routes of the query role, other than those of {@code _changes} and {@code _preview}.
 */
public final class ReadRoutes {
  public static final Setting<Boolean> PREVIOUS_BY_DEFAULT =
      Setting.flag(
          "views",
          "previous_by_default",
          false,
          "Whether a view query that does not give `update` means `update=previous`, and so does not wait for a changed view to be built.");

  public static final Setting<Long> PARTITION_QUERY_LIMIT =
      new Setting<>(
          "query_server_config",
          "partition_query_limit",
          "infinity",
          "a whole number, or infinity",
          "The largest `limit` of a view or of `_all_docs` in a partition. A query without a `limit` gets this one.",
          text ->
              text.equals("infinity")
                  ? Query.NO_LIMIT
                  : Optional.of(Long.parseLong(text))
                      .filter(limit -> limit >= 0)
                      .orElseThrow(IllegalArgumentException::new));

  public static final List<Setting<?>> SETTINGS =
      List.of(
          IndexReaders.STALL_TIMEOUT,
          PREVIOUS_BY_DEFAULT,
          RequestLimits.ALL_DOCS,
          RequestLimits.ALL_DOCS_QUERIES,
          RequestLimits.VIEW,
          RequestLimits.VIEW_QUERIES,
          RequestLimits.ALL_DBS,
          RequestLimits.DBS_INFO,
          BookmarkCodec.HOURLY_STORED_BYTES);

  private ReadRoutes() {}

  public static List<Route> all(
      Namespace namespace, Sandbox sandbox, IndexUpdater updater, Settings settings, Clock clock) {
    return all(namespace, sandbox, updater, settings, clock, List::of);
  }

  /** {@code otherTasks} gives the entries of {@code _active_tasks} that are not index builds. */
  public static List<Route> all(
      Namespace namespace,
      Sandbox sandbox,
      IndexUpdater updater,
      Settings settings,
      Clock clock,
      Supplier<List<JsonNode>> otherTasks) {
    BookmarkCodec codec = new BookmarkCodec(namespace, settings, clock);
    ViewQuery.Factory views =
        new ViewQuery.Factory(namespace, new IndexReaders(namespace, updater, settings), sandbox);
    boolean offsetByDefault = settings.get(Compatibility.COUCHDB);
    boolean previousByDefault = settings.get(PREVIOUS_BY_DEFAULT);
    Supplier<QueryArguments> defaults =
        () -> new QueryArguments().withOffsetByDefault(offsetByDefault);
    BucketSizes bucketSizes = BucketSizes.from(settings);
    PartitionScope partitions = new PartitionScope(namespace, settings);
    ListingRoutes documents =
        new ListingRoutes(
            namespace.environment(),
            codec,
            settings.get(RequestLimits.ALL_DOCS),
            settings.get(RequestLimits.ALL_DOCS_QUERIES),
            defaults,
            partitions);
    ListingRoutes viewRows =
        new ListingRoutes(
            namespace.environment(),
            codec,
            settings.get(RequestLimits.VIEW),
            settings.get(RequestLimits.VIEW_QUERIES),
            () -> defaults.get().withPreviousByDefault(previousByDefault),
            partitions);
    List<Route> routes = new ArrayList<>();
    routes.addAll(new DatabaseReadRoutes(namespace, settings).routes());
    routes.addAll(new DocumentReadRoutes(namespace).routes());
    routes.addAll(new AttachmentReadRoutes(namespace).routes());
    routes.addAll(new BulkGetRoutes(namespace).routes());
    routes.addAll(new PurgeReadRoutes(namespace).routes());
    routes.addAll(new RevisionDiffRoutes(namespace).routes());
    routes.addAll(
        documents.routes(
            "/{db}/_local_docs",
            AccessRule.MEMBER,
            exchange -> new LocalListing(namespace, exchange.database())));

    routes.addAll(
        documents.routes(
            "/{db}/_design_docs",
            AccessRule.MEMBER,
            exchange -> DocumentListing.designs(namespace, bucketSizes, exchange.database())));
    for (String scope : List.of("/{db}", PartitionParameter.PATH)) {
      routes.addAll(
          documents.routes(
              scope + "/_all_docs",
              AccessRule.ALL_DOCUMENTS,
              exchange ->
                  DocumentListing.all(
                      namespace, bucketSizes, exchange.database(), partitions.of(exchange))));
      routes.addAll(
          viewRows.routes(
              scope + "/_design/{ddoc}/_view/{view}",
              AccessRule.MEMBER,
              exchange ->
                  views.open(
                      exchange.database(),
                      exchange.designId(),
                      exchange.path("view"),
                      partitions.of(exchange))));
    }
    routes.add(
        viewRows.get(
            "/{db}/_design/{ddoc}/_errors",
            AccessRule.MEMBER,
            exchange -> views.openErrors(exchange.database(), exchange.designId())));
    routes.addAll(new IndexReadRoutes(namespace, sandbox, otherTasks).routes());
    return routes;
  }
}
