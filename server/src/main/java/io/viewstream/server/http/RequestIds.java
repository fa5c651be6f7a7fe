package io.viewstream.server.http;

import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Names requests by CouchDB's rules, which also keep an id safe in a header and a log line. */
final class RequestIds {
  static final String HEADER = "X-Couch-Request-ID";

  /** The key that {@code logback.xml} prints. */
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
