package io.viewstream.compiler;

/** Reports code that is outside the subset which can be compiled. The message names that code. */
public final class UnsupportedCode extends RuntimeException {
  private static final int MAX_QUOTED_CHARACTERS = 40;

  private final int offset;

  UnsupportedCode(SyntaxTree where, String what) {
    super(what, null, false, false);
    offset = where.offset();
  }

  /** Returns the first characters of a piece of code, between backquotes. */
  static String quote(String code) {
    String line = code.lines().findFirst().orElse("").strip();
    return "`"
        + (line.length() > MAX_QUOTED_CHARACTERS
            ? line.substring(0, MAX_QUOTED_CHARACTERS) + "..."
            : line)
        + "`";
  }

  /** Returns where the code starts in the script. */
  public int offset() {
    return offset;
  }
}
