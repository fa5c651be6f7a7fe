package io.viewstream.common.error;

import java.util.Locale;

/** Every {@code error} that the API answers, with its HTTP status. */
public enum ErrorCode {
  BAD_REQUEST(400),
  QUERY_PARSE_ERROR(400),
  DOC_VALIDATION(400),
  ILLEGAL_DOCID(400),
  ILLEGAL_DATABASE_NAME(400),
  ILLEGAL_PARTITION(400),
  INVALID_DESIGN_DOC(400),
  COMPILATION_ERROR(400),
  // Mango has an error of its own for each kind of bad input, and clients tell them apart.
  BAD_ARG(400),
  INVALID_BOOKMARK(400),
  INVALID_BOOLEAN(400),
  INVALID_BULK_DOCS(400),
  INVALID_DDOC_LANG(400),
  INVALID_EMPTY_STRING(400),
  INVALID_FIELD(400),
  INVALID_FIELD_NAME(400),
  INVALID_FIELDS(400),
  INVALID_INDEX(400),
  INVALID_INDEX_NAME(400),
  INVALID_KEY(400),
  INVALID_NON_NEG_INTEGER(400),
  INVALID_OK_OR_FALSE_VALUE(400),
  INVALID_OPERATOR(400),
  INVALID_PARTITIONED_OPTION(400),
  INVALID_PARTITIONED_VALUE(400),
  INVALID_POS_INTEGER(400),
  INVALID_SELECTOR(400),
  INVALID_SELECTOR_JSON(400),
  INVALID_SORT_FIELD(400),
  INVALID_SORT_JSON(400),
  INVALID_STRING(400),
  MISSING_REQUIRED_KEY(400),
  NO_USABLE_INDEX(400),
  NOT_SUPPORTED(400),
  REGEX_TOO_COMPLEX(400),
  SELECTOR_TOO_COMPLEX(400),
  UNSUPPORTED_MIXED_SORT(400),
  UNAUTHORIZED(401),
  FORBIDDEN(403),
  PARTITION_OVERFLOW(403),
  NOT_FOUND(404),
  DB_NOT_FOUND(404),
  METHOD_NOT_ALLOWED(405),
  NOT_ACCEPTABLE(406),
  REQUEST_TIMEOUT(408),
  CONFLICT(409),
  /**
   * An attachment is written to a revision that never existed. CouchDB calls that {@code
   * not_found}.
   */
  MISSING_REVISION(409),
  FILE_EXISTS(412),
  MISSING_STUB(412),
  DOCUMENT_TOO_LARGE(413),
  ATTACHMENT_TOO_LARGE(413),
  TOO_LARGE(413),
  BAD_CONTENT_TYPE(415),
  REQUESTED_RANGE_NOT_SATISFIABLE(416),
  TOO_MANY_REQUESTS(429),
  INTERNAL_SERVER_ERROR(500),
  RENDER_ERROR(500),
  NOT_IMPLEMENTED(501),
  BAD_GATEWAY(502),
  SERVICE_UNAVAILABLE(503),
  INDEX_STALLED(503),
  INSUFFICIENT_STORAGE(507);

  private final int status;

  ErrorCode(int status) {
    this.status = status;
  }

  public int status() {
    return status;
  }

  /** The value of the answer's {@code error} member. */
  public String label() {
    return (this == MISSING_REVISION ? NOT_FOUND : this).name().toLowerCase(Locale.ROOT);
  }

  public ApiException because(String reason) {
    return new ApiException(this, reason, false);
  }

  /** Creates a refusal whose reason is any JSON value, such as an object that a validator threw. */
  public ApiException becauseOfJson(String json) {
    return new ApiException(this, json, true);
  }
}
