package io.viewstream.javascript;

import com.oracle.truffle.api.TruffleSafepoint;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.runtime.JSArguments;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.builtins.JSTypedArrayObject;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Undefined;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.LongConsumer;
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

  /** A function of two parameters whose whole body is a subtraction of two names. */
  private static final Pattern SUBTRACTION =
      Pattern.compile(
          "(?:function NAME? )?\\( (NAME) , (NAME) \\) (?:=> )?(?:\\{ return )?\\(? (NAME) - (NAME) \\)? ;? }?"
              .replace("NAME", "(?:[\\w$]++)")
              .replace(" ", "(?:\\s++|//.*+|/\\*[^*]*+\\*/)*+"));

  private record Numbered(Object element, double number) {}

  private ArraySort() {}

  /** Must run before the built-ins are noted, so that undoing a change restores these methods. */
  static void install(JSRealm realm) {
    JSDynamicObject arrays = realm.getArrayPrototype();
    replace(realm, arrays, "sort", JSObject.class, ArraySort::sort);
    replace(
        realm,
        arrays,
        "toSorted",
        JSObject.class,
        (array, comparator) -> {
          List<Object> sorted = sorted(elements(array, length(array)), comparator);
          return JSArray.createZeroBasedObjectArray(realm.getContext(), realm, sorted.toArray());
        });

    JSDynamicObject typedArrays = realm.getTypedArrayPrototype();
    // This method makes a typed array of the same type and length without running user code.
    Object allocate = JSObject.get(typedArrays, Strings.constant("toReversed"));
    replace(
        realm,
        typedArrays,
        "sort",
        JSTypedArrayObject.class,
        (array, comparator) -> write(sortedTyped(array, comparator), array));
    replace(
        realm,
        typedArrays,
        "toSorted",
        JSTypedArrayObject.class,
        (array, comparator) ->
            write(
                sortedTyped(array, comparator),
                (JSObject) JSRuntime.call(allocate, array, JSArguments.EMPTY_ARGUMENTS_ARRAY)));
  }

  /**
   * The original method keeps the calls without a comparator, on which all engines agree, and those
   * with arguments of the wrong type, for its error messages.
   */
  private static <T> void replace(
      JSRealm realm,
      JSDynamicObject prototype,
      String name,
      Class<T> receiver,
      BiFunction<T, Object, Object> replacement) {
    TruffleString key = Strings.fromJavaString(name);
    Object original = JSObject.get(prototype, key);
    CouchDbGlobals.Body body =
        (self, comparator) ->
            receiver.isInstance(self) && JSRuntime.isCallable(comparator)
                ? replacement.apply(receiver.cast(self), comparator)
                : JSRuntime.call(original, self, new Object[] {comparator});
    JSObject.set(prototype, key, CouchDbGlobals.method(realm, name, body));
  }

  /** Holes take no part in the sort, and end up last. */
  private static Object sort(JSObject array, Object comparator) {
    long length = length(array);
    if (length > 1) {
      List<Object> elements = new ArrayList<>();
      forEachPresent(array, 0, length, i -> elements.add(JSObject.get(array, i)));
      write(sorted(elements, comparator), array);
      forEachPresent(array, elements.size(), length, i -> JSObject.delete(array, i, true));
    }
    return array;
  }

  /** Sorts the list in place, and returns it. */
  private static List<Object> sorted(List<Object> elements, Object comparator) {
    Matcher subtraction = SUBTRACTION.matcher(Projection.textOf(comparator));
    if (subtraction.matches()) {
      List<String> parameters = List.of(subtraction.group(1), subtraction.group(2));
      boolean ascending = parameters.equals(List.of(subtraction.group(3), subtraction.group(4)));
      if (ascending || parameters.equals(List.of(subtraction.group(4), subtraction.group(3)))) {
        return sortedAsNumbers(elements, ascending);
      }
    }
    return sortedByCalls(elements, comparator, LEAST_MERGED_LENGTH);
  }

  private static List<Object> sortedTyped(JSTypedArrayObject array, Object comparator) {
    return sortedByCalls(elements(array, array.getLength()), comparator, LEAST_MERGED_TYPED_LENGTH);
  }

  /** The comparator never sees {@code undefined}, which sorts last. Its NaN counts as 0. */
  private static List<Object> sortedByCalls(
      List<Object> elements, Object comparator, int leastMergedLength) {
    new MergeSort<>(
            (earlier, later) -> {
              if (earlier == Undefined.instance || later == Undefined.instance) {
                return later == Undefined.instance;
              }
              Object[] pair = {earlier, later};
              double order =
                  JSRuntime.toDouble(JSRuntime.call(comparator, Undefined.instance, pair));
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
      TruffleSafepoint.poll(null);
      if (element != Undefined.instance) {
        double number = JSRuntime.toDouble(element);
        defined.add(new Numbered(element, ascending ? number : -number));
      }
    }
    new MergeSort<Numbered>((earlier, later) -> earlier.number <= later.number)
        .sort(defined, FIRST_NUMERIC_RUN_LENGTH);
    Collections.fill(elements, Undefined.instance);
    for (int i = 0; i < defined.size(); i++) {
      elements.set(i, defined.get(i).element);
    }
    return elements;
  }

  private static long length(JSObject array) {
    return JSRuntime.toLength(JSObject.get(array, JSArray.LENGTH));
  }

  /** A hole counts as {@code undefined}. */
  private static List<Object> elements(JSObject array, long length) {
    List<Object> elements = new ArrayList<>();
    for (long i = 0; i < length; i++) {
      TruffleSafepoint.poll(null);
      elements.add(JSObject.get(array, i));
    }
    return elements;
  }

  /** Visits the indexes that are no holes. An ordinary array can tell where its next one is. */
  private static void forEachPresent(JSObject array, long from, long to, LongConsumer action) {
    long i = from;
    while (i < to) {
      TruffleSafepoint.poll(null);
      if (JSObject.hasProperty(array, i)) {
        action.accept(i++);
      } else if (array instanceof JSArrayObject ordinary && JSArray.isJSFastArray(ordinary)) {
        i = ordinary.getArrayType().nextElementIndex(ordinary, i);
      } else {
        i++;
      }
    }
  }

  /** Throws a {@code TypeError} if the array is frozen, as a document's arrays are. */
  private static Object write(List<Object> elements, JSObject array) {
    for (int i = 0; i < elements.size(); i++) {
      TruffleSafepoint.poll(null);
      JSObject.set(array, i, elements.get(i), true, null);
    }
    return array;
  }
}
