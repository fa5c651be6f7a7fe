package io.viewstream.javascript.graal;

import com.oracle.js.parser.ErrorManager;
import com.oracle.js.parser.Parser;
import com.oracle.js.parser.ParserException;
import com.oracle.js.parser.ScriptEnvironment;
import com.oracle.js.parser.Source;
import com.oracle.js.parser.Token;
import com.oracle.js.parser.ir.AccessNode;
import com.oracle.js.parser.ir.Block;
import com.oracle.js.parser.ir.CallNode;
import com.oracle.js.parser.ir.Expression;
import com.oracle.js.parser.ir.ExpressionStatement;
import com.oracle.js.parser.ir.FunctionNode;
import com.oracle.js.parser.ir.IdentNode;
import com.oracle.js.parser.ir.LexicalContext;
import com.oracle.js.parser.ir.Statement;
import com.oracle.js.parser.ir.VarNode;
import com.oracle.js.parser.ir.WithNode;
import com.oracle.js.parser.ir.visitor.NodeVisitor;
import io.viewstream.compiler.SyntaxTree;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Answers questions about JavaScript text from GraalJS's syntax tree, without running the text. */
public final class Syntax {
  private static final ScriptEnvironment DIALECT =
      ScriptEnvironment.builder()
          .ecmaScriptVersion(ScriptEnvironment.ES_STAGING)
          .syntaxExtensions(false)
          .annexB(true)
          .allowBigInt(true)
          .classFields(true)
          .privateFieldsIn(true)
          .functionStatementBehavior(ScriptEnvironment.FunctionStatementBehavior.ACCEPT)
          .build();

  /** A statement that is an expression, and the offset in the text at which it starts. */
  public record TopLevelExpression(int start, boolean isFunction) {}

  /** A function declaration, and the offset in the text at which it starts. */
  public record TopLevelFunction(int start, String name, boolean isAsync) {}

  /**
   * What the top level of a script contains. The lists are in the order of the text.
   *
   * @param functions the function declarations, without generators
   * @param declaredNames the names of all variables and functions
   */
  public record Outline(
      List<TopLevelExpression> expressions,
      List<TopLevelFunction> functions,
      Set<String> declaredNames) {}

  /** Reports a syntax error. Its message is one line, in the parser's words. */
  public static final class InvalidScriptException extends RuntimeException {
    private final int line;
    private final int offset;
    private final boolean lacksFunctionName;

    private InvalidScriptException(ParserException cause) {
      super(cause.getRawMessage().lines().findFirst().orElse(""), cause);
      line = cause.getLineNumber();
      offset = cause.getPosition();
      lacksFunctionName = cause.getRawMessage().startsWith("Expected ident but found (");
    }

    public int line() {
      return line;
    }

    public int offset() {
      return offset;
    }

    /** Tells whether the parser found a parenthesis at {@link #offset}, where it needed a name. */
    public boolean lacksFunctionName() {
      return lacksFunctionName;
    }
  }

  private Syntax() {}

  /**
   * Lists the top-level statements of a script that can give it a function as its value.
   *
   * @throws InvalidScriptException if the script does not parse
   */
  public static Outline outline(String script) {
    List<TopLevelExpression> expressions = new ArrayList<>();
    List<TopLevelFunction> functions = new ArrayList<>();
    Set<String> declaredNames = new HashSet<>();
    for (Statement statement : parse(script)) {
      if (statement instanceof ExpressionStatement expression) {
        expressions.add(
            new TopLevelExpression(
                Token.descPosition(Token.withDelimiter(expression.getToken())),
                expression.getExpression() instanceof FunctionNode));
      } else if (statement instanceof VarNode declaration) {
        String name = declaration.getName().getName();
        declaredNames.add(name);
        if (declaration.isHoistableDeclaration()
            && declaration.getInit() instanceof FunctionNode function
            && !function.isGenerator()) {
          functions.add(new TopLevelFunction(declaration.getStart(), name, function.isAsync()));
        }
      }
    }
    return new Outline(expressions, functions, declaredNames);
  }

  /**
   * Finds the members that a function reads from its only parameter, provided that it does nothing
   * else with that parameter.
   *
   * @param function the text of one function expression
   * @return every {@code name} that occurs as {@code parameter.name} or {@code parameter?.name}. It
   *     is empty if the parameter may be used in any other way, or if the text is not an ordinary
   *     function or an arrow function with one plain parameter.
   */
  public static Optional<Set<String>> membersReadFromParameter(String function) {
    List<Statement> statements;
    try {
      statements = parse("(" + function + "\n)");
    } catch (InvalidScriptException notAnExpression) {
      // A method's text is no expression, and a bound function or a proxy has no text.
      return Optional.empty();
    }
    if (statements.size() == 1
        && statements.get(0) instanceof ExpressionStatement statement
        && statement.getExpression() instanceof FunctionNode node
        && !node.isAsync()
        && !node.isGenerator()
        && node.hasSimpleParameterList()
        && node.getParameters().size() == 1) {
      MemberFinder finder = new MemberFinder(node.getParameters().get(0).getName());
      node.accept(finder);
      return finder.mayEscape ? Optional.empty() : Optional.of(finder.members);
    }
    return Optional.empty();
  }

  /**
   * Visits a function's body, including its nested functions. It does not resolve scopes: an inner
   * variable with the parameter's name is taken for the parameter, which can only add members or
   * set {@link #mayEscape}.
   */
  private static final class MemberFinder extends NodeVisitor<LexicalContext> {
    private final String parameter;
    private final Set<String> members = new HashSet<>();

    /** Whether the function may get at the parameter's object itself, and so at any member. */
    private boolean mayEscape;

    MemberFinder(String parameter) {
      super(new LexicalContext());
      this.parameter = parameter;
    }

    /**
     * Skips the name in {@code parameter.member}, so {@link #enterIdentNode} sees only other uses.
     */
    @Override
    public boolean enterAccessNode(AccessNode access) {
      if (isParameter(access.getBase())) {
        members.add(access.getProperty());
        return false;
      }
      return true;
    }

    /** Both {@code arguments} and {@code eval} can reach a parameter without naming it. */
    @Override
    public boolean enterIdentNode(IdentNode identifier) {
      String name = identifier.getName();
      mayEscape |=
          !identifier.isPropertyName()
              && (name.equals(parameter) || name.equals("arguments") || name.equals("eval"));
      return false;
    }

    /** The call {@code parameter.method()} passes the object to the method as {@code this}. */
    @Override
    public boolean enterCallNode(CallNode call) {
      mayEscape |= call.getFunction() instanceof AccessNode method && isParameter(method.getBase());
      return true;
    }

    /** Inside {@code with}, the text does not tell what a name refers to. */
    @Override
    public boolean enterWithNode(WithNode with) {
      mayEscape = true;
      return false;
    }

    private boolean isParameter(Expression expression) {
      return expression instanceof IdentNode identifier && identifier.getName().equals(parameter);
    }
  }

  /**
   * Parses a script into a block, for the compiler.
   *
   * @throws InvalidScriptException if the script does not parse
   */
  public static SyntaxTree tree(String script) {
    return new SyntaxTreeReader(script).block(parseBlock(script));
  }

  private static List<Statement> parse(String script) {
    return parseBlock(script).getStatements();
  }

  private static Block parseBlock(String script) {
    try {
      return new Parser(
              DIALECT, Source.sourceFor("function", script), new ErrorManager.ThrowErrorManager())
          .parse()
          .getBody();
    } catch (ParserException e) {
      throw new InvalidScriptException(e);
    }
  }
}
