package io.viewstream.compiler;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleFunction;
import org.jspecify.annotations.Nullable;

/** The state of one call of a compiled function: its variables, its rows and the work it may do. */
final class Call {
  /** Working through this many characters counts as one step. */
  private static final int CHARACTERS_PER_STEP = 4;

  /** An element is null while reading its variable would throw a {@code ReferenceError}. */
  final @Nullable Object[] variables;

  /** The key and the value of each row so far. */
  final List<Object> emitted = new ArrayList<>();

  /** Writes a number as JavaScript does. */
  final DoubleFunction<String> numberFormat;

  private long steps;

  Call(int variables, long steps, DoubleFunction<String> numberFormat) {
    this.numberFormat = numberFormat;
    this.variables = new Object[variables];
    this.steps = steps;
  }

  Object read(int variable) {
    Object value = variables[variable];
    if (value == null) {
      throw new Fallback();
    }
    return value;
  }

  /** Counts work, and falls back once there has been too much. A step is about one operator. */
  void spend(long count) {
    steps -= count;
    Fallback.unless(steps >= 0);
  }

  void spendOnCharacters(long count) {
    spend(count / CHARACTERS_PER_STEP);
  }

  boolean ranOutOfSteps() {
    return steps < 0;
  }
}
