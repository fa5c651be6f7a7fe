package io.viewstream.common.error;

/** A reason why a process cannot start, worded as one line that names the cause and the remedy. */
public final class StartupException extends RuntimeException implements ExpectedFailure {
  public StartupException(String message) {
    super(message);
  }

  public StartupException(String message, Throwable cause) {
    super(message, cause);
  }
}
