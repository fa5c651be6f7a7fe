package io.viewstream.http;

import io.javalin.http.Context;
import java.util.Objects;

/** The connection that a request came on, as far as the servlet API does not reach it. */
public interface ClientConnection {
  /** The name of the request attribute under which the server stores it. */
  String ATTRIBUTE = "viewstream.connection";

  static ClientConnection of(Context context) {
    return (ClientConnection) Objects.requireNonNull(context.req().getAttribute(ATTRIBUTE));
  }

  /** Breaks the connection, so that an answer that has begun does not look complete. */
  void abort(Throwable failure);

  /** Returns how many bytes of the request's body have been read. */
  long bodyBytesRead();
}
