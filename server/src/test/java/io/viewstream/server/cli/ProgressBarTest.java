package io.viewstream.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ProgressBarTest {
  @Test
  void showsTheRateAndTheTimeLeftOnceThereIsProgress() {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    AtomicLong nanos = new AtomicLong();
    ProgressBar bar = new ProgressBar(new PrintStream(out, true, UTF_8), false, "x", nanos::get);
    bar.show(10_000, 200_000);
    nanos.set(Duration.ofSeconds(1).toNanos());
    bar.show(11_000, 200_000);
    nanos.set(Duration.ofSeconds(20).toNanos());
    bar.show(50_000, 200_000);
    assertThat(out.toString(UTF_8).lines())
        .containsExactly(
            "x [#-----------------------]   5% 10,000/200,000",
            "x [######------------------]  25% 50,000/200,000  2,000/s  1:15 left");
  }
}
