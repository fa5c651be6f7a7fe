package io.viewstream.javascript;

import com.fasterxml.jackson.core.io.NumberInput;
import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.builtins.json.TruffleJSONParser;
import com.oracle.truffle.js.runtime.JSContext;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.builtins.JSDictionary;
import com.oracle.truffle.js.runtime.builtins.JSOrdinary;
import com.oracle.truffle.js.runtime.objects.JSAttributes;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.JSShape;
import com.oracle.truffle.js.runtime.objects.Null;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.DoubleStream;

/**
 * Builds JavaScript values from UTF-8 JSON that is known to be valid.
 *
 * <p>A frozen object gets its read-only members as it is built, through an inline cache for each
 * member name, so it costs no more than a writable one.
 */
final class JsonReader {
  private static final int FROZEN_SHAPE =
      JSShape.NOT_EXTENSIBLE_FLAG | JSShape.SEALED_FLAG | JSShape.FROZEN_FLAG;

  /** Larger objects are left to GraalJS, which turns them into hash tables. */
  private static final int MAX_SHAPED_MEMBERS = 128;

  private static final double[] POWERS_OF_TEN =
      DoubleStream.iterate(1, power -> power * 10).limit(16).toArray();
  private static final byte[] NO_INPUT = {};

  private final JSRealm realm;
  private final JSContext context;
  private final MemberNameCache names;
  private final DynamicObjectLibrary shapes;

  private byte[] json = NO_INPUT;
  private int position;
  private boolean frozen;

  /** The members and elements of the containers that are still open. */
  private Object[] stack = {};

  private int stackSize;

  JsonReader(JSRealm realm) {
    this.realm = realm;
    this.context = realm.getContext();
    this.names = new MemberNameCache(context.getLanguage());
    this.shapes = names.newCache(16);
  }

  /** Leaves out the top-level members that are not in the projection. */
  Object frozen(byte[] input, Projection projection) {
    return read(input, true, projection);
  }

  Object writable(byte[] input) {
    return read(input, false, Projection.ALL);
  }

  private Object read(byte[] input, boolean freeze, Projection projection) {
    json = input;
    position = 0;
    frozen = freeze;
    stack = new Object[48];
    stackSize = 0;
    try {
      return peek() == '{' ? object(projection) : value();
    } finally {
      json = NO_INPUT;
      stack = new Object[0];
    }
  }

  private Object value() {
    return switch (peek()) {
      case '{' -> object(Projection.ALL);
      case '[' -> array();
      case '"' -> string();
      case 't' -> literal("true", true);
      case 'f' -> literal("false", false);
      case 'n' -> literal("null", Null.instance);
      default -> number();
    };
  }

  private Object object(Projection projection) {
    int first = stackSize;
    position++;
    while (hasMore('}')) {
      MemberNameCache.Name name = name();
      peek();
      position++;
      if (projection.includes(name.key())) {
        push(name);
        push(value());
      } else {
        skipMemberValue();
      }
    }
    JSObject object = JSOrdinary.create(context, realm);
    if (stackSize - first <= 2 * MAX_SHAPED_MEMBERS) {
      int flags =
          frozen ? JSAttributes.notConfigurableEnumerableNotWritable() : JSAttributes.getDefault();
      for (int i = first; i < stackSize; i += 2) {
        MemberNameCache.Name name = (MemberNameCache.Name) stack[i];
        name.cache().putWithFlags(object, name.key(), stack[i + 1], flags);
      }
      if (frozen) {
        shapes.setShapeFlags(object, object.getShape().getFlags() | FROZEN_SHAPE);
      }
    } else {
      object = JSDictionary.create(context, realm);
      for (int i = first; i < stackSize; i += 2) {
        JSRuntime.createDataProperty(object, ((MemberNameCache.Name) stack[i]).key(), stack[i + 1]);
      }
      if (frozen) {
        object.setIntegrityLevel(true, true);
      }
    }
    stackSize = first;
    return object;
  }

  private Object array() {
    int first = stackSize;
    position++;
    while (hasMore(']')) {
      push(value());
    }
    JSArrayObject array =
        JSArray.createZeroBasedObjectArray(
            context, realm, Arrays.copyOfRange(stack, first, stackSize));
    stackSize = first;
    if (frozen) {
      array.setIntegrityLevel(true, true);
    }
    return array;
  }

  private void skipMemberValue() {
    int depth = 0;
    for (byte next = json[position];
        depth > 0 || (next != ',' && next != '}');
        next = json[position]) {
      if (next == '"') {
        skipString();
      } else {
        if (next == '{' || next == '[') {
          depth++;
        } else if (next == '}' || next == ']') {
          depth--;
        }
        position++;
      }
    }
  }

  /** Steps over a comma, or over the end of the container. */
  private boolean hasMore(char end) {
    byte next = peek();
    if (next == end) {
      position++;
      return false;
    }
    if (next == ',') {
      position++;
      peek();
    }
    return true;
  }

  private MemberNameCache.Name name() {
    int start = position;
    skipString();
    MemberNameCache.Name known = names.find(json, start, position);
    if (known != null) {
      return known;
    }
    position = start;
    TruffleString key = string();
    return names.add(json, start, position, key);
  }

  private TruffleString string() {
    int start = position;
    boolean escaped = skipString();
    return escaped
        ? (TruffleString) new TruffleJSONParser(context).parse(text(start, position), realm)
        : text(start + 1, position - 1);
  }

  /** Moves past a string and tells whether it has escapes. */
  private boolean skipString() {
    byte[] bytes = json;
    boolean escaped = false;
    int at = position + 1;
    for (byte next; (next = bytes[at]) != '"'; at++) {
      if (next == '\\') {
        escaped = true;
        at++;
      }
    }
    position = at + 1;
    return escaped;
  }

  private TruffleString text(int from, int to) {
    return Strings.fromJavaString(new String(json, from, to - from, StandardCharsets.UTF_8));
  }

  private Object number() {
    int start = position;
    long digits = 0;
    int point = -1;
    boolean plain = true;
    int end = start;
    for (; end < json.length && isNumberPart(json[end]); end++) {
      if (isDigit(json[end])) {
        digits = digits * 10 + (json[end] - '0');
      } else if (json[end] == '.') {
        point = end;
      } else {
        plain = false;
      }
    }
    position = end;
    if (plain && end - start < POWERS_OF_TEN.length) {
      // Both operands are exact, so the quotient is correctly rounded.
      return JSRuntime.doubleToNarrowestNumber(
          digits / POWERS_OF_TEN[point < 0 ? 0 : end - point - 1]);
    }
    String text = new String(json, start, end - start, StandardCharsets.ISO_8859_1);
    return JSRuntime.doubleToNarrowestNumber(NumberInput.parseDouble(text, true));
  }

  private static boolean isDigit(byte b) {
    return b >= '0' && b <= '9';
  }

  private static boolean isNumberPart(byte b) {
    return isDigit(b) || b == '.' || b == '-' || b == '+' || b == 'e' || b == 'E';
  }

  private Object literal(String text, Object value) {
    position += text.length();
    return value;
  }

  /** The next byte that is not white space. */
  private byte peek() {
    while (json[position] <= ' ') {
      position++;
    }
    return json[position];
  }

  private void push(Object item) {
    if (stackSize == stack.length) {
      stack = Arrays.copyOf(stack, stackSize * 2);
    }
    stack[stackSize++] = item;
  }
}
