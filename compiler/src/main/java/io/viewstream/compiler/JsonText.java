package io.viewstream.compiler;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberInput;
import java.util.HexFormat;
import java.util.stream.DoubleStream;

/** Finds and decodes values in UTF-8 JSON. The JSON must be valid, because nothing is checked. */
public final class JsonText {
  private static final double[] POWERS_OF_TEN =
      DoubleStream.iterate(1, power -> power * 10).limit(16).toArray();

  /** Each level of nesting scans its text again, so this bounds the work for one document. */
  private static final int MAX_DEPTH = 32;

  private JsonText() {}

  /**
   * Returns the value that starts at a position. Of an array or an object, only the top level is
   * scanned.
   */
  static Object value(byte[] json, int start, int depth) {
    Fallback.unless(depth <= MAX_DEPTH);
    return switch (json[start]) {
      case '{' -> new StoredObject(json, start, depth);
      case '[' -> new StoredArray(json, start, depth);
      case '"' -> string(json, start);
      case 't' -> true;
      case 'f' -> false;
      case 'n' -> Nullish.NULL;
      default -> number(json, start, endOfNumber(json, start));
    };
  }

  static int skipSpace(byte[] json, int from) {
    int at = from;
    while (json[at] <= ' ') {
      at++;
    }
    return at;
  }

  /** Returns the position of the comma or the bracket that follows a value in its container. */
  public static int endOfItem(byte[] json, int start) {
    int depth = 0;
    for (int at = start; ; at++) {
      byte next = json[at];
      if (next == '"') {
        at = closingQuote(json, at);
      } else if (next == '{' || next == '[') {
        depth++;
      } else if (next == '}' || next == ']') {
        if (depth-- == 0) {
          return at;
        }
      } else if (next == ',' && depth == 0) {
        return at;
      }
    }
  }

  /** Returns the start of the item after a value, or else the position of the closing bracket. */
  static int nextItem(byte[] json, int start) {
    int end = endOfItem(json, start);
    return json[end] == ',' ? skipSpace(json, end + 1) : end;
  }

  static int closingQuote(byte[] json, int openingQuote) {
    int at = openingQuote + 1;
    for (byte next; (next = json[at]) != '"'; at++) {
      if (next == '\\') {
        at++;
      }
    }
    return at;
  }

  /** Returns the position of the next backslash or quote. */
  static int endOfPlainText(byte[] json, int from) {
    int at = from;
    while (json[at] != '"' && json[at] != '\\') {
      at++;
    }
    return at;
  }

  static String string(byte[] json, int openingQuote) {
    int from = openingQuote + 1;
    int to = endOfPlainText(json, from);
    String plain = new String(json, from, to - from, UTF_8);
    if (json[to] == '"') {
      return plain;
    }
    StringBuilder text = new StringBuilder(plain);
    while (json[to] != '"') {
      text.append(escaped(json, to + 1));
      from = to + (json[to + 1] == 'u' ? 6 : 2);
      to = endOfPlainText(json, from);
      text.append(new String(json, from, to - from, UTF_8));
    }
    return text.toString();
  }

  private static char escaped(byte[] json, int at) {
    return switch (json[at]) {
      case 'b' -> '\b';
      case 'f' -> '\f';
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'u' -> (char) HexFormat.fromHexDigits(new String(json, at + 1, 4, ISO_8859_1));
      default -> (char) json[at];
    };
  }

  public static int endOfNumber(byte[] json, int start) {
    int end = start;
    while (end < json.length && isNumberPart(json[end])) {
      end++;
    }
    return end;
  }

  public static double number(byte[] json, int start, int end) {
    long digits = 0;
    int point = -1;
    boolean plain = true;
    for (int at = start; at < end; at++) {
      if (isDigit(json[at])) {
        digits = digits * 10 + (json[at] - '0');
      } else if (json[at] == '.') {
        point = at;
      } else {
        plain = false;
      }
    }
    if (plain && end - start < POWERS_OF_TEN.length) {
      // Both operands are exact, so the quotient is correctly rounded.
      return digits / POWERS_OF_TEN[point < 0 ? 0 : end - point - 1];
    }
    return NumberInput.parseDouble(new String(json, start, end - start, ISO_8859_1), true);
  }

  private static boolean isDigit(byte b) {
    return b >= '0' && b <= '9';
  }

  private static boolean isNumberPart(byte b) {
    return isDigit(b) || b == '.' || b == '-' || b == '+' || b == 'e' || b == 'E';
  }
}
