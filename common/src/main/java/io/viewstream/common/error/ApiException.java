package io.viewstream.common.error;

/**
 * The refusal of a request, or of one document in a bulk request. It becomes an HTTP answer with
 * {@code error} and {@code reason}, and carries no stack trace.
 */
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

  /** Whether {@link #reason} is already JSON, which the answer includes without quoting it. */
  public boolean reasonIsJson() {
    return reasonIsJson;
  }
}
