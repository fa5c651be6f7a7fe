package io.viewstream.compiler;

import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;

/** Writes keys and values as {@code JSON.stringify} does, with {@code null} for undefined. */
final class RowWriter {
  /** Anything deeper falls back, and so does an array that contains itself. */
  private static final int MAX_DEPTH = 32;

  private final StringBuilder out = new StringBuilder();

  byte[] json(Call call, Object value) {
    out.setLength(0);
    write(call, value, 0);
    return out.toString().getBytes(StandardCharsets.UTF_8);
  }

  private void write(Call call, Object value, int depth) {
    call.spend(1);
    Fallback.unless(depth <= MAX_DEPTH);
    if (value instanceof String text) {
      string(call, text);
    } else if (value instanceof Double number) {
      number(call, number);
    } else if (value instanceof Nullish) {
      out.append("null");
    } else if (value instanceof Boolean bool) {
      out.append(bool.booleanValue());
    } else if (value instanceof List<?> array) {
      out.append('[');
      for (int index = 0; index < array.size(); index++) {
        if (index > 0) {
          out.append(',');
        }
        write(call, array.get(index), depth + 1);
      }
      out.append(']');
    } else {
      object(call, (Members) value, depth);
    }
  }

  private void object(Call call, Members object, int depth) {
    List<String> names = Operators.names(call, object);
    String separator = "";
    out.append('{');
    for (int index = 0; index < names.size(); index++) {
      Object value = object.valueAt(index);
      if (value != Nullish.UNDEFINED) {
        out.append(separator);
        string(call, names.get(index));
        out.append(':');
        write(call, value, depth + 1);
        separator = ",";
      }
    }
    out.append('}');
  }

  private void number(Call call, double number) {
    if (Operators.isExactInteger(number)) {
      out.append((long) number);
    } else {
      String text = Double.isFinite(number) ? Operators.toText(call, number) : "null";
      call.spendOnCharacters(text.length());
      out.append(text);
    }
  }

  /** What becomes of half of a surrogate pair depends on the index, so that falls back. */
  private void string(Call call, String text) {
    call.spendOnCharacters(text.length());
    out.append('"');
    int plainFrom = 0;
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      if (Character.isSurrogate(next)) {
        i++;
        Fallback.unless(i < text.length() && Character.isSurrogatePair(next, text.charAt(i)));
      } else if (next < ' ' || next == '"' || next == '\\') {
        out.append(text, plainFrom, i).append('\\').append(escape(next));
        plainFrom = i + 1;
      }
    }
    out.append(text.substring(plainFrom)).append('"');
  }

  private static String escape(char special) {
    return switch (special) {
      case '"' -> "\"";
      case '\\' -> "\\";
      case '\b' -> "b";
      case '\f' -> "f";
      case '\n' -> "n";
      case '\r' -> "r";
      case '\t' -> "t";
      default -> "u" + HexFormat.of().toHexDigits(special);
    };
  }
}
