package io.viewstream.indexer.buckets;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RefreshThrottleTest {
  private final AtomicLong nanos = new AtomicLong();
  private final RefreshThrottle throttle = new RefreshThrottle(2, nanos::get);

  @Test
  void oneViewGetsAFifthOfOneOfTwoProcessors() {
    for (int step = 0; step < 3; step++) {
      nanos.addAndGet(Duration.ofMillis(100).toNanos());
      Duration pause = throttle.pauseAfter(Duration.ofMillis(100));
      assertThat(pause).hasMillis(400);
      nanos.addAndGet(pause.toNanos());
    }
  }

  @Test
  void severalViewsShareThatFifth() {
    nanos.addAndGet(Duration.ofMillis(100).toNanos());

    assertThat(
            IntStream.range(0, 3)
                .mapToObj(view -> throttle.pauseAfter(Duration.ofMillis(100)).toMillis()))
        .containsExactly(400L, 900L, 1400L);
  }

  @Test
  void aSlowFunctionPausesFourTimesAsLongButAtMostTwentySeconds() {
    assertThat(RefreshThrottle.pauseAfterSlow(Duration.ofSeconds(2))).hasSeconds(8);
    assertThat(RefreshThrottle.pauseAfterSlow(Duration.ofHours(1))).hasSeconds(20);
  }

  @Test
  void aTrickleOfWritesIsGatheredForAMoment() {
    assertThat(throttle.pauseAfter(Duration.ofMillis(1))).hasMillis(50);
  }
}
