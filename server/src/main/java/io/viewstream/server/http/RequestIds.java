package io.viewstream.server.http;

import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the id that a request has in its answer and in the log. CouchDB's rules for valid ids
 * apply, and they also keep an id from breaking a header or a log line.
 */
final class RequestIds {
  static final String HEADER = "X-Couch-Request-ID";

  /** The key in the logging context under which {@code logback.xml} finds the id. */
  static final String LOG_KEY = "request";

  private static final Pattern VALID = Pattern.compile("[A-Za-z0-9_-]{1,36}");
  private static final int DIGITS = 10;

  private RequestIds() {}

  /** The client's own id if it is valid, or else a new one. */
  static String choose(@Nullable String given) {
    return given != null && VALID.matcher(given).matches()
        ? given
        : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong(), DIGITS);
  }
}
