package io.viewstream.javascript;

import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes what functions pass to {@code log}: one bounded line each, at a bounded rate. */
final class FunctionLog {
  static final int LINES_PER_SECOND = 20;

  private static final Logger LOG = LoggerFactory.getLogger(FunctionLog.class);
  private static final long SECOND_NANOS = 1_000_000_000;

  private final LongSupplier nanoClock;
  private long secondStart;
  private int admitted;
  private long dropped;

  FunctionLog(LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
    this.secondStart = nanoClock.getAsLong();
  }

  /** Whether there is room for another line. Ask before spending time on its text. */
  synchronized boolean admit() {
    long now = nanoClock.getAsLong();
    if (now - secondStart >= SECOND_NANOS) {
      secondStart = now;
      admitted = 0;
    }
    if (admitted == LINES_PER_SECOND) {
      dropped++;
      return false;
    }
    admitted++;
    return true;
  }

  void write(String program, String function, String message) {
    long droppedBefore = takeDropped();
    if (droppedBefore > 0) {
      LOG.info("Dropped {} log lines of JavaScript functions.", droppedBefore);
    }
    LOG.info("{} {}: {}", escape(program), escape(function), escape(message));
  }

  private synchronized long takeDropped() {
    long count = dropped;
    dropped = 0;
    return count;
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
