package io.viewstream.views.buckets;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * How long a view that is being written rests after a step. Folding what is about to change again
 * is mostly wasted, so the views that are being written share a fraction of the machine.
 */
final class RefreshThrottle {

  private static final Duration MIN_PAUSE = Duration.ofMillis(50);
  private static final Duration MAX_CHARGED_STEP = Duration.ofMillis(250);

  /** The views that are being written get one part in so many of the machine's time. */
  private static final int TIME_DIVISOR = 10;

  private final int processors;
  private final LongSupplier nanoClock;

  /** Until when earlier steps have used the share up. */
  private long usedUntilNanos;

  RefreshThrottle(int processors, LongSupplier nanoClock) {
    this.processors = processors;
    this.nanoClock = nanoClock;
    this.usedUntilNanos = nanoClock.getAsLong();
  }

  synchronized Duration pauseAfter(Duration step) {
    long now = nanoClock.getAsLong();
    long stepNanos = Math.min(step.toNanos(), MAX_CHARGED_STEP.toNanos());
    long owedNanos =
        Math.max(-stepNanos, usedUntilNanos - now) + stepNanos * TIME_DIVISOR / processors;
    usedUntilNanos = now + owedNanos;
    return Duration.ofNanos(Math.max(MIN_PAUSE.toNanos(), owedNanos));
  }
}
