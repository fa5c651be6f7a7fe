package io.viewstream.common.error;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The refusal of a request, or of one document in a bulk request. It becomes an HTTP answer with
 * {@code error} and {@code reason}, and carries no stack trace.
 */
public final class ApiException extends RuntimeException implements ExpectedFailure {
  private final ErrorCode code;
  private final String reason;
  private final boolean reasonIsJson;
  private final boolean functionFailure;
  private final byte @Nullable [] rows;

  ApiException(ErrorCode code, String reason, boolean reasonIsJson) {
    this(code, reason, reasonIsJson, false, null);
  }

  private ApiException(
      ErrorCode code,
      String reason,
      boolean reasonIsJson,
      boolean functionFailure,
      byte @Nullable [] rows) {
    super(code.label() + ": " + reason, null, false, false);
    this.code = code;
    this.reason = reason;
    this.reasonIsJson = reasonIsJson;
    this.functionFailure = functionFailure;
    this.rows = rows;
  }

  /** Returns the same refusal, marked as that of a validation function that reached no verdict. */
  public ApiException asFunctionFailure() {
    return new ApiException(code, reason, reasonIsJson, true, rows);
  }

  /** Returns the same refusal with a JSON array that names the documents at fault. */
  public ApiException withRows(byte[] json) {
    return new ApiException(code, reason, reasonIsJson, functionFailure, json);
  }

  /** Returns the JSON of the answer's member {@code rows}, if it has one. */
  public Optional<byte[]> rows() {
    return Optional.ofNullable(rows);
  }

  /** Whether a validation function failed, so that the refusal says nothing about the document. */
  public boolean isFunctionFailure() {
    return functionFailure;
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
