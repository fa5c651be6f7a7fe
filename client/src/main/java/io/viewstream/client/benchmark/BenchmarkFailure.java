package io.viewstream.client.benchmark;

/** A reason why the figures would be worthless, worded as one line. */
final class BenchmarkFailure extends RuntimeException {
  BenchmarkFailure(String message) {
    super(message.replaceAll("\\p{Cntrl}+", " ").strip());
  }

  BenchmarkFailure(String message, Throwable cause) {
    this(message + ": " + cause);
    initCause(cause);
  }
}
