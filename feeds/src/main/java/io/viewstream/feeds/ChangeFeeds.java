package io.viewstream.feeds;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.background.LogContext;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.javascript.Sandbox;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.query.views.ViewQuery;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/**
 * Serves the routes of {@code _changes}, {@code _db_updates} and live queries, and owns the 16
 * threads that all of a node's open feeds share.
 */
public final class ChangeFeeds implements AutoCloseable {
  private static final int THREADS = 16;

  /** A buffer that one large document has grown is not kept for the rest of a feed. */
  private static final int MAX_REUSED_BYTES = 2_000_000;

  private record Start(Database database, Sequence newest) {}

  private final Namespace namespace;
  private final Sandbox sandbox;
  private final FilterParser filters;
  private final ChangeWatcher watcher;
  private final ThreadPool threads;
  private final FailureLog failures = new FailureLog("A changes feed");
  private final FeedBufferBudget bufferBudget;
  private final AtomicInteger held = new AtomicInteger();

  public ChangeFeeds(Namespace namespace, Sandbox sandbox, MeterRegistry meters) {
    this.namespace = namespace;
    this.sandbox = sandbox;
    this.filters = new FilterParser(namespace, sandbox);
    this.watcher = new ChangeWatcher(namespace);
    this.threads = namespace.environment().newPool("feed", THREADS);
    this.bufferBudget =
        new FeedBufferBudget(
            Runtime.getRuntime().maxMemory() / 8, namespace.environment()::nanoTime);
    Gauge.builder("viewstream.feeds.open", held, AtomicInteger::get)
        .description("Longpoll, continuous and eventsource feeds that are open")
        .register(meters);
  }

  public List<Route> routes() {
    return List.of(
        Route.get("/_db_updates", AccessRule.SERVER_ADMIN, this::serveUpdates),
        Route.get("/{db}/_changes", AccessRule.ALL_DOCUMENTS, this::serveChanges),
        Route.post("/{db}/_changes", AccessRule.ALL_DOCUMENTS, this::serveChanges));
  }

  /** Returns the routes of live queries. Call it once. */
  public List<Route> viewRoutes(IndexUpdater updater, Settings settings) {
    ViewQuery.Factory queries =
        new ViewQuery.Factory(namespace, new IndexReaders(namespace, updater, settings), sandbox);
    FollowedViews followed =
        new FollowedViews(
            namespace, queries, new Rounds.Context(threads, watcher, bufferBudget), settings);
    return new LiveQueryRoutes(namespace, queries, followed, this).routes();
  }

  private void serveChanges(Exchange exchange) throws IOException {
    Start start =
        namespace
            .transactor()
            .read(
                reads -> {
                  Database database = exchange.database().resolve(reads, namespace);
                  return new Start(database, database.updateSequence(reads));
                });
    FeedRequest request = FeedRequest.parse(exchange);
    ChangeFilter filter = filters.parse(exchange, start.database);
    serve(
        exchange,
        request,
        new ChangeReader(namespace, start.database, start.newest, request, filter));
  }

  private void serveUpdates(Exchange exchange) throws IOException {
    if (!namespace.hasLevel(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "A node of the first release would leave its updates out of this feed. "
              + FeatureLevel.HOW_TO_RAISE);
    }
    FeedRequest request = FeedRequest.parse(exchange);
    serve(exchange, request, new UpdateReader(namespace, request, threads));
  }

  private void serve(Exchange exchange, FeedRequest request, FeedSource source) throws IOException {
    String contentType = request.type().contentType();
    if (exchange.isHead()) {
      exchange.stream(200, contentType).flush();
      return;
    }
    if (exchange.isJsonp() && request.type() != FeedType.NORMAL) {
      throw ErrorCode.BAD_REQUEST.because("`callback` works only with `feed=normal`.");
    }
    Feed feed = new Feed(namespace, source, request, exchange.caller());
    if (request.type() != FeedType.NORMAL) {
      requireRoom();
    }
    byte[] first = feed.begin();
    if (feed.isOver() || request.type() == FeedType.NORMAL) {
      OutputStream out =
          exchange.isJsonp() ? exchange.streamJson() : exchange.stream(200, contentType);
      out.write(first);
      JsonBuilder text = new JsonBuilder(256);
      while (!feed.isOver()) {
        out.flush();
        feed.advance(text);
        boolean isLarge = text.size() > MAX_REUSED_BYTES;
        text.drainTo(out);
        text = isLarge ? new JsonBuilder(256) : text;
      }
      return;
    }
    hold(exchange, contentType, () -> feed, new AtomicReference<>(first));
  }

  void requireRoom() {
    if (!bufferBudget.makeRoom()) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "Other feeds hold the memory that this one needs. Try again.");
    }
  }

  /**
   * Keeps the answer open, and continues it with a {@link LiveFeed}. The server retains the
   * callback for as long as the feed is open, so the first text is passed in a reference that the
   * callback clears, to free its memory.
   */
  void hold(
      Exchange exchange, String contentType, Supplier<OpenFeed> feed, AtomicReference<byte[]> first)
      throws IOException {
    LogContext logged = LogContext.current();
    exchange.hold(
        contentType,
        answer -> {
          held.incrementAndGet();
          var unused = answer.ended().whenComplete((done, failure) -> held.decrementAndGet());
          LiveFeed live =
              new LiveFeed(feed.get(), answer, watcher, bufferBudget, threads, logged, failures);
          logged.run(() -> live.start(first.getAndSet(new byte[0])));
        });
  }

  @Override
  public void close() {
    watcher.close();
    threads.close();
  }
}
