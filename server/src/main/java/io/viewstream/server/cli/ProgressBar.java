package io.viewstream.server.cli;

import java.io.PrintStream;
import java.time.Duration;
import java.util.Locale;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;

/**
 * A progress bar with the rate and the time left. On a terminal it redraws itself in place.
 * Elsewhere it prints a line at most every 2 seconds.
 */
final class ProgressBar {
  private static final int WIDTH = 24;
  private static final long LINE_NANOS = Duration.ofSeconds(2).toNanos();

  private final PrintStream out;
  private final boolean terminal;
  private final String label;
  private final LongSupplier nanoClock;
  private long startNanos;
  private long doneAtStart = -1;
  private long printedNanos;

  ProgressBar(PrintStream out, boolean terminal, String label, LongSupplier nanoClock) {
    this.out = out;
    this.terminal = terminal;
    this.label = label;
    this.nanoClock = nanoClock;
  }

  @SuppressWarnings("SystemConsoleNull") // Java 17 has no other test for a terminal.
  static ProgressBar onStandardError(String label) {
    return new ProgressBar(System.err, System.console() != null, label, System::nanoTime);
  }

  void show(long done, long total) {
    draw(done, now -> line(done, total, now));
  }

  /** Shows only the count, for work whose total is not known. */
  void show(long done) {
    draw(done, now -> String.format(Locale.ROOT, "%s %,d", label, done));
  }

  /** Prints a message in place of the bar. The next {@code show} draws the bar again. */
  synchronized void printLine(String text) {
    end();
    out.println(text);
  }

  private synchronized void draw(long done, LongFunction<String> line) {
    long now = nanoClock.getAsLong();
    boolean first = doneAtStart < 0;
    if (first) {
      startNanos = now;
      doneAtStart = done;
    }
    if (terminal) {
      out.print("\r" + line.apply(now) + "\033[K");
    } else if (first || now - printedNanos >= LINE_NANOS) {
      printedNanos = now;
      out.println(line.apply(now));
    }
    out.flush();
  }

  /** Leaves the cursor on a clean line. */
  void end() {
    if (terminal) {
      out.print("\r\033[K");
    }
  }

  private String line(long done, long total, long now) {
    double fraction = total == 0 ? 1 : (double) done / total;
    int filled = (int) (fraction * WIDTH);
    String text =
        String.format(
            Locale.ROOT,
            "%s [%s%s] %3d%% %,d/%,d",
            label,
            "#".repeat(filled),
            "-".repeat(WIDTH - filled),
            (int) (fraction * 100),
            done,
            total);
    if (done == doneAtStart) {
      return text;
    }
    double rate = (done - doneAtStart) * 1e9 / Math.max(1, now - startNanos);
    long seconds = (long) Math.ceil((total - done) / rate);
    return text
        + String.format(Locale.ROOT, "  %,.0f/s  %d:%02d left", rate, seconds / 60, seconds % 60);
  }
}
