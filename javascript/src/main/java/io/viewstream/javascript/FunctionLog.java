package io.viewstream.javascript;

import io.viewstream.common.background.LogThrottle;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes what functions pass to {@code log}: one bounded line each, at a bounded rate. */
final class FunctionLog {
  static final int LINES_PER_SECOND = 20;

  private static final Logger LOG = LoggerFactory.getLogger(FunctionLog.class);

  private final LogThrottle throttle;

  FunctionLog(LongSupplier nanoClock) {
    this.throttle = new LogThrottle(LINES_PER_SECOND, Duration.ofSeconds(1), nanoClock);
  }

  /** Whether there is room for another line. Ask before spending time on its text. */
  boolean admit() {
    return throttle.admit();
  }

  void write(String program, String function, String message) {
    long droppedBefore = throttle.takeDropped();
    if (droppedBefore > 0) {
      LOG.info("Dropped {} log lines of JavaScript functions.", droppedBefore);
    }
    LOG.info("{} {}: {}", escape(program), escape(function), escape(message));
  }

  private static String escape(String text) {
    String bounded = CallFailure.shorten(text);
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < bounded.length(); i++) {
      char c = bounded.charAt(i);
      switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            line.append(c == '\n' ? "\\n" : "\\u%04x".formatted((int) c));
        default -> line.append(c);
      }
    }
    return line.toString();
  }
}
