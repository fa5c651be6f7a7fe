package io.viewstream.common.error;

/** A request, or one document of it, that is refused. It carries no stack trace. */
public final class ApiException extends RuntimeException implements ExpectedFailure {
  private final ErrorCode code;
  private final String reason;
  private final boolean reasonIsJson;

  ApiException(ErrorCode code, String reason, boolean reasonIsJson) {
    super(code.label() + ": " + reason, null, false, false);
    this.code = code;
    this.reason = reason;
    this.reasonIsJson = reasonIsJson;
  }

  public ErrorCode code() {
    return code;
  }

  public String reason() {
    return reason;
  }

  /** Whether {@link #reason} is the JSON of a value, which an answer holds as it is. */
  public boolean reasonIsJson() {
    return reasonIsJson;
  }
}
