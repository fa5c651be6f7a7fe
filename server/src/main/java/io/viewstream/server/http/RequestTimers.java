package io.viewstream.server.http;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.viewstream.common.background.Environment;
import io.viewstream.http.Route;
import io.viewstream.store.RoundTripStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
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

  private record Labels(String method, String route, String status) {}

  private final MeterRegistry meters;
  private final Map<List<String>, Counter> roundTrips = new ConcurrentHashMap<>();
  private final Map<Labels, Timer> timers = new ConcurrentHashMap<>();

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
    private String route = "none";
    private boolean broken;

    private Timing(String method) {
      this.method = method;
    }

    void matched(Route found) {
      route = found.pattern();
      Counter counter =
          roundTrips.computeIfAbsent(
              List.of(method, route), unused -> registerRoundTrips(method, route));
      RoundTripStore.reportTo(counter::increment);
    }

    /** Notes that the answer failed after its status had been sent. */
    void broke() {
      broken = true;
    }

    void stop(int status) {
      RoundTripStore.stopReporting();
      long nanos = Environment.SYSTEM.nanoTime() - startNanos;
      Labels labels = new Labels(method, route, broken ? "broken" : Integer.toString(status));
      timers
          .computeIfAbsent(labels, RequestTimers.this::register)
          .record(nanos, TimeUnit.NANOSECONDS);
      if (LOG.isDebugEnabled()) {
        LOG.debug(
            "{} {} {} in {} ms",
            method,
            route,
            labels.status,
            TimeUnit.NANOSECONDS.toMillis(nanos));
      }
    }
  }

  private Counter registerRoundTrips(String method, String route) {
    return Counter.builder("viewstream.http.store.round.trips")
        .description("The waits for the store that requests made one after another")
        .tags("method", method, "route", route)
        .register(meters);
  }

  private Timer register(Labels labels) {
    return Timer.builder("viewstream.http.request.duration")
        .description("The time to answer a request")
        .tags("method", labels.method, "route", labels.route, "status", labels.status)
        .serviceLevelObjectives(BUCKETS)
        .register(meters);
  }
}
