package io.viewstream.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.viewstream.common.error.ErrorCode;
import java.io.IOException;
import java.io.OutputStream;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Wraps a JSON answer in a call of the function that the request names, so that it is a script. */
final class Jsonp {
  static final String CONTENT_TYPE = "application/javascript";
  private static final int MAX_NAME_LENGTH = 200;
  private static final Pattern NAME = Pattern.compile("[\\w$.\\[\\]]{1," + MAX_NAME_LENGTH + "}");

  private final String name;
  private @Nullable OutputStream openCall;

  Jsonp(String name) {
    this.name = name;
  }

  /**
   * Begins the call, and returns the stream. Throws {@code bad_request} for a name that could hold
   * other code.
   */
  OutputStream open(OutputStream out) throws IOException {
    if (!NAME.matcher(name).matches()) {
      throw ErrorCode.BAD_REQUEST.because(
          "`callback` may have 1 to "
              + MAX_NAME_LENGTH
              + " letters, digits and characters of _$.[]");
    }
    // The comment keeps the request from choosing the first bytes, by which some programs guess a
    // file's type.
    out.write(("/* CouchDB */" + name + "(").getBytes(US_ASCII));
    openCall = out;
    return out;
  }

  /** Ends the call, if one was begun. */
  void close() throws IOException {
    if (openCall != null) {
      openCall.write(");\n".getBytes(US_ASCII));
    }
  }
}
