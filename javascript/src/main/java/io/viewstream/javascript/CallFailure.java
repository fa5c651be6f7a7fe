package io.viewstream.javascript;

import java.nio.charset.StandardCharsets;
import java.util.Locale;

/**
 * Thrown to end one call of a function. It is not a JavaScript exception, so the user's code can
 * neither catch it nor run a {@code finally} block because of it.
 */
final class CallFailure extends RuntimeException {
  private static final int MAX_REASON_LENGTH = 1000;

  enum Kind {
    THROWN,
    COMPILATION_ERROR,
    TOO_MANY_ROWS,
    TIMEOUT,
    OUT_OF_MEMORY,
    STACK_OVERFLOW,
    ENGINE_ERROR
  }

  private final Kind kind;
  private final String reason;

  CallFailure(Kind kind, String reason) {
    super(null, null, false, false);
    this.kind = kind;
    this.reason = shorten(reason);
  }

  static CallFailure stackOverflow() {
    return new CallFailure(Kind.STACK_OVERFLOW, "The function recursed too deeply.");
  }

  /**
   * Returns the name under which users see this failure.
   *
   * @param thrown the name to use if the function itself threw, such as {@code map_error}
   */
  String error(String thrown) {
    return kind == Kind.THROWN ? thrown : kind.name().toLowerCase(Locale.ROOT);
  }

  Kind kind() {
    return kind;
  }

  String reason() {
    return reason;
  }

  /** Whether the call may have left its context bloated or half updated. */
  boolean corruptsContext() {
    return switch (kind) {
      case TIMEOUT, OUT_OF_MEMORY, STACK_OVERFLOW, ENGINE_ERROR -> true;
      case THROWN, COMPILATION_ERROR, TOO_MANY_ROWS -> false;
    };
  }

  /**
   * Shortens a user's text to 1,000 characters, and replaces lone surrogates, which have no UTF-8
   * form.
   */
  static String shorten(String text) {
    String bounded =
        text.length() <= MAX_REASON_LENGTH
            ? text
            : text.substring(0, MAX_REASON_LENGTH - 3) + "...";
    return new String(bounded.getBytes(StandardCharsets.UTF_8), StandardCharsets.UTF_8);
  }
}
