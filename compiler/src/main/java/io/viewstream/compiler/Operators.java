package io.viewstream.compiler;

import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * JavaScript's operators and conversions, for the values on which their result is plain. They fall
 * back where JavaScript would throw, or would convert a string to a number or an object to
 * anything.
 */
final class Operators {
  /** An operator that evaluates both of its operands. */
  interface Binary {
    Object apply(Call call, Object left, Object right);
  }

  static final Map<String, Binary> BINARY =
      Map.ofEntries(
          Map.entry("===", Operators::strictlyEqual),
          Map.entry("!==", (call, left, right) -> !strictlyEqual(call, left, right)),
          Map.entry("==", Operators::looselyEqual),
          Map.entry("!=", (call, left, right) -> !looselyEqual(call, left, right)),
          Map.entry("<", (call, left, right) -> compare(call, left, right) < 0),
          Map.entry("<=", (call, left, right) -> compare(call, left, right) <= 0),
          Map.entry(">", (call, left, right) -> compare(call, left, right) > 0),
          Map.entry(">=", (call, left, right) -> compare(call, left, right) >= 0),
          Map.entry("+", Operators::add),
          Map.entry("-", (call, left, right) -> toNumber(left) - toNumber(right)),
          Map.entry("*", (call, left, right) -> toNumber(left) * toNumber(right)),
          Map.entry("/", (call, left, right) -> toNumber(left) / toNumber(right)),
          Map.entry("%", (call, left, right) -> toNumber(left) % toNumber(right)),
          Map.entry(",", (call, left, right) -> right));

  static final Map<String, Function<Object, Object>> UNARY =
      Map.of(
          "!",
          value -> !isTruthy(value),
          "-",
          value -> -toNumber(value),
          "+",
          Operators::toNumber,
          "typeof",
          Operators::typeOf);

  /** Every integer below this is a double, and JavaScript writes all of its digits. */
  private static final double EXACT_INTEGERS = 0x1p53;

  /** Searching this many members for a short name counts as one step. */
  private static final int MEMBERS_PER_STEP = 8;

  private Operators() {}

  static boolean isTruthy(Object value) {
    if (value instanceof Boolean bool) {
      return bool;
    } else if (value instanceof String text) {
      return !text.isEmpty();
    } else if (value instanceof Double number) {
      return number != 0 && !number.isNaN();
    }
    return !(value instanceof Nullish);
  }

  static double toNumber(Object value) {
    if (value instanceof Double number) {
      return number;
    }
    Fallback.unless(value == Nullish.UNDEFINED);
    return Double.NaN;
  }

  static String toText(Call call, Object value) {
    if (value instanceof String text) {
      return text;
    } else if (value instanceof Double number) {
      return isExactInteger(number)
          ? Long.toString(number.longValue())
          : call.numberFormat.apply(number);
    } else if (value instanceof Nullish) {
      return value == Nullish.NULL ? "null" : "undefined";
    }
    Fallback.unless(value instanceof Boolean);
    return value.toString();
  }

  static boolean isExactInteger(double number) {
    return Math.abs(number) < EXACT_INTEGERS && number == Math.rint(number);
  }

  /** Returns the number that a string of 1 to 15 decimal digits stands for, or falls back. */
  static long parseDigits(String text) {
    Fallback.unless(!text.isEmpty() && text.length() <= 15);
    for (int i = 0; i < text.length(); i++) {
      Fallback.unless(text.charAt(i) >= '0' && text.charAt(i) <= '9');
    }
    return Long.parseLong(text);
  }

  private static String typeOf(Object value) {
    if (value instanceof String) {
      return "string";
    } else if (value instanceof Double) {
      return "number";
    } else if (value instanceof Boolean) {
      return "boolean";
    }
    return value == Nullish.UNDEFINED ? "undefined" : "object";
  }

  static boolean strictlyEqual(Call call, Object left, Object right) {
    if (left instanceof String text) {
      call.spendOnCharacters(text.length());
      return text.equals(right);
    } else if (left instanceof Double first && right instanceof Double second) {
      return first.doubleValue() == second.doubleValue();
    }
    return left instanceof Boolean ? left.equals(right) : left == right;
  }

  private static boolean looselyEqual(Call call, Object left, Object right) {
    if (left instanceof Nullish || right instanceof Nullish) {
      return left instanceof Nullish && right instanceof Nullish;
    }
    Fallback.unless(typeOf(left).equals(typeOf(right)));
    return strictlyEqual(call, left, right);
  }

  /** Returns a number whose sign is the order of two values, or NaN if they have no order. */
  private static double compare(Call call, Object left, Object right) {
    if (left instanceof String first && right instanceof String second) {
      call.spendOnCharacters(first.length());
      return first.compareTo(second);
    }
    if ((left == Nullish.UNDEFINED && right instanceof String)
        || (right == Nullish.UNDEFINED && left instanceof String)) {
      return Double.NaN;
    }
    double first = toNumber(left);
    double second = toNumber(right);
    return first == second ? 0 : first - second;
  }

  static Object add(Call call, Object left, Object right) {
    if (left instanceof String || right instanceof String) {
      String first = toText(call, left);
      String second = toText(call, right);
      call.spendOnCharacters((long) first.length() + second.length());
      return first.concat(second);
    }
    return toNumber(left) + toNumber(right);
  }

  /** Reads {@code object[key]}. */
  static Object member(Call call, Object object, Object key) {
    if (object instanceof Members members) {
      String name = toText(call, key);
      call.spendOnCharacters(name.length());
      return member(call, members, new Members.Name(name));
    } else if (object instanceof String text) {
      if (key.equals("length")) {
        return (double) text.length();
      }
      long index = toIndex(key);
      return index < text.length() ? String.valueOf(text.charAt((int) index)) : Nullish.UNDEFINED;
    } else if (object instanceof List<?> array) {
      if (key.equals("length")) {
        return (double) array.size();
      }
      long index = toIndex(key);
      return index < array.size() ? array.get((int) index) : Nullish.UNDEFINED;
    }
    throw new Fallback();
  }

  static Object member(Call call, Members object, Members.Name name) {
    Fallback.unless(!name.isInherited);
    int index = find(call, object, name);
    return index < 0 ? Nullish.UNDEFINED : object.valueAt(index);
  }

  /** Does what {@link Members#indexOf} does, and counts the work. */
  static int find(Call call, Members object, Members.Name name) {
    call.spend(object.size() * (1L + name.text.length() / 64) / MEMBERS_PER_STEP);
    return object.indexOf(name);
  }

  /** Does what {@link Members#names} does, and counts the work. */
  static List<String> names(Call call, Members object) {
    call.spend(object.size());
    return object.names();
  }

  /** A {@code for...in} loop gives an array's indexes as strings. */
  private static long toIndex(Object key) {
    if (key instanceof String text) {
      Fallback.unless(text.length() == 1 || !text.startsWith("0"));
      return parseDigits(text);
    }
    double index = toNumber(key);
    Fallback.unless(index >= 0 && isExactInteger(index));
    return (long) index;
  }
}
