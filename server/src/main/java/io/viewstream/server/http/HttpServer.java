package io.viewstream.server.http;

import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.Exchange;
import io.viewstream.http.HttpLimits;
import io.viewstream.http.Route;
import io.viewstream.server.access.AccessControl;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.ServerSocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.AbstractConnectionFactory;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.slf4j.MDC;

/**
 * Serves routes with Jetty, on a socket that is already bound. Each request gets an id and a memory
 * budget, is matched by the {@link RouteTable}, passes {@link AccessControl}, and then runs its
 * route's handler.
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

  private final RouteTable routes;
  private final AccessControl accessControl;
  private final RequestTimers timers;
  private final Cors cors;
  private final HttpLimits limits;
  private final UnreadBody unreadBody;
  private final AdmissionController admission;
  private final PeriodicTask slowClientCheck;
  private final Javalin javalin;

  public HttpServer(
      ServerSocketChannel socket,
      List<Route> routes,
      AccessControl accessControl,
      Settings settings,
      MeterRegistry meters) {
    this.routes = new RouteTable(routes);
    this.accessControl = accessControl;
    this.timers = new RequestTimers(meters);
    this.cors = new Cors(settings);
    this.limits = HttpLimits.of(settings);
    this.unreadBody = new UnreadBody(limits);
    this.admission = new AdmissionController(settings);
    Optional<SslContextFactory.Server> tls =
        Tls.isOn(settings) ? Optional.of(Tls.load(settings)) : Optional.empty();
    javalin =
        Javalin.create(
                config -> configure(config, socket, tls, settings.get(AdmissionController.THREADS)))
            .start();
    slowClientCheck =
        new PeriodicTask(
            Environment.SYSTEM,
            "watch for slow clients",
            SLOW_CLIENT_CHECK_INTERVAL,
            admission::cutOffSlowClients);
  }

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
    config.jetty.modifyServer(server -> server.setErrorHandler(ErrorAnswers::sendFromJetty));
    config.jetty.modifyServletContextHandler(
        handler -> handler.getServletHandler().setDecodeAmbiguousURIs(true));
    config.jetty.addConnector(
        (server, http) -> {
          // Document ids may hold any character, so Jetty must accept paths that it would call
          // ambiguous. That is safe because Jetty maps no path to a file, and
          // RouteTable decodes paths itself.
          http.setUriCompliance(UriCompliance.UNSAFE);
          http.setHeaderCacheCaseSensitive(
              true); // An attachment keeps its content type as written.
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
    RequestTimers.Timing timing = timers.start(context.req().getMethod());
    String id = RequestIds.choose(context.header(RequestIds.HEADER));
    context.res().setHeader(RequestIds.HEADER, id);
    MDC.put(RequestIds.LOG_KEY, id);
    try (RequestBudget budget = admission.admit()) {
      try {
        route(context, budget, timing);
        unreadBody.finish(context, budget.client());
      } catch (IOException | RuntimeException | VirtualMachineError failure) {
        budget.release();
        if (context.res().isCommitted()) {
          timing.broke();
        }
        refuse(context, budget.client(), failure);
      }
      timing.stop(context.res().getStatus());
    } finally {
      MDC.remove(RequestIds.LOG_KEY);
    }
  }

  private void refuse(Context context, SlowClientMonitor client, Throwable failure) {
    boolean drain = unreadBody.prepare(context, client);
    try {
      if (ErrorAnswers.send(context, client.isCutOff() ? ErrorAnswers.tooSlow() : failure)
          && drain) {
        unreadBody.drain(context, client);
      }
    } catch (IOException | RuntimeException gone) {
      ErrorAnswers.abort(context, gone);
    }
  }

  private void route(Context context, RequestBudget budget, RequestTimers.Timing timing)
      throws IOException {
    if (cors.apply(context)) {
      return;
    }
    Optional<RouteTable.Match> match = routes.match(context.req().getRequestURI());
    String method = MethodOverride.methodOf(context);
    Optional<Route> route =
        match.map(found -> found.byMethod().get(method.equals("HEAD") ? "GET" : method));

    if (match.isEmpty()) {
      throw ErrorCode.NOT_FOUND.because("missing");
    }
    if (route.isEmpty()) {
      String allowed = String.join(",", match.get().byMethod().keySet()).replace("GET", "GET,HEAD");
      context.header("Allow", allowed);
      throw ErrorCode.METHOD_NOT_ALLOWED.because("Only " + allowed + " allowed");
    }
    timing.matched(route.get());
    Exchange exchange =
        new Exchange(context, method, match.get().parameters(), limits, budget.client());
    try {
      exchange.admit(
          accessControl.admit(exchange, route.get(), cors.allows(context.header("Origin"))));
      route.get().handler().handle(exchange);
    } catch (ApiException refusal) {
      exchange.prepareAnswer();
      throw refusal;
    }
  }

  @Override
  public void close() {
    slowClientCheck.close();
    javalin.stop();
  }
}
