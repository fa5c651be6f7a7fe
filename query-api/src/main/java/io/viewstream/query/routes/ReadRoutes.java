package io.viewstream.query.routes;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Storage;
import io.viewstream.http.Route;
import io.viewstream.javascript.Sandbox;
import io.viewstream.paging.bookmarks.BookmarkTokens;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.query.listing.DocumentListing;
import io.viewstream.query.listing.LocalListing;
import io.viewstream.query.reduce.ReducingListing;
import io.viewstream.query.reports.IndexReports;
import io.viewstream.query.views.ErrorListing;
import io.viewstream.query.views.Views;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;

/** Every route of the query role. */
public final class ReadRoutes {
  public static final List<Setting<?>> SETTINGS =
      List.of(
          Views.STALL_TIMEOUT,
          RequestLimits.ALL_DOCS,
          RequestLimits.ALL_DOCS_QUERIES,
          RequestLimits.VIEW,
          RequestLimits.VIEW_QUERIES,
          RequestLimits.ALL_DBS,
          RequestLimits.DBS_INFO,
          BookmarkTokens.HOURLY_STORED_BYTES);

  private ReadRoutes() {}

  public static List<Route> all(
      Storage storage, Sandbox sandbox, IndexUpdater updater, Settings settings, Clock clock) {
    BookmarkTokens tokens = new BookmarkTokens(storage, settings, clock);
    Views views = new Views(storage, updater, settings);
    ListingRoutes documents =
        new ListingRoutes(
            tokens,
            settings.get(RequestLimits.ALL_DOCS),
            settings.get(RequestLimits.ALL_DOCS_QUERIES));
    ListingRoutes viewRows =
        new ListingRoutes(
            tokens, settings.get(RequestLimits.VIEW), settings.get(RequestLimits.VIEW_QUERIES));
    List<Route> routes = new ArrayList<>();
    routes.addAll(new DatabaseReadRoutes(storage, settings).routes());
    routes.addAll(new DocumentReadRoutes(storage).routes());
    routes.addAll(new AttachmentReadRoutes(storage).routes());
    routes.addAll(new BulkGetRoutes(storage).routes());
    routes.addAll(new RevisionDiffRoutes(storage).routes());
    routes.addAll(
        documents.routes(
            "/{db}/_local_docs", exchange -> new LocalListing(storage, exchange.database())));
    routes.addAll(
        documents.routes(
            "/{db}/_all_docs", exchange -> DocumentListing.all(storage, exchange.database())));
    routes.addAll(
        documents.routes(
            "/{db}/_design_docs",
            exchange -> DocumentListing.designs(storage, exchange.database())));
    routes.addAll(
        viewRows.routes(
            "/{db}/_design/{ddoc}/_view/{view}",
            exchange ->
                new ReducingListing(
                    views.open(exchange.database(), exchange.designId(), exchange.path("view")),
                    sandbox)));
    routes.add(
        viewRows.get(
            "/{db}/_design/{ddoc}/_errors",
            exchange -> new ErrorListing(views.openAny(exchange.database(), exchange.designId()))));
    routes.addAll(new IndexReadRoutes(new IndexReports(storage)).routes());
    return routes;
  }
}
