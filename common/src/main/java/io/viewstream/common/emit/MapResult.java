package io.viewstream.common.emit;

import java.util.List;

/** What one map function made of one document. */
public sealed interface MapResult {
  /** The rows, in the order of their emitting. */
  record Rows(List<EmittedRow> rows) implements MapResult {}

  /**
   * No rows, because of {@code map_error}, {@code compilation_error}, {@code timeout}, {@code
   * out_of_memory}, {@code stack_overflow}, {@code engine_error} or {@code too_many_rows}.
   */
  record Failure(String error, String reason) implements MapResult {}
}
