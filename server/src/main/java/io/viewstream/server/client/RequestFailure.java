package io.viewstream.server.client;

/** A request that got no answer, or a refusal, worded as one line. */
public final class RequestFailure extends RuntimeException {
  private final int status;
  private final String error;

  RequestFailure(String message, int status, String error) {
    super(message);
    this.status = status;
    this.error = error;
  }

  /** The answer's {@code error}, or an empty string. */
  public String error() {
    return error;
  }

  /**
   * Whether the server was unreachable or unavailable, so that the same request may yet succeed.
   */
  public boolean mayPass() {
    return status == 503;
  }
}
