package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Replaces {@code sort} and {@code toSorted} with methods that give the order of SpiderMonkey 91,
 * CouchDB's default engine. Engines agree only while a comparator is consistent, and many real ones
 * return a boolean, or never return 0.
 */
final class ArraySort {
  /** An array that is shorter than this is sorted by insertion alone. */
  private static final int LEAST_MERGED_LENGTH = 24;

  private static final int LEAST_MERGED_TYPED_LENGTH = 8;
  private static final int FIRST_RUN_LENGTH = 4;
  private static final int FIRST_NUMERIC_RUN_LENGTH = 3;

  /** Matches a function of two parameters whose whole body is a subtraction of two names. */
  private static final Pattern SUBTRACTION =
      Pattern.compile(
          "(?:function NAME? )?\\( (NAME) , (NAME) \\) (?:=> )?(?:\\{ return )?\\(? (NAME) - (NAME) \\)? ;? }?"
              .replace("NAME", "(?:[\\w$]++)")
              .replace(" ", "(?:\\s++|//.*+|/\\*[^*]*+\\*/)*+"));

  private record Numbered(Object element, double number) {}

  private ArraySort() {}

  /**
   * Replaces the methods. Call this before the {@code BuiltinSnapshot} is taken, so that undoing a
   * function's changes restores these methods and not the original ones.
   */
  static void install(Realm realm) {
    Object arrays = realm.arrayPrototype();
    replace(realm, arrays, "sort", Values::isObject, ArraySort::sort);
    replace(
        realm,
        arrays,
        "toSorted",
        Values::isObject,
        (array, comparator) ->
            realm.newArray(sorted(elements(array, Values.length(array)), comparator).toArray()));

    Object typedArrays = realm.typedArrayPrototype();
    // This method makes a typed array of the same type and length without running user code.
    Object allocate = Values.get(typedArrays, "toReversed");
    replace(
        realm,
        typedArrays,
        "sort",
        Values::isTypedArray,
        (array, comparator) -> write(sortedTyped(array, comparator), array));
    replace(
        realm,
        typedArrays,
        "toSorted",
        Values::isTypedArray,
        (array, comparator) -> write(sortedTyped(array, comparator), Values.call(allocate, array)));
  }

  /**
   * Replaces one method. The original still handles calls without a comparator, on which all
   * engines agree, unless {@link #isTrivialSort} applies. It also handles calls with arguments of
   * the wrong type, so that the error messages are the engine's own.
   */
  private static void replace(
      Realm realm,
      Object prototype,
      String name,
      Predicate<Object> acceptsReceiver,
      Realm.Body replacement) {
    Object original = Values.get(prototype, name);
    Realm.Body body =
        (self, comparator) -> {
          if (acceptsReceiver.test(self)
              && (Values.isCallable(comparator) || isTrivialSort(name, self, comparator))) {
            return replacement.call(self, comparator);
          }
          return Values.call(original, self, comparator);
        };
    Values.set(prototype, name, realm.newMethod(name, body));
  }

  /**
   * Tells whether a call sorts an array of fewer than two elements in place, without a comparator.
   * GraalJS's own method leaves such an array alone only until some function, in any context of the
   * engine, gives {@code Array.prototype} an element. From then on it writes to the array, which
   * fails if that is frozen.
   */
  private static boolean isTrivialSort(String method, Object self, Object comparator) {
    return method.equals("sort")
        && comparator == Values.UNDEFINED
        && Values.isArray(self)
        && Values.length(self) < 2;
  }

  /** Holes take no part in the sort, and end up last. */
  private static Object sort(Object array, Object comparator) {
    long length = Values.length(array);
    if (length > 1) {
      List<Object> elements = new ArrayList<>();
      forEachPresent(array, 0, length, i -> elements.add(Values.element(array, i)));
      write(sorted(elements, comparator), array);
      forEachPresent(array, elements.size(), length, i -> Values.deleteElement(array, i));
    }
    return array;
  }

  /** Sorts the list in place, and returns it. */
  private static List<Object> sorted(List<Object> elements, Object comparator) {
    Matcher subtraction = SUBTRACTION.matcher(Values.sourceOf(comparator));
    if (subtraction.matches()) {
      List<String> parameters = List.of(subtraction.group(1), subtraction.group(2));
      boolean ascending = parameters.equals(List.of(subtraction.group(3), subtraction.group(4)));
      if (ascending || parameters.equals(List.of(subtraction.group(4), subtraction.group(3)))) {
        return sortedAsNumbers(elements, ascending);
      }
    }
    return sortedByCalls(elements, comparator, LEAST_MERGED_LENGTH);
  }

  private static List<Object> sortedTyped(Object array, Object comparator) {
    return sortedByCalls(
        elements(array, Values.typedArrayLength(array)), comparator, LEAST_MERGED_TYPED_LENGTH);
  }

  /** The comparator never sees {@code undefined}, which sorts last. Its NaN counts as 0. */
  private static List<Object> sortedByCalls(
      List<Object> elements, Object comparator, int leastMergedLength) {
    new MergeSort<>(
            (earlier, later) -> {
              if (earlier == Values.UNDEFINED || later == Values.UNDEFINED) {
                return later == Values.UNDEFINED;
              }
              Object[] pair = {earlier, later};
              double order = Values.toDouble(Values.call(comparator, Values.UNDEFINED, pair));
              return order <= 0 || Double.isNaN(order);
            })
        .sort(elements, elements.size() < leastMergedLength ? leastMergedLength : FIRST_RUN_LENGTH);
    return elements;
  }

  /**
   * SpiderMonkey recognises {@code (a, b) => a - b} and its reverse, and compares the elements as
   * numbers without calling it. That gives another order when some are not numbers, because a pair
   * with NaN then counts as out of order.
   */
  private static List<Object> sortedAsNumbers(List<Object> elements, boolean ascending) {
    List<Numbered> defined = new ArrayList<>(elements.size());
    for (Object element : elements) {
      Realm.pollSafepoint();
      if (element != Values.UNDEFINED) {
        double number = Values.toDouble(element);
        defined.add(new Numbered(element, ascending ? number : -number));
      }
    }
    new MergeSort<Numbered>((earlier, later) -> earlier.number <= later.number)
        .sort(defined, FIRST_NUMERIC_RUN_LENGTH);
    Collections.fill(elements, Values.UNDEFINED);
    for (int i = 0; i < defined.size(); i++) {
      elements.set(i, defined.get(i).element);
    }
    return elements;
  }

  /** Copies an array's elements, with {@code undefined} for each hole. */
  private static List<Object> elements(Object array, long length) {
    List<Object> elements = new ArrayList<>();
    for (long i = 0; i < length; i++) {
      Realm.pollSafepoint();
      elements.add(Values.element(array, i));
    }
    return elements;
  }

  /** Calls the action for each index in the range at which the array has an element. */
  private static void forEachPresent(Object array, long from, long to, LongConsumer action) {
    long i = from;
    while (i < to) {
      Realm.pollSafepoint();
      if (Values.hasElement(array, i)) {
        action.accept(i++);
      } else {
        i = Values.indexAfterHole(array, i);
      }
    }
  }

  /** Throws a {@code TypeError} if the array is frozen, as a document's arrays are. */
  private static Object write(List<Object> elements, Object array) {
    for (int i = 0; i < elements.size(); i++) {
      Realm.pollSafepoint();
      Values.setElement(array, i, elements.get(i));
    }
    return array;
  }
}
