package io.viewstream.client.http;

import io.viewstream.common.error.ApiException;
import java.io.IOException;

/** Thrown when a request gets no answer, or an error status. The message is one line. */
public final class RequestFailure extends RuntimeException {
  private final int status;
  private final String error;
  private final String reason;

  RequestFailure(String message, int status, String error) {
    this(message, status, error, message);
  }

  RequestFailure(String message, int status, String error, String reason) {
    super(message);
    this.status = status;
    this.error = error;
    this.reason = reason;
  }

  /**
   * Converts an error of this server to the failure that a remote client would have seen. The error
   * becomes its cause.
   */
  public static RequestFailure of(ApiException refusal) {
    RequestFailure failure =
        new RequestFailure(refusal.reason(), refusal.code().status(), refusal.code().label());
    failure.initCause(refusal);
    return failure;
  }

  /** The answer's status, or 503 if there was none. */
  public int status() {
    return status;
  }

  /** The answer's {@code reason}, or else the whole message. */
  public String reason() {
    return reason;
  }

  /** The answer's {@code error}, or an empty string. */
  public String error() {
    return error;
  }

  /** Whether the request got no answer at all. */
  public boolean isUnanswered() {
    return getCause() instanceof IOException;
  }

  /**
   * Whether the server was unreachable, busy or unavailable, so that the same request may yet
   * succeed.
   */
  public boolean isRetryable() {
    return status == 503 || status == 429;
  }
}
