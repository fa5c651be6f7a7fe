package io.viewstream.mango.json;

import io.viewstream.documents.collation.CollatedStrings;
import io.viewstream.documents.collation.Collation;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;

/** The orders in which selectors compare values. */
public enum ValueOrder implements Comparator<JsonSlice> {
  /** The order of view keys, except that integers of any size compare exactly. */
  COLLATED,

  /** The order of the field {@code _id}, in which strings compare by their bytes. */
  RAW;

  /** From this size on, different integers may have the same {@code double}. */
  private static final double INEXACT_INTEGERS = 0x1p53;

  @Override
  public int compare(JsonSlice left, JsonSlice right) {
    return compare(left, right, DocumentBudget.unlimited());
  }

  /** Compares two values, and charges the bytes that it visits to a budget. */
  public int compare(JsonSlice left, JsonSlice right, DocumentBudget budget) {
    budget.visit(left.length() == right.length() ? left.length() : 1);
    if (left.hasSameBytes(right)) {
      return 0;
    }
    if (this == RAW && left.type() == JsonSlice.Type.STRING && right.type() == left.type()) {
      return left.textAsBytes().compareTo(right.textAsBytes());
    }
    if (this == RAW) {
      budget.visit((long) left.length() + right.length());
      return Arrays.compareUnsigned(
          Collation.RAW.encode(left.toArray()), Collation.RAW.encode(right.toArray()));
    }
    if (left.type() != right.type()) {
      return left.type().compareTo(right.type());
    }
    if (left.type() != JsonSlice.Type.ARRAY && left.type() != JsonSlice.Type.OBJECT) {
      budget.visit((long) left.length() + right.length());
    }
    return switch (left.type()) {
      case NULL, BOOLEAN -> left.toString().compareTo(right.toString());
      case NUMBER -> compareNumbers(left, right);
      case STRING -> CollatedStrings.compare(left.text(), right.text());
      case ARRAY, OBJECT -> compareInTurn(left.children(budget), right.children(budget), budget);
    };
  }

  /** Whether a value holds a number whose view key may also be the key of a different number. */
  public static boolean sharesItsKey(JsonSlice value) {
    return switch (value.type()) {
      case NUMBER -> Math.abs(value.number()) >= INEXACT_INTEGERS;
      case ARRAY, OBJECT -> value.hasChild(ValueOrder::sharesItsKey, DocumentBudget.unlimited());
      default -> false;
    };
  }

  private int compareInTurn(
      Iterator<JsonSlice> left, Iterator<JsonSlice> right, DocumentBudget budget) {
    while (left.hasNext() && right.hasNext()) {
      int order = compare(left.next(), right.next(), budget);
      if (order != 0) {
        return order;
      }
    }
    return Boolean.compare(left.hasNext(), right.hasNext());
  }

  private static int compareNumbers(JsonSlice left, JsonSlice right) {
    double first = left.number() + 0.0; // The addition turns -0.0 into 0.0.
    int order = Double.compare(first, right.number() + 0.0);
    return order != 0 || Math.abs(first) < INEXACT_INTEGERS || Double.isInfinite(first)
        ? order
        : exact(left).compareTo(exact(right));
  }

  private static BigDecimal exact(JsonSlice number) {
    return number.isInteger() ? new BigDecimal(number.toString()) : new BigDecimal(number.number());
  }
}
