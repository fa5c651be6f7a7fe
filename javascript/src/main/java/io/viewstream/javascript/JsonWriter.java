package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;

/**
 * Writes JavaScript values as the original {@code JSON.stringify} does, but writes {@code null}
 * where that returns {@code undefined}. Most keys are short scalars or flat arrays, and those are
 * written directly, without a call into JavaScript.
 */
final class JsonWriter {
  private static final int MAX_SHORT_LENGTH = 256;

  /**
   * An escape in JSON text. The group is set if it stands for half of a surrogate pair. The other
   * escapes are matched so that an escaped backslash is not taken for the start of the next one.
   */
  private static final Pattern ESCAPE =
      Pattern.compile("\\\\(?:ud[89ab]..\\\\ud[c-f]..|(ud[89a-f]..)|.)", Pattern.CASE_INSENSITIVE);

  private final FunctionSemantics semantics;
  private final Object parse;
  private final Object stringify;
  private final StringBuilder out = new StringBuilder();

  JsonWriter(Realm realm, FunctionSemantics semantics) {
    this.semantics = semantics;
    Object json = Values.get(realm.global(), "JSON");
    parse = Values.get(json, "parse");
    stringify = Values.get(json, "stringify");
  }

  /**
   * Returns the JSON of a function's result in UTF-8. It may run user code, as {@link #text} does.
   */
  byte[] bytes(Object value) {
    String json = text(value);
    if (semantics != FunctionSemantics.FIRST && json.contains("\\ud")) {
      json = withoutLoneSurrogates(json);
    }
    return json.getBytes(StandardCharsets.UTF_8);
  }

  /**
   * Replaces each half of a surrogate pair that stands alone with U+FFFD, as CouchDB does. Two
   * member names can become equal that way, so the text is parsed again to keep the last of them.
   */
  private String withoutLoneSurrogates(String json) {
    String replaced =
        ESCAPE.matcher(json).replaceAll(escape -> escape.group(1) == null ? "$0" : "\uFFFD");
    if (replaced.equals(json)) {
      return json;
    }
    Object[] arguments = {Values.string(replaced)};
    return text(Values.call(parse, Values.UNDEFINED, arguments));
  }

  /** Returns a value's JSON. This may run user code: getters and {@code toJSON} methods. */
  String text(Object value) {
    if (value == Values.UNDEFINED || value == Values.NULL) {
      return "null";
    }
    boolean flat = Values.isPlainArray(value);
    out.setLength(0);
    if (flat ? appendElements(value) : appendScalar(value)) {
      return out.toString();
    }
    Object json = Values.call(stringify, Values.UNDEFINED, value);
    return Values.isString(json) ? Values.toText(json) : "null";
  }

  private boolean appendElements(Object array) {
    long length = Values.plainLength(array);
    out.append('[');
    for (long i = 0; i < length; i++) {
      if (i > 0) {
        out.append(',');
      }
      Object element = Values.plainElement(array, i);
      if (out.length() > MAX_SHORT_LENGTH || element == null || !appendScalar(element)) {
        return false;
      }
    }
    out.append(']');
    return true;
  }

  private boolean appendScalar(Object value) {
    if (Values.isString(value)) {
      return Values.stringLength(value) <= MAX_SHORT_LENGTH
          && appendUnescaped(Values.toText(value));
    } else if (value instanceof Integer number) {
      out.append(number.intValue());
    } else if (value instanceof Double number && Double.isFinite(number)) {
      out.append(Values.numberToText(number));
    } else if (value instanceof Boolean bool) {
      out.append(bool.booleanValue());
    } else if (value == Values.NULL || value == Values.UNDEFINED) {
      out.append("null");
    } else {
      return false;
    }
    return true;
  }

  private boolean appendUnescaped(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c < ' ' || c == '"' || c == '\\' || Character.isSurrogate(c)) {
        return false;
      }
    }
    out.append('"').append(text).append('"');
    return true;
  }
}
