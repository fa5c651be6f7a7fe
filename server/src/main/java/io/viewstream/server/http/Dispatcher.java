package io.viewstream.server.http;

import io.javalin.http.Context;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.IdGenerator;
import io.viewstream.http.ClientConnection;
import io.viewstream.http.Conventions;
import io.viewstream.http.Exchange;
import io.viewstream.http.HttpLimits;
import io.viewstream.http.Route;
import io.viewstream.monitoring.RunningRequests;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.slf4j.MDC;

/**
 * Takes a request from its arrival to its answer. It gets an id and a memory budget, is matched by
 * the {@link RouteTable}, passes {@link AccessControl}, and then runs its route's handler. This
 * class needs no socket, so the simulator uses it without Jetty.
 */
public final class Dispatcher {
  private final RouteTable routes;
  private final AccessControl accessControl;
  private final RequestTimers timers;
  private final RunningRequests requests;
  private final Supplier<Cors> currentCors;
  private final HttpLimits limits;
  private final UnreadBody unreadBody;
  private final AdmissionController admission;
  private final Supplier<Conventions> currentConventions;

  public Dispatcher(
      List<Route> routes,
      AccessControl accessControl,
      RunningRequests requests,
      Settings settings,
      MeterRegistry meters) {
    this.requests = requests;
    this.routes = new RouteTable(routes);
    this.accessControl = accessControl;
    this.timers = new RequestTimers(meters);
    this.currentCors = accessControl.settings().derive(Cors::new);
    this.limits = HttpLimits.of(settings);
    this.unreadBody = new UnreadBody(limits);
    this.admission = new AdmissionController(settings);
    boolean couchDb = settings.get(Compatibility.COUCHDB);
    this.currentConventions =
        accessControl
            .settings()
            .derive(
                live ->
                    new Conventions(
                        couchDb,
                        live.get(Conventions.PLUS_IS_SPACE).orElse(couchDb),
                        live.get(Conventions.ALLOW_JSONP),
                        new IdGenerator(
                            Environment.SYSTEM,
                            live.get(IdGenerator.ALGORITHM),
                            live.get(IdGenerator.SUFFIX))));
  }

  /** Answers a request, which must have a {@link ClientConnection}. */
  public void serve(Context context) {
    RequestTimers.Timing timing = timers.start(context.req().getMethod());
    String id = RequestIds.choose(context.header(RequestIds.HEADER));
    context.res().setHeader(RequestIds.HEADER, id);
    if (currentConventions.get().followsCouchDb()) {
      context.res().setHeader("Server", "CouchDB/3.5.0 (Viewstream)");
    }
    MDC.put(RequestIds.LOG_KEY, id);
    RunningRequests.Request request =
        requests.begin(
            id,
            context.req().getMethod(),
            context.req().getRequestURI(),
            context.req()::getRemoteAddr);
    try (RequestBudget budget = admission.admit()) {
      try {
        route(context, budget, timing, request);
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
      request.end(context.res().getStatus());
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
      ClientConnection.of(context).abort(gone);
    }
  }

  private void route(
      Context context,
      RequestBudget budget,
      RequestTimers.Timing timing,
      RunningRequests.Request request)
      throws IOException {
    Cors cors = currentCors.get();
    if (cors.apply(context)) {
      return;
    }
    Conventions conventions = currentConventions.get();
    Optional<RouteTable.Match> match =
        routes.match(context.req().getRequestURI(), conventions.plusIsSpace());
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
        new Exchange(
            context, method, match.get().parameters(), limits, conventions, budget.client());
    exchange.optionalPath("db").ifPresent(request::setDatabase);
    try {
      accessControl.serve(exchange, route.get(), cors.trustIn(context.header("Origin")));
      exchange.finishAnswer();
      exchange.heldAnswer().ifPresent(answer -> request.holdUntil(answer.ended()));
    } catch (ApiException refusal) {
      exchange.prepareAnswer();
      throw refusal;
    }
  }

  void cutOffSlowClients() {
    admission.cutOffSlowClients();
  }
}
