package io.viewstream.compiler;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;

/**
 * The global functions and the methods that compiled code can call. Each falls back unless it gets
 * the usual types and number of arguments.
 */
final class Builtins {
  /** The code of a method. */
  interface Method {
    Object apply(Call call, Object self, List<Object> arguments);
  }

  static final Map<String, BiFunction<Call, List<Object>, Object>> FUNCTIONS =
      Map.of(
          "emit", Builtins::emit,
          "isArray", (call, arguments) -> only(arguments) instanceof List,
          "Array.isArray", (call, arguments) -> only(arguments) instanceof List,
          "Object.keys",
              (call, arguments) ->
                  new ArrayList<Object>(Operators.names(call, object(only(arguments)))),
          "Math.floor", (call, arguments) -> Math.floor(Operators.toNumber(only(arguments))),
          "Math.round", (call, arguments) -> round(Operators.toNumber(only(arguments))),
          "Number", (call, arguments) -> number(only(arguments)),
          "parseInt", Builtins::parseInt);

  /** {@code forEach} is not here, because its function is compiled as the body of a loop. */
  static final Map<String, Method> METHODS =
      Map.ofEntries(
          Map.entry("hasOwnProperty", Builtins::hasOwnProperty),
          Map.entry("push", (call, self, arguments) -> push(self, arguments)),
          Map.entry(
              "indexOf", (call, self, arguments) -> (double) indexOf(call, self, only(arguments))),
          Map.entry(
              "includes", (call, self, arguments) -> indexOf(call, self, only(arguments)) >= 0),
          Map.entry("startsWith", testOfStrings(String::startsWith)),
          Map.entry("endsWith", testOfStrings(String::endsWith)),
          Map.entry("toLowerCase", ofAscii(text -> text.toLowerCase(Locale.ROOT))),
          Map.entry("toUpperCase", ofAscii(text -> text.toUpperCase(Locale.ROOT))),
          Map.entry("trim", ofAscii(String::trim)),
          Map.entry("slice", ofString(Builtins::slice)),
          Map.entry("substring", ofString(Builtins::substring)),
          Map.entry("substr", ofString(Builtins::substr)),
          Map.entry("split", Builtins::split));

  private static final Members.Name HAS_OWN_PROPERTY = new Members.Name("hasOwnProperty");

  private Builtins() {}

  private static Object emit(Call call, List<Object> arguments) {
    call.emitted.add(arguments.isEmpty() ? Nullish.UNDEFINED : arguments.get(0));
    call.emitted.add(arguments.size() < 2 ? Nullish.UNDEFINED : arguments.get(1));
    return Nullish.UNDEFINED;
  }

  private static double round(double number) {
    Fallback.unless(Math.abs(number) < Integer.MAX_VALUE);
    return Math.copySign((double) Math.round(number), number);
  }

  private static double number(Object value) {
    return value instanceof String text
        ? (double) Operators.parseDigits(text)
        : Operators.toNumber(value);
  }

  private static double parseInt(Call call, List<Object> arguments) {
    Fallback.unless(
        arguments.size() == 1 || (arguments.size() == 2 && arguments.get(1).equals(10.0)));
    return (double) Operators.parseDigits(Operators.toText(call, arguments.get(0)));
  }

  private static Object hasOwnProperty(Call call, Object self, List<Object> arguments) {
    Members object = object(self);
    Fallback.unless(Operators.find(call, object, HAS_OWN_PROPERTY) < 0);
    return Operators.find(call, object, new Members.Name(string(call, only(arguments)))) >= 0;
  }

  /** The arrays of a document are frozen, and every other array is an {@code ArrayList}. */
  @SuppressWarnings("unchecked")
  private static double push(Object self, List<Object> arguments) {
    Fallback.unless(self instanceof ArrayList);
    List<Object> array = (List<Object>) self;
    array.addAll(arguments);
    return array.size();
  }

  private static int indexOf(Call call, Object self, Object wanted) {
    if (!(self instanceof List<?> array)) {
      String text = string(call, self);
      return text.indexOf(needle(call, text, wanted));
    }
    // An array includes NaN, although NaN has no index in it.
    Fallback.unless(!wanted.equals(Double.NaN));
    call.spend(array.size());
    for (int index = 0; index < array.size(); index++) {
      if (Operators.strictlyEqual(call, wanted, array.get(index))) {
        return index;
      }
    }
    return -1;
  }

  private static Object split(Call call, Object self, List<Object> arguments) {
    String text = string(call, self);
    String separator = needle(call, text, only(arguments));
    Fallback.unless(!separator.isEmpty());
    List<Object> parts = new ArrayList<>();
    int from = 0;
    for (int to; (to = text.indexOf(separator, from)) >= 0; from = to + separator.length()) {
      call.spend(1);
      parts.add(text.substring(from, to));
    }
    parts.add(text.substring(from));
    return parts;
  }

  /** Returns the string to search a text for, and counts the work of the slowest such search. */
  private static String needle(Call call, String text, Object value) {
    String needle = string(call, value);
    call.spendOnCharacters((long) text.length() * (needle.length() / 8));
    return needle;
  }

  private static String slice(String text, List<Object> arguments) {
    int from = fromEitherEnd(text, integer(arguments, 0, 0));
    int to = fromEitherEnd(text, integer(arguments, 1, text.length()));
    return text.substring(from, Math.max(from, to));
  }

  private static String substring(String text, List<Object> arguments) {
    int first = within(text, integer(arguments, 0, 0));
    int second = within(text, integer(arguments, 1, text.length()));
    return text.substring(Math.min(first, second), Math.max(first, second));
  }

  private static String substr(String text, List<Object> arguments) {
    int from = fromEitherEnd(text, integer(arguments, 0, 0));
    long length = Math.max(0, integer(arguments, 1, text.length()));
    return text.substring(from, within(text, from + length));
  }

  private static int fromEitherEnd(String text, long position) {
    return within(text, position < 0 ? text.length() + position : position);
  }

  private static int within(String text, long position) {
    return (int) Math.max(0, Math.min(text.length(), position));
  }

  private static long integer(List<Object> arguments, int index, int ifAbsent) {
    if (index >= arguments.size()) {
      return ifAbsent;
    }
    double number = Operators.toNumber(arguments.get(index));
    Fallback.unless(Math.abs(number) < 1e9 && Operators.isExactInteger(number));
    return (long) number;
  }

  private static Method ofString(BiFunction<String, List<Object>, Object> method) {
    return (call, self, arguments) -> method.apply(string(call, self), arguments);
  }

  private static Method testOfStrings(BiPredicate<String, String> test) {
    return (call, self, arguments) -> test.test(string(call, self), string(call, only(arguments)));
  }

  /** For printable ASCII, tabs and line ends, Java and JavaScript agree on case and white space. */
  private static Method ofAscii(Function<String, String> method) {
    return (call, self, arguments) -> {
      String text = string(call, self);
      for (int i = 0; i < text.length(); i++) {
        char next = text.charAt(i);
        Fallback.unless((next >= ' ' && next <= '~') || (next >= '\t' && next <= '\r'));
      }
      return method.apply(text);
    };
  }

  private static String string(Call call, Object value) {
    if (value instanceof String text) {
      call.spendOnCharacters(text.length());
      return text;
    }
    throw new Fallback();
  }

  private static Members object(Object value) {
    Fallback.unless(value instanceof Members);
    return (Members) value;
  }

  private static Object only(List<Object> arguments) {
    Fallback.unless(arguments.size() == 1);
    return arguments.get(0);
  }
}
