package io.viewstream.server.http;

import io.javalin.http.Context;
import io.viewstream.common.error.ErrorCode;
import java.util.List;

/**
 * Lets a {@code POST} stand for another method, for clients that can send no other. The request is
 * routed by that method, so it needs that method's rights.
 */
final class MethodOverride {
  private static final String HEADER = "X-HTTP-Method-Override";
  private static final List<String> METHODS =
      List.of("GET", "HEAD", "POST", "PUT", "DELETE", "COPY");

  private MethodOverride() {}

  /**
   * Returns the method to route the request by. As in CouchDB, only a {@code POST} can be
   * overridden.
   */
  static String methodOf(Context context) {
    String sent = context.req().getMethod();
    String named = context.header(HEADER);
    if (named == null || !sent.equals("POST")) {
      return sent;
    }
    if (!METHODS.contains(named)) {
      throw ErrorCode.BAD_REQUEST.because(
          HEADER + " must be one of " + String.join(", ", METHODS) + ".");
    }
    // The client of a POST waits for a body, so it must get the one that the headers announce.
    return named.equals("HEAD") ? "GET" : named;
  }
}
