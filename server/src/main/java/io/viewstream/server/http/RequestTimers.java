package io.viewstream.server.http;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.viewstream.common.background.Environment;
import io.viewstream.http.Route;
import io.viewstream.store.RoundTripStore;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Records the duration of requests by method, route and status, and counts their round trips to the
 * store. Every label comes from a fixed set and never from a client's text, so clients cannot
 * create metrics without bound.
 */
final class RequestTimers {
  private static final Logger LOG = LoggerFactory.getLogger(RequestTimers.class);
  private static final Duration[] BUCKETS =
      LongStream.of(1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000, 60_000)
          .mapToObj(Duration::ofMillis)
          .toArray(Duration[]::new);

  /** The status of an answer that failed after its real one had been sent. */
  private static final int BROKEN = -1;

  /** The meters of one method of one route. Each is registered when it is first needed. */
  private final class RouteMeters {
    private final String method;
    private final String route;
    private final Map<Integer, Timer> timers = new ConcurrentHashMap<>();
    private volatile @Nullable Counter roundTrips;

    RouteMeters(String method, String route) {
      this.method = method;
      this.route = route;
    }

    Counter roundTrips() {
      Counter counter = roundTrips;
      if (counter == null) {
        counter =
            Counter.builder("viewstream.http.store.round.trips")
                .description("The waits for the store that requests made one after another")
                .tags("method", method, "route", route)
                .register(meters);
        roundTrips = counter;
      }
      return counter;
    }

    Timer timer(int status) {
      return timers.computeIfAbsent(status, this::register);
    }

    private Timer register(int status) {
      return Timer.builder("viewstream.http.request.duration")
          .description("The time to answer a request")
          .tags("method", method, "route", route, "status", label(status))
          .serviceLevelObjectives(BUCKETS)
          .register(meters);
    }
  }

  private final MeterRegistry meters;

  /** The meters by method, and then by the route's pattern. */
  private final Map<String, Map<String, RouteMeters>> byMethod = new ConcurrentHashMap<>();

  RequestTimers(MeterRegistry meters) {
    this.meters = meters;
  }

  Timing start(String method) {
    return new Timing(HttpServer.METHODS.contains(method) ? method : "other");
  }

  /** The timing of one request. Only that request's thread may use it. */
  final class Timing {
    private final long startNanos = Environment.SYSTEM.nanoTime();
    private final String method;
    private @Nullable RouteMeters route;
    private boolean broken;

    private Timing(String method) {
      this.method = method;
    }

    void matched(Route found) {
      route = metersOf(method, found.pattern());
      RoundTripStore.reportTo(route.roundTrips()::increment);
    }

    /** Notes that the answer failed after its status had been sent. */
    void broke() {
      broken = true;
    }

    void stop(int status) {
      RoundTripStore.stopReporting();
      long nanos = Environment.SYSTEM.nanoTime() - startNanos;
      RouteMeters served = route == null ? metersOf(method, "none") : route;
      int outcome = broken ? BROKEN : status;
      served.timer(outcome).record(nanos, TimeUnit.NANOSECONDS);
      if (LOG.isDebugEnabled()) {
        LOG.debug(
            "{} {} {} in {} ms",
            method,
            served.route,
            label(outcome),
            TimeUnit.NANOSECONDS.toMillis(nanos));
      }
    }
  }

  private RouteMeters metersOf(String method, String route) {
    return byMethod
        .computeIfAbsent(method, unused -> new ConcurrentHashMap<>())
        .computeIfAbsent(route, unused -> new RouteMeters(method, route));
  }

  private static String label(int status) {
    return status == BROKEN ? "broken" : Integer.toString(status);
  }
}
