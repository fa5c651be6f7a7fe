package io.viewstream.indexer.buckets;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Decides how long the refresher of a view that is being written pauses after a step. Recomputing
 * buckets that are about to change again is mostly wasted, so all such views together get a tenth
 * of the machine's processor time.
 */
final class RefreshThrottle {

  private static final Duration MIN_PAUSE = Duration.ofMillis(50);
  private static final Duration MAX_CHARGED_STEP = Duration.ofMillis(250);

  /** The views that are being written get the machine's processor time divided by this. */
  private static final int TIME_DIVISOR = 10;

  private static final int SLOW_PAUSE_FACTOR = 4;
  private static final Duration MAX_SLOW_PAUSE = Duration.ofSeconds(20);

  private final int processors;
  private final LongSupplier nanoClock;

  /** The time at which the pauses will have made up for all earlier steps. */
  private long usedUntilNanos;

  RefreshThrottle(int processors, LongSupplier nanoClock) {
    this.processors = processors;
    this.nanoClock = nanoClock;
    this.usedUntilNanos = nanoClock.getAsLong();
  }

  /**
   * Returns the pause after a step of a slow JavaScript reduce. It is bounded, because the step may
   * have been slow only through an outage or a pause of the whole process.
   */
  static Duration pauseAfterSlow(Duration step) {
    return Collections.min(List.of(step.multipliedBy(SLOW_PAUSE_FACTOR), MAX_SLOW_PAUSE));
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
