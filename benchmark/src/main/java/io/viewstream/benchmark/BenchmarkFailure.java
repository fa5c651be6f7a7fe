package io.viewstream.benchmark;

/** Stops the benchmark because its results could not be trusted. The message is one line. */
final class BenchmarkFailure extends RuntimeException {
  BenchmarkFailure(String message) {
    super(message.replaceAll("\\p{Cntrl}+", " ").strip());
  }

  BenchmarkFailure(String message, Throwable cause) {
    this(message + ": " + cause);
    initCause(cause);
  }
}
