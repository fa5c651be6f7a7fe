package io.viewstream.common.emit;

import java.util.List;

/** The result of running one map function on one document. */
public sealed interface MapResult {
  /** The function succeeded. The rows are in the order in which it emitted them. */
  record Rows(List<EmittedRow> rows) implements MapResult {}

  /**
   * The function failed, so the document has no rows. The error is {@code map_error}, {@code
   * compilation_error}, {@code timeout}, {@code out_of_memory}, {@code stack_overflow}, {@code
   * engine_error} or {@code too_many_rows}.
   */
  record Failure(String error, String reason) implements MapResult {}
}
