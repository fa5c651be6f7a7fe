package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.program;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.MDC;

class FunctionLogTest {
  @Test
  void eachMessageIsOneBoundedLineThatNamesItsFunction() {
    String function =
        """
        function(d) {
          log('a\\r\\nb\\x1b[0m\\u2028{}'); log(d); log(new Error('e')); log(); log([1n]); log('x'.repeat(2000));
          throw 1;
        }""";
    try (LogLines lines = new LogLines()) {
      map(program("d => 0", function), "{'n':1}");

      assertThat(lines.all())
          .allMatch(line -> line.startsWith("db/_design/d f1: "))
          .map(line -> line.substring("db/_design/d f1: ".length()))
          .containsExactly(
              "a\\u000d\\nb\\u001b[0m\\u2028{}",
              "{\"n\":1}",
              "Error: e",
              "undefined",
              "(a value that cannot be shown)",
              "x".repeat(997) + "...");
    }
  }

  @Test
  void aLineHasTheLogContextOfItsCallerAndOfNoEarlierOne() {
    try (LogLines lines = new LogLines()) {
      try (MDC.MDCCloseable unused = MDC.putCloseable("request", "abc")) {
        map(program("d => log('first')"), "{}");
      }
      map(program("d => log('second')"), "{}");
      assertThat(lines.all())
          .containsExactly("{request=abc} db/_design/d f0: first", "db/_design/d f0: second");
    }
  }

  @Test
  void linesPastTheRateAreCountedAndDropped() {
    AtomicLong nanos = new AtomicLong();
    FunctionLog log = new FunctionLog(nanos::get);

    assertThat(IntStream.range(0, 50).filter(i -> log.admit()))
        .hasSize(FunctionLog.LINES_PER_SECOND);
    nanos.set(Duration.ofSeconds(1).toNanos());
    assertThat(log.admit()).isTrue();
    try (LogLines lines = new LogLines()) {
      log.write("d\n", "v", "next");

      assertThat(lines.all())
          .containsExactly("Dropped 30 log lines of JavaScript functions.", "d\\n v: next");
    }
  }
}
