package io.viewstream.common.error;

/** A request, or one document of it, that is refused. It carries no stack trace. */
public final class ApiException extends RuntimeException {
  private final ErrorCode code;
  private final String reason;

  ApiException(ErrorCode code, String reason) {
    super(code.label() + ": " + reason, null, false, false);
    this.code = code;
    this.reason = reason;
  }

  public ErrorCode code() {
    return code;
  }

  public String reason() {
    return reason;
  }
}
