package io.viewstream.javascript;

import com.oracle.js.parser.ErrorManager;
import com.oracle.js.parser.Parser;
import com.oracle.js.parser.ParserException;
import com.oracle.js.parser.ScriptEnvironment;
import com.oracle.js.parser.Source;
import com.oracle.js.parser.Token;
import com.oracle.js.parser.ir.ExpressionStatement;
import com.oracle.js.parser.ir.FunctionNode;
import com.oracle.js.parser.ir.Statement;
import com.oracle.js.parser.ir.VarNode;
import java.util.List;

/**
 * Turns the text of a function, which may be a whole script, into an expression whose value is the
 * function. The script's declarations stay private to it.
 */
final class FunctionSource {
  /** The name given to an anonymous function that stands where a statement belongs. */
  private static final String ANONYMOUS = "anonymous$";

  private static final ScriptEnvironment SYNTAX =
      ScriptEnvironment.builder()
          .ecmaScriptVersion(ScriptEnvironment.ES_STAGING)
          .syntaxExtensions(false)
          .annexB(true)
          .allowBigInt(true)
          .classFields(true)
          .privateFieldsIn(true)
          .functionStatementBehavior(ScriptEnvironment.FunctionStatementBehavior.ACCEPT)
          .build();

  private FunctionSource() {}

  static String toExpression(String text) {
    try {
      return "(function () {" + body(text) + "\n})()";
    } catch (ParserException e) {
      String message = e.getRawMessage().lines().findFirst().orElse("");
      throw new CallFailure(
          CallFailure.Kind.COMPILATION_ERROR,
          "SyntaxError on line " + e.getLineNumber() + ": " + message);
    }
  }

  private static String body(String text) {
    try {
      return returningLast(text, parse(text));
    } catch (ParserException e) {
      if (!e.getRawMessage().startsWith("Expected ident but found (")) {
        throw e;
      }
      String named = insert(text, e.getPosition(), " " + ANONYMOUS);
      for (Statement statement : parse(named)) {
        if (statement instanceof VarNode declaration
            && declaration.getName().getName().equals(ANONYMOUS)) {
          return named + "\n;return " + ANONYMOUS;
        }
      }
      throw e;
    }
  }

  /** Chooses the last expression, unless it only prepares for a function declared after it. */
  private static String returningLast(String text, List<Statement> statements) {
    ExpressionStatement expression = null;
    VarNode declaration = null;
    for (Statement statement : statements) {
      if (statement instanceof ExpressionStatement next) {
        expression = next;
      } else if (statement instanceof VarNode next && next.isFunctionDeclaration()) {
        declaration = next;
      }
    }
    if (expression != null
        && (declaration == null
            || expression.getExpression() instanceof FunctionNode
            || expression.getStart() > declaration.getStart())) {
      int start = Token.descPosition(Token.withDelimiter(expression.getToken()));
      return insert(text, start, ";return ");
    }
    return declaration == null ? text : text + "\n;return " + declaration.getName().getName();
  }

  private static List<Statement> parse(String text) {
    return new Parser(
            SYNTAX, Source.sourceFor("function", text), new ErrorManager.ThrowErrorManager())
        .parse()
        .getBody()
        .getStatements();
  }

  private static String insert(String text, int position, String addition) {
    return text.substring(0, position) + addition + text.substring(position);
  }
}
