package io.viewstream.index.rows;

import com.fasterxml.jackson.databind.node.TextNode;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Logs the documents that lost their rows, at a bounded rate. Each design document has a share of
 * its own, so that one that fails on every document does not hide the failures of the others.
 */
final class ErrorLog {
  private static final long WINDOW_NANOS = Duration.ofSeconds(10).toNanos();
  private static final int LINES_PER_DESIGN = 10;
  private static final int DESIGNS_PER_WINDOW = 10;

  private final LongSupplier nanoClock;
  private final Consumer<String> log;
  private final Map<String, Integer> linesByDesign = new HashMap<>();
  private long windowStartNanos;

  ErrorLog(LongSupplier nanoClock, Consumer<String> log) {
    this.nanoClock = nanoClock;
    this.log = log;
    this.windowStartNanos = nanoClock.getAsLong();
  }

  synchronized void report(String design, String view, String documentId, MapError error) {
    if (nanoClock.getAsLong() - windowStartNanos >= WINDOW_NANOS) {
      windowStartNanos = nanoClock.getAsLong();
      linesByDesign.clear();
    }
    int lines = linesByDesign.getOrDefault(design, 0);
    if (lines == LINES_PER_DESIGN || (lines == 0 && linesByDesign.size() == DESIGNS_PER_WINDOW)) {
      return;
    }
    linesByDesign.put(design, lines + 1);
    log.accept(
        "The document %s has no rows in the view %s of %s: %s: %s"
            .formatted(
                TextNode.valueOf(documentId),
                TextNode.valueOf(view),
                TextNode.valueOf(design),
                error.error(),
                TextNode.valueOf(error.reason())));
  }
}
