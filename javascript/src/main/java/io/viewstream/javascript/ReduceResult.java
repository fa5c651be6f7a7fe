package io.viewstream.javascript;

/** What one reduce returned. */
public sealed interface ReduceResult {
  /** The reduction, as compact UTF-8 JSON. */
  record Value(byte[] json) implements ReduceResult {}

  /**
   * A reduce that gave no value. The sandbox's errors are {@code reduce_error}, {@code
   * compilation_error}, {@code timeout}, {@code out_of_memory}, {@code stack_overflow} and {@code
   * engine_error}.
   */
  record Failure(String error, String reason) implements ReduceResult {}
}
