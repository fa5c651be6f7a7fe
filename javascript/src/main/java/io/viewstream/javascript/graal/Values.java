package io.viewstream.javascript.graal;

import com.oracle.truffle.api.RootCallTarget;
import com.oracle.truffle.api.exception.AbstractTruffleException;
import com.oracle.truffle.api.source.SourceSection;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.runtime.Errors;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.UserScriptException;
import com.oracle.truffle.js.runtime.array.ScriptArray;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.builtins.JSErrorObject;
import com.oracle.truffle.js.runtime.builtins.JSFunction;
import com.oracle.truffle.js.runtime.builtins.JSFunctionObject;
import com.oracle.truffle.js.runtime.builtins.JSTypedArrayObject;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Null;
import com.oracle.truffle.js.runtime.objects.Undefined;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tests, converts and calls JavaScript values, and reads and writes their members.
 *
 * <p>A JavaScript boolean is a {@link Boolean}, and most numbers are an {@link Integer} or a {@link
 * Double}. Every other value is opaque. Strings with the same characters are equal, so they can be
 * kept in a set. The operations follow JavaScript's rules, and can therefore run users' code, such
 * as a getter.
 */
public final class Values {
  public static final Object UNDEFINED = Undefined.instance;
  public static final Object NULL = Null.instance;

  private Values() {}

  public static boolean isString(Object value) {
    return value instanceof TruffleString;
  }

  public static boolean isObject(Object value) {
    return value instanceof JSObject;
  }

  public static boolean isError(Object value) {
    return value instanceof JSErrorObject;
  }

  public static boolean isArray(Object value) {
    return value instanceof JSArrayObject;
  }

  public static boolean isTypedArray(Object value) {
    return value instanceof JSTypedArrayObject;
  }

  public static boolean isCallable(Object value) {
    return JSRuntime.isCallable(value);
  }

  /** Makes a JavaScript string. */
  public static Object string(String text) {
    return Strings.fromJavaString(text);
  }

  /** Makes a JavaScript number, which is an integer if it can be one. */
  public static Object number(double number) {
    return JSRuntime.doubleToNarrowestNumber(number);
  }

  /** Returns the length of a JavaScript string without converting it. */
  public static int stringLength(Object string) {
    return Strings.length((TruffleString) string);
  }

  /** Converts any value as JavaScript does when it needs a string. */
  public static String toText(Object value) {
    return Strings.toJavaString(
        value instanceof TruffleString string ? string : JSRuntime.toString(value));
  }

  /** Writes a number as JavaScript does. */
  public static String numberToText(double number) {
    return Strings.toJavaString(JSRuntime.doubleToString(number));
  }

  public static boolean toBoolean(Object value) {
    return JSRuntime.toBoolean(value);
  }

  public static double toDouble(Object value) {
    return JSRuntime.toDouble(value);
  }

  /** Calls a function, with {@code self} as its {@code this}. */
  public static Object call(Object function, Object self, Object... arguments) {
    return JSRuntime.call(function, self, arguments);
  }

  /** Returns a function's source text, or an empty string if it has none. */
  public static String sourceOf(Object function) {
    if (function instanceof JSFunctionObject plain
        && JSFunction.getCallTarget(plain) instanceof RootCallTarget target) {
      SourceSection source = target.getRootNode().getSourceSection();
      return source == null ? "" : source.getCharacters().toString();
    }
    return "";
  }

  public static Object get(Object object, String name) {
    return JSObject.get((JSDynamicObject) object, Strings.fromJavaString(name));
  }

  /** Assigns to a member. If the member exists, it keeps its attributes. */
  public static void set(Object object, String name, Object value) {
    JSObject.set((JSDynamicObject) object, Strings.fromJavaString(name), value);
  }

  /** Gives an object a member of its own, without running a setter that it inherits. */
  public static void define(Object object, String name, Object value) {
    JSRuntime.createDataProperty((JSDynamicObject) object, Strings.fromJavaString(name), value);
  }

  public static boolean hasOwn(Object object, String name) {
    return JSObject.hasOwnProperty((JSDynamicObject) object, Strings.fromJavaString(name));
  }

  /** Reads the member {@code length}, which any object may have, as the array methods do. */
  public static long length(Object array) {
    return JSRuntime.toLength(JSObject.get((JSDynamicObject) array, JSArray.LENGTH));
  }

  /** Returns a typed array's real length, whatever its member {@code length} says. */
  public static long typedArrayLength(Object array) {
    return ((JSTypedArrayObject) array).getLength();
  }

  public static boolean hasElement(Object array, long index) {
    return JSObject.hasProperty((JSDynamicObject) array, index);
  }

  public static Object element(Object array, long index) {
    return JSObject.get((JSDynamicObject) array, index);
  }

  /** Throws a {@code TypeError} if the element is read-only. */
  public static void setElement(Object array, long index, Object value) {
    JSObject.set((JSDynamicObject) array, index, value, true, null);
  }

  /** Throws a {@code TypeError} if the element cannot be deleted. */
  public static void deleteElement(Object array, long index) {
    JSObject.delete((JSDynamicObject) array, index, true);
  }

  /**
   * Returns the next index after a hole that may hold an element. An ordinary array knows where its
   * next element is. For any other object the answer is {@code hole + 1}.
   */
  public static long indexAfterHole(Object array, long hole) {
    return array instanceof JSArrayObject ordinary && JSArray.isJSFastArray(ordinary)
        ? ordinary.getArrayType().nextElementIndex(ordinary, hole)
        : hole + 1;
  }

  /**
   * Tells whether a value is a plain array: one that has no {@code toJSON} method, and whose
   * elements can be read directly from its storage.
   */
  public static boolean isPlainArray(Object value) {
    return value instanceof JSArrayObject array
        && JSArray.isJSFastArray(array)
        && JSObject.get(array, Strings.TO_JSON) == UNDEFINED;
  }

  public static long plainLength(Object plainArray) {
    JSArrayObject array = (JSArrayObject) plainArray;
    return array.getArrayType().length(array);
  }

  /** Returns an element of a {@linkplain #isPlainArray plain array}, or null for a hole. */
  public static @Nullable Object plainElement(Object plainArray, long index) {
    JSArrayObject array = (JSArrayObject) plainArray;
    ScriptArray elements = array.getArrayType();
    return elements.hasElement(array, index) ? elements.getElement(array, index) : null;
  }

  /** Makes an exception that JavaScript can catch as an {@code Error}. */
  public static RuntimeException error(String message) {
    return Errors.createError(message);
  }

  /** Makes an exception that JavaScript can catch as a {@code TypeError}. */
  public static RuntimeException typeError(String message) {
    return Errors.createTypeError(message);
  }

  /** Tells whether an exception is a JavaScript one, as opposed to a failure of Java code. */
  public static boolean isScriptException(RuntimeException exception) {
    return exception instanceof AbstractTruffleException;
  }

  /** Returns the value of the {@code throw} statement that raised an exception, if one did. */
  public static Optional<Object> thrownValue(RuntimeException exception) {
    return exception instanceof UserScriptException thrown
        ? Optional.of(thrown.getErrorObject())
        : Optional.empty();
  }
}
