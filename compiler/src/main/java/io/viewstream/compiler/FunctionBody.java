package io.viewstream.compiler;

/**
 * A compiled function. What it returns is of no use to a map function or to {@code forEach}.
 *
 * @param first the index of its first variable. The parameters come first.
 * @param end the index after that of its last {@code var}
 * @param steps the work of running each of its nodes once
 */
record FunctionBody(int first, int parameters, int end, int steps, Statement statement) {
  /** Calls the function with three arguments, of which it may declare any number. */
  void run(Call call, Object value, Object second, Object third) {
    call.spend(steps);
    for (int i = 0; i < end - first; i++) {
      Object argument =
          switch (i) {
            case 0 -> value;
            case 1 -> second;
            case 2 -> third;
            default -> Nullish.UNDEFINED;
          };
      call.variables[first + i] = i < parameters ? argument : Nullish.UNDEFINED;
    }
    statement.run(call);
  }
}
