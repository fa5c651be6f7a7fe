package io.viewstream.javascript;

import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.array.ScriptArray;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Null;
import com.oracle.truffle.js.runtime.objects.Undefined;
import io.viewstream.common.emit.FunctionSemantics;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;

/**
 * Writes JavaScript values as the original {@code JSON.stringify} does, but with {@code null} for
 * what it leaves undefined. Scalars and flat arrays, which most keys are, take a shorter way.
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

  JsonWriter(JSRealm realm, FunctionSemantics semantics) {
    this.semantics = semantics;
    JSDynamicObject json =
        (JSDynamicObject) JSObject.get(realm.getGlobalObject(), Strings.constant("JSON"));
    parse = JSObject.get(json, Strings.constant("parse"));
    stringify = JSObject.get(json, Strings.constant("stringify"));
  }

  /** A function's result in UTF-8. May run user code, as {@link #text} does. */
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
    Object[] arguments = {Strings.fromJavaString(replaced)};
    return text(JSRuntime.call(parse, Undefined.instance, arguments));
  }

  /** May run user code: getters and {@code toJSON} methods. */
  String text(Object value) {
    if (value == Undefined.instance || value == Null.instance) {
      return "null";
    }
    boolean flat = value instanceof JSArrayObject array && isPlain(array);
    out.setLength(0);
    if (flat ? appendElements((JSArrayObject) value) : appendScalar(value)) {
      return out.toString();
    }
    return JSRuntime.call(stringify, Undefined.instance, new Object[] {value})
            instanceof TruffleString json
        ? Strings.toJavaString(json)
        : "null";
  }

  private static boolean isPlain(JSArrayObject array) {
    return JSArray.isJSFastArray(array)
        && JSObject.get(array, Strings.TO_JSON) == Undefined.instance;
  }

  private boolean appendElements(JSArrayObject array) {
    ScriptArray elements = array.getArrayType();
    long length = elements.length(array);
    out.append('[');
    for (long i = 0; i < length; i++) {
      if (i > 0) {
        out.append(',');
      }
      if (out.length() > MAX_SHORT_LENGTH
          || !elements.hasElement(array, i)
          || !appendScalar(elements.getElement(array, i))) {
        return false;
      }
    }
    out.append(']');
    return true;
  }

  private boolean appendScalar(Object value) {
    if (value instanceof TruffleString string) {
      return Strings.length(string) <= MAX_SHORT_LENGTH
          && appendUnescaped(Strings.toJavaString(string));
    } else if (value instanceof Integer number) {
      out.append(number.intValue());
    } else if (value instanceof Double number && Double.isFinite(number)) {
      out.append(Strings.toJavaString(JSRuntime.doubleToString(number)));
    } else if (value instanceof Boolean bool) {
      out.append(bool.booleanValue());
    } else if (value == Null.instance || value == Undefined.instance) {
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
