package io.viewstream.common.background;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.background.RequestTrace.Part;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class RequestTraceTest {
  private final AtomicLong nanos = new AtomicLong(1000);

  @Test
  void anInnerPartIsTakenOutOfTheOuterOneAndAFailedAttemptCountsToo() {
    RequestTrace trace = RequestTrace.begin("id", () -> "address", nanos::get);
    nanos.addAndGet(1);
    assertThatThrownBy(
            () ->
                RequestTrace.time(
                    Part.STORE, () -> nanos.addAndGet(20) / Integer.parseInt("failed")))
        .isInstanceOf(NumberFormatException.class);
    nanos.addAndGet(2);
    RequestTrace.time(
        Part.STORE,
        () -> {
          nanos.addAndGet(10);
          RequestTrace.time(Part.FUNCTIONS, () -> nanos.addAndGet(400));
          return nanos.addAndGet(40);
        });

    assertThat(trace.end()).hasNanos(473);
    assertThat(trace.times().parts().values())
        .map(Duration::toNanos)
        .containsExactly(0L, 70L, 400L, 0L, 3L);
    assertThat(RequestTrace.current()).isEmpty();
  }
}
