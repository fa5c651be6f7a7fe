package io.viewstream.index.rows;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ErrorLogTest {
  private final AtomicLong nanos = new AtomicLong();
  private final List<String> lines = new ArrayList<>();
  private final ErrorLog log = new ErrorLog(nanos::get, lines::add);

  private void report(String design, int times) {
    for (int i = 0; i < times; i++) {
      log.report(design, "v", "a\n", new MapError("map_error", "why"));
    }
  }

  @Test
  void aNoisyDesignDocumentDoesNotHideAnother() {
    report("db/_design/noisy", 1000);
    report("db/_design/quiet", 1);
    assertThat(lines)
        .hasSize(11)
        .endsWith(
            "The document \"a\\n\" has no rows in the view \"v\" of \"db/_design/quiet\": map_error: \"why\"");
  }

  @Test
  void theRateIsBoundedHoweverManyDesignDocumentsFail() {
    for (int i = 0; i < 50; i++) {
      report("design" + i, 50);
    }
    assertThat(lines).hasSize(100);
    nanos.set(Duration.ofSeconds(10).toNanos());
    report("design49", 50);
    assertThat(lines).hasSize(110);
  }
}
