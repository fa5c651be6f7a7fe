package io.viewstream.monitoring;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.LogThrottle;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.LogText;
import io.viewstream.common.settings.Setting;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The requests that this node is serving. It lists them at {@code /_active_requests}, and logs each
 * one that was slow. It shows no query string, header or body, since those can hold secrets. The
 * class is safe for use by many threads.
 */
public final class RunningRequests {
  public static final Setting<Duration> SLOW =
      Setting.duration(
          "monitoring",
          "slow_request",
          "5s",
          "A request that takes this long is [logged](monitoring.md#slow-requests).");

  private static final Logger LOG = LoggerFactory.getLogger(RunningRequests.class);
  private static final int MAX_LISTED = 1000;
  private static final int MAX_TEXT_CHARACTERS = 500;
  private static final int LINES_PER_MINUTE = 60;

  private final Environment environment;
  private final Supplier<Duration> threshold;
  private final Counter slow;
  private final LogThrottle throttle;
  private final AtomicLong arrivals = new AtomicLong();
  private final Map<Long, Request> running = new ConcurrentHashMap<>();

  /** {@code threshold} gives the value of {@link #SLOW} that is in force. */
  public RunningRequests(
      Environment environment, Supplier<Duration> threshold, MeterRegistry meters) {
    this.environment = environment;
    this.threshold = threshold;
    this.throttle = new LogThrottle(LINES_PER_MINUTE, Duration.ofMinutes(1), environment::nanoTime);
    this.slow =
        Counter.builder("viewstream.http.slow.requests")
            .description("Requests that took longer than the threshold")
            .register(meters);
  }

  public Route route() {
    return Route.get(
        "/_active_requests", AccessRule.SERVER_ADMIN, exchange -> exchange.answer(200, list()));
  }

  /** Begins the trace of the current thread's request. {@code path} is still percent-encoded. */
  public Request begin(String id, String method, String path, Supplier<String> address) {
    Request request =
        new Request(RequestTrace.begin(id, address, environment::nanoTime), method, path);
    running.put(request.number, request);
    return request;
  }

  /**
   * Lists the requests that are at work before the feeds that wait, and in each the oldest first.
   */
  ObjectNode list() {
    List<Request> all = new ArrayList<>(running.values());
    all.sort(Comparator.comparingLong(request -> request.number));
    Map<Boolean, List<Request>> byWaiting =
        all.stream().collect(Collectors.partitioningBy(request -> request.untilWaiting != null));
    ObjectNode json = Json.object().put("total", all.size());
    Stream.of(false, true)
        .flatMap(waiting -> byWaiting.getOrDefault(waiting, List.of()).stream())
        .limit(MAX_LISTED)
        .map(Request::toListed)
        .forEach(json.putArray("requests")::add);
    return json;
  }

  /** One request. Only its own thread may call the public methods. */
  public final class Request {
    private final long number = arrivals.incrementAndGet();
    private final RequestTrace trace;
    private final String method;
    private final String path;
    private volatile @Nullable String database;
    private Optional<CompletableFuture<?>> heldAnswer = Optional.empty();

    /** The times up to the moment at which a feed began to wait. */
    private volatile RequestTrace.@Nullable Times untilWaiting;

    private Request(RequestTrace trace, String method, String path) {
      this.trace = trace;
      this.method = method;
      this.path = path;
    }

    public void setDatabase(String name) {
      database = name;
    }

    /** Keeps the request in the list after {@link #end}, until its open answer has ended too. */
    public void holdUntil(CompletableFuture<?> answerEnded) {
      heldAnswer = Optional.of(answerEnded);
    }

    /** Ends the request's work on its thread. The time that a feed waits after that is not slow. */
    public void end(int status) {
      Duration took = trace.end();
      if (heldAnswer.isPresent()) {
        untilWaiting = trace.times();
        var unused = heldAnswer.get().whenComplete((result, failure) -> running.remove(number));
      } else {
        running.remove(number);
      }
      if (took.compareTo(threshold.get()) >= 0) {
        slow.increment();
        if (throttle.admit()) {
          log(status);
        }
      }
    }

    private void log(int status) {
      RequestTrace.Times times = trace.times();
      ObjectNode json = toJson(times.total(), times).put("status", status);
      long suppressed = throttle.takeDropped();
      if (suppressed > 0) {
        json.put("suppressed", suppressed);
      }
      LOG.warn("Slow request: {}", LogText.oneLine(json));
    }

    private ObjectNode toListed() {
      RequestTrace.Times worked = untilWaiting;
      RequestTrace.Times now = trace.times();
      return worked == null
          ? toJson(now.total(), now).put("state", now.current().label())
          : toJson(now.total(), worked).put("state", "waiting");
    }

    private ObjectNode toJson(Duration duration, RequestTrace.Times times) {
      ObjectNode json =
          Json.object()
              .put("id", trace.id())
              .put("method", shown(method))
              .put("path", shown(path))
              .put("db", shown(database))
              .put("user", shown(trace.user().orElse(null)))
              .put("duration_ms", duration.toMillis());
      ObjectNode parts = json.putObject("time_ms");
      times.parts().forEach((part, time) -> parts.put(part.label(), time.toMillis()));
      return json;
    }
  }

  private static @Nullable String shown(@Nullable String text) {
    return text == null ? null : LogText.shortened(text, MAX_TEXT_CHARACTERS);
  }
}
