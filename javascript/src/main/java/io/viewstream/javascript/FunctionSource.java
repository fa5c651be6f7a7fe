package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.javascript.graal.Syntax;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns the text of a function, which may be a whole script, into an expression whose value is the
 * function. The script's declarations stay private to it.
 */
final class FunctionSource {
  /** The name given to an anonymous function that stands where a statement belongs. */
  private static final String ANONYMOUS = "anonymous$";

  private FunctionSource() {}

  static String toExpression(String text, FunctionSemantics semantics) {
    try {
      return "(function () {" + body(text, semantics) + "\n})()";
    } catch (Syntax.InvalidScriptException e) {
      throw new CallFailure(
          CallFailure.Kind.COMPILATION_ERROR,
          "SyntaxError on line " + e.line() + ": " + e.getMessage());
    }
  }

  private static String body(String text, FunctionSemantics semantics) {
    try {
      return returningLast(text, Syntax.outline(text), semantics);
    } catch (Syntax.InvalidScriptException e) {
      if (e.lacksFunctionName()) {
        String named = insert(text, e.offset(), " " + ANONYMOUS);
        if (Syntax.outline(named).declaredNames().contains(ANONYMOUS)) {
          return named + "\n;return " + ANONYMOUS;
        }
      }
      throw e;
    }
  }

  /**
   * Makes the script return its function. That is the last expression, unless the expression is not
   * itself a function and a function is declared after it. Then it is the last declared function.
   */
  private static String returningLast(
      String text, Syntax.Outline script, FunctionSemantics semantics) {
    Syntax.TopLevelExpression expression = last(script.expressions());
    List<Syntax.TopLevelFunction> ordinary =
        script.functions().stream().filter(function -> !function.isAsync()).toList();
    // An index that the first release built has the rows of the last function that is not async.
    boolean skipsAsync = semantics == FunctionSemantics.FIRST && !ordinary.isEmpty();
    Syntax.TopLevelFunction declaration = last(skipsAsync ? ordinary : script.functions());
    if (expression != null
        && (declaration == null
            || expression.isFunction()
            || expression.start() > declaration.start())) {
      return insert(text, expression.start(), ";return ");
    }
    return declaration == null ? text : text + "\n;return " + declaration.name();
  }

  private static <T> @Nullable T last(List<T> items) {
    return items.isEmpty() ? null : items.get(items.size() - 1);
  }

  private static String insert(String text, int position, String addition) {
    return text.substring(0, position) + addition + text.substring(position);
  }
}
