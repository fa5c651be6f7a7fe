package io.viewstream.common.background;

import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The sender of one request, and how long it has spent in each {@link Part}. The static methods
 * find the trace of the current thread, and only run their work on a thread that serves no request.
 *
 * <p>At any moment a request is in exactly one part, so the parts add up to its duration. A
 * function that runs inside a transaction counts as a function and not as the store, and work that
 * is repeated counts each time. Any thread may read a trace.
 */
public final class RequestTrace {
  /** What a request is doing. */
  public enum Part {
    /** It waits for an index to catch up, or brings the index up to date itself. */
    INDEX,
    /** It runs a transaction, or pauses before another attempt. */
    STORE,
    /** It waits for a user's JavaScript function. */
    FUNCTIONS,
    /** It waits for its client to send the body or to take the answer. */
    CLIENT,
    OTHER;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** A trace at one moment: the part that the request is in, and its time in every part. */
  public record Times(Part current, Map<Part, Duration> parts) {
    public Duration total() {
      return parts.values().stream().reduce(Duration.ZERO, Duration::plus);
    }
  }

  private static final List<Part> PARTS = List.of(Part.values());
  private static final ThreadLocal<@Nullable RequestTrace> CURRENT = new ThreadLocal<>();

  private final String id;
  private final Supplier<String> address;
  private final LongSupplier nanoClock;
  private final long startNanos;
  private final long[] nanos = new long[PARTS.size()];
  private Part part = Part.OTHER;
  private long partStartNanos;
  private volatile Optional<String> user = Optional.empty();

  private RequestTrace(String id, Supplier<String> address, LongSupplier nanoClock) {
    this.id = id;
    this.address = address;
    this.nanoClock = nanoClock;
    this.startNanos = nanoClock.getAsLong();
    this.partStartNanos = startNanos;
  }

  /**
   * Makes a new trace the current thread's, until {@link #end}. Few requests need their sender's
   * address as text, so {@code address} is called only then, on the request's own thread.
   */
  public static RequestTrace begin(String id, Supplier<String> address, LongSupplier nanoClock) {
    RequestTrace trace = new RequestTrace(id, address, nanoClock);
    CURRENT.set(trace);
    return trace;
  }

  /** Detaches the trace from its thread, and returns how long the request has taken. */
  public Duration end() {
    CURRENT.set(null);
    return Duration.ofNanos(nanoClock.getAsLong() - startNanos);
  }

  /** Returns empty on a thread that serves no request. */
  public static Optional<RequestTrace> current() {
    return Optional.ofNullable(CURRENT.get());
  }

  /** Notes who the current request is from. */
  public static void signedIn(Optional<String> name) {
    RequestTrace trace = CURRENT.get();
    if (trace != null) {
      trace.user = name;
    }
  }

  /** Runs some work, and counts its time towards a part of the current request. */
  public static <T extends @Nullable Object> T time(Part part, Supplier<T> work) {
    Part outer = enter(part);
    try {
      return work.get();
    } finally {
      enter(outer);
    }
  }

  /**
   * Counts the current request's time towards a part from here on. It returns the part before,
   * which the caller must enter again when it is done.
   */
  public static Part enter(Part next) {
    RequestTrace trace = CURRENT.get();
    return trace == null ? next : trace.switchTo(next);
  }

  @SuppressWarnings("EnumOrdinal") // The array is private, and a map would box on every switch.
  private synchronized Part switchTo(Part next) {
    long now = nanoClock.getAsLong();
    Part before = part;
    nanos[before.ordinal()] += now - partStartNanos;
    partStartNanos = now;
    part = next;
    return before;
  }

  /** Returns the times so far, including that of the part which has not ended. */
  public synchronized Times times() {
    switchTo(part);
    Map<Part, Duration> parts = new EnumMap<>(Part.class);
    for (int i = 0; i < nanos.length; i++) {
      parts.put(PARTS.get(i), Duration.ofNanos(nanos[i]));
    }
    return new Times(part, parts);
  }

  public String id() {
    return id;
  }

  /** Returns empty for an anonymous request, and for one that has not signed in yet. */
  public Optional<String> user() {
    return user;
  }

  /** Only the request's own thread may call this. */
  public String address() {
    return address.get();
  }
}
