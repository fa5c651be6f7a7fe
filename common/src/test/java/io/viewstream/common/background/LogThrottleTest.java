package io.viewstream.common.background;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LogThrottleTest {
  private final AtomicLong nanos = new AtomicLong();
  private final LogThrottle throttle = new LogThrottle(3, Duration.ofNanos(100), 2, nanos::get);

  private long admittedOfTen(String subject, long atNanos) {
    nanos.set(atNanos);
    return IntStream.range(0, 10).filter(line -> throttle.admit(subject)).count();
  }

  @Test
  void eachSubjectHasAWindowThatBeginsWithItsFirstLine() {
    assertThat(admittedOfTen("a", 50)).isEqualTo(3);
    assertThat(admittedOfTen("b", 120)).isEqualTo(3);
    assertThat(admittedOfTen("a", 149)).isZero();
    assertThat(admittedOfTen("a", 150)).isEqualTo(3);
    assertThat(admittedOfTen("b", 219)).isZero();
    assertThat(admittedOfTen("b", 220)).isEqualTo(3);
  }

  @Test
  void aSubjectPastTheLimitIsDroppedUntilAWindowEnds() {
    admittedOfTen("a", 0);
    admittedOfTen("b", 10);
    assertThat(admittedOfTen("c", 99)).isZero();
    assertThat(admittedOfTen("c", 100)).isEqualTo(3);
    assertThat(throttle.takeDropped()).isEqualTo(7 + 7 + 10 + 7);
    assertThat(throttle.takeDropped()).isZero();
  }
}
