package io.viewstream.http;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;

/** Reads the plain values of query parameters. Bad ones throw {@code query_parse_error}. */
public final class Parameters {
  private Parameters() {}

  public static boolean flag(String name, String text) {
    if (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false")) {
      return Boolean.parseBoolean(text);
    }
    throw invalid(name, text, "true or false");
  }

  /**
   * Parses a whole number, 0 or more. One of more than 18 digits becomes {@code Long.MAX_VALUE}.
   */
  public static long count(String name, String text) {
    if (text.isEmpty() || !hasOnlyDigits(text)) {
      throw invalid(name, text, "a whole number, 0 or more");
    }
    return text.length() > 18 ? Long.MAX_VALUE : Long.parseLong(text);
  }

  private static boolean hasOnlyDigits(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return true;
  }

  public static ApiException invalid(String name, String text, String expected) {
    String shown = text.length() > 100 ? text.substring(0, 100) + "..." : text;
    return ErrorCode.QUERY_PARSE_ERROR.because(
        "Invalid value for `" + name + "`: \"" + shown + "\". It must be " + expected + ".");
  }
}
