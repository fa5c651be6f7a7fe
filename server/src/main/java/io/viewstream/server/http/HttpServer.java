package io.viewstream.server.http;

import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import io.javalin.http.servlet.DefaultTasks;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.ClientConnection;
import io.viewstream.http.Route;
import io.viewstream.monitoring.RunningRequests;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.ServerSocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.ee10.servlet.SessionHandler;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.AbstractConnectionFactory;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * Listens with Jetty on a socket that is already bound, and hands each request to a {@link
 * Dispatcher}.
 */
public final class HttpServer implements AutoCloseable {
  /**
   * The limit on a request's URL and headers together. It leaves room for the longest key and
   * document id, percent-encoded.
   */
  static final int MAX_HEADER_BYTES = 128 * 1024;

  private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(2);
  private static final Duration SLOW_CLIENT_CHECK_INTERVAL = Duration.ofMillis(200);
  private static final int ACCEPTORS = 1;
  private static final int SELECTORS =
      Math.max(1, Math.min(4, Runtime.getRuntime().availableProcessors() / 2));
  static final List<String> METHODS =
      List.of("GET", "HEAD", "POST", "PUT", "DELETE", "COPY", "OPTIONS", "PATCH", "TRACE");

  private final Dispatcher dispatcher;
  private final PeriodicTask slowClientCheck;
  private final Optional<PeriodicTask> certificateCheck;
  private final Javalin javalin;

  /** Starts a server whose running requests no route lists. */
  public HttpServer(
      ServerSocketChannel socket,
      List<Route> routes,
      AccessControl accessControl,
      Settings settings,
      MeterRegistry meters) {
    this(
        socket,
        routes,
        accessControl,
        new RunningRequests(
            Environment.SYSTEM,
            accessControl.settings().derive(live -> live.get(RunningRequests.SLOW)),
            meters),
        settings,
        meters);
  }

  public HttpServer(
      ServerSocketChannel socket,
      List<Route> routes,
      AccessControl accessControl,
      RunningRequests requests,
      Settings settings,
      MeterRegistry meters) {
    this.dispatcher = new Dispatcher(routes, accessControl, requests, settings, meters);
    Optional<TlsReloader> reloader =
        Tls.isOn(settings) ? Optional.of(new TlsReloader(settings)) : Optional.empty();
    Optional<SslContextFactory.Server> tls = reloader.map(TlsReloader::factory);
    javalin =
        Javalin.create(
                config -> configure(config, socket, tls, settings.get(AdmissionController.THREADS)))
            .start();
    slowClientCheck =
        new PeriodicTask(
            Environment.SYSTEM,
            "watch for slow clients",
            SLOW_CLIENT_CHECK_INTERVAL,
            dispatcher::cutOffSlowClients);
    certificateCheck =
        reloader.map(
            each ->
                new PeriodicTask(
                    Environment.SYSTEM,
                    "check of the certificate",
                    TlsReloader.INTERVAL,
                    each::reloadIfChanged));
  }

  @SuppressWarnings("unchecked") // Javalin's requestLifeCycle takes an array of a generic type.
  private void configure(
      JavalinConfig config,
      ServerSocketChannel socket,
      Optional<SslContextFactory.Server> tls,
      int threads) {
    QueuedThreadPool pool =
        new QueuedThreadPool(threads + ACCEPTORS + SELECTORS, Math.min(threads, 8));
    pool.setName("http");
    config.jetty.threadPool = pool;
    config.startup.showJavalinBanner = false;
    config.startup.showOldJavalinVersionWarning = false;
    config.startup.startupWatcherEnabled = false;
    config.http.compressionStrategy = CompressionStrategy.NONE;
    config.jetty.modifyServer(
        server -> {
          server.setErrorHandler(ErrorAnswers::sendFromJetty);
          // This removes Javalin's handler of statistics, which repeats what RequestTimers counts.
          server.setHandler((Handler) null);
        });
    config.jetty.modifyServletContextHandler(
        handler -> {
          handler.getServletHandler().setDecodeAmbiguousURIs(true);
          // The cache has an entry for each path, so reads of many documents would only churn it.
          handler.getServletHandler().setFilterChainsCached(false);
          handler.setSessionHandler(new NoServletSessions());
        });
    // No handler runs before or after a route, so Javalin need not look for any.
    config.requestLifeCycle(DefaultTasks.INSTANCE.getHTTP());
    config.jetty.addConnector(
        (server, http) -> {
          // Document ids may hold any character, so Jetty must accept paths that it would call
          // ambiguous. That is safe because Jetty maps no path to a file, and
          // RouteTable decodes paths itself.
          http.setUriCompliance(UriCompliance.UNSAFE);
          http.setHeaderCacheCaseSensitive(
              true); // An attachment keeps its content type as written.
          // Looking a header up in a connection's cache takes longer than parsing it.
          http.setHeaderCacheSize(0);
          // An answer that fits the buffer leaves in one write, and needs no chunks.
          http.setOutputAggregationSize(http.getOutputBufferSize());
          http.setRequestHeaderSize(MAX_HEADER_BYTES);
          http.setMaxResponseHeaderSize(MAX_HEADER_BYTES);
          // The host name is not checked against the certificate. Clients do that themselves, and
          // a load balancer's health check connects by address.
          tls.ifPresent(unused -> http.addCustomizer(new SecureRequestCustomizer(false)));
          ServerConnector connector =
              new ServerConnector(
                  server,
                  ACCEPTORS,
                  SELECTORS,
                  AbstractConnectionFactory.getFactories(
                      tls.orElse(null), new HttpConnectionFactory(http)));
          connector.setIdleTimeout(IDLE_TIMEOUT.toMillis());
          try {
            connector.open(socket);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          return connector;
        });
    METHODS.forEach(
        method -> config.routes.addHttpHandler(HandlerType.findOrCreate(method), "*", this::serve));
    // Javalin throws this for any other method, and for a target that is no path.
    config.routes.exception(HttpResponseException.class, (unmatched, context) -> serve(context));
  }

  private void serve(Context context) {
    ServletContextRequest request =
        Objects.requireNonNull(ServletContextRequest.getServletContextRequest(context.req()));
    context.req().setAttribute(ClientConnection.ATTRIBUTE, new JettyConnection(request));
    dispatcher.serve(context);
  }

  /**
   * Jetty insists on a session handler here. This one passes each request on, because sign-ins have
   * their own cookie.
   */
  private static final class NoServletSessions extends SessionHandler {
    @Override
    public boolean handle(Request request, Response response, Callback callback) throws Exception {
      return getHandler().handle(request, response, callback);
    }
  }

  private record JettyConnection(ServletContextRequest request) implements ClientConnection {
    @Override
    public void abort(Throwable failure) {
      request.getServletChannel().abort(failure);
    }

    @Override
    public long bodyBytesRead() {
      return Request.getContentBytesRead(request);
    }
  }

  @Override
  public void close() {
    slowClientCheck.close();
    certificateCheck.ifPresent(PeriodicTask::close);
    javalin.stop();
  }
}
