package io.viewstream.index.rows;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.background.LogThrottle;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Logs the documents that could not be indexed. In 10 seconds it writes at most 10 lines for each
 * design document, for at most 10 design documents. Each has its own limit, so that one that fails
 * on every document does not hide the failures of the others.
 */
final class ErrorLog {
  private static final Duration WINDOW = Duration.ofSeconds(10);
  private static final int LINES_PER_DESIGN = 10;
  private static final int DESIGNS_PER_WINDOW = 10;

  private final LogThrottle throttle;
  private final Consumer<String> log;

  ErrorLog(LongSupplier nanoClock, Consumer<String> log) {
    this.throttle = new LogThrottle(LINES_PER_DESIGN, WINDOW, DESIGNS_PER_WINDOW, nanoClock);
    this.log = log;
  }

  void report(String design, String view, String documentId, MapError error) {
    if (!throttle.admit(design)) {
      return;
    }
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
