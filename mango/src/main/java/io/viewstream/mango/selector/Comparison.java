package io.viewstream.mango.selector;

import java.util.Locale;

/** The operators that compare a field with one value. */
public enum Comparison {
  LT,
  LTE,
  EQ,
  NE,
  GTE,
  GT;

  public String operator() {
    return "$" + name().toLowerCase(Locale.ROOT);
  }

  /** {@code order} is negative, zero or positive, as the field is below, at or above the value. */
  public boolean holds(int order) {
    return switch (this) {
      case LT -> order < 0;
      case LTE -> order <= 0;
      case EQ -> order == 0;
      case NE -> order != 0;
      case GTE -> order >= 0;
      case GT -> order > 0;
    };
  }

  Comparison negated() {
    return switch (this) {
      case LT -> GTE;
      case LTE -> GT;
      case EQ -> NE;
      case NE -> EQ;
      case GTE -> LT;
      case GT -> LTE;
    };
  }
}
