package io.viewstream.javascript.graal;

import com.oracle.js.parser.TokenType;
import com.oracle.js.parser.ir.AccessNode;
import com.oracle.js.parser.ir.BinaryNode;
import com.oracle.js.parser.ir.Block;
import com.oracle.js.parser.ir.BlockStatement;
import com.oracle.js.parser.ir.BreakNode;
import com.oracle.js.parser.ir.CallNode;
import com.oracle.js.parser.ir.EmptyNode;
import com.oracle.js.parser.ir.Expression;
import com.oracle.js.parser.ir.ExpressionStatement;
import com.oracle.js.parser.ir.ForNode;
import com.oracle.js.parser.ir.FunctionNode;
import com.oracle.js.parser.ir.IdentNode;
import com.oracle.js.parser.ir.IfNode;
import com.oracle.js.parser.ir.IndexNode;
import com.oracle.js.parser.ir.JoinPredecessorExpression;
import com.oracle.js.parser.ir.JumpStatement;
import com.oracle.js.parser.ir.LiteralNode;
import com.oracle.js.parser.ir.Node;
import com.oracle.js.parser.ir.ObjectNode;
import com.oracle.js.parser.ir.PropertyNode;
import com.oracle.js.parser.ir.ReturnNode;
import com.oracle.js.parser.ir.Statement;
import com.oracle.js.parser.ir.Symbol;
import com.oracle.js.parser.ir.TemplateLiteralNode.UntaggedTemplateLiteralNode;
import com.oracle.js.parser.ir.TernaryNode;
import com.oracle.js.parser.ir.ThrowNode;
import com.oracle.js.parser.ir.UnaryNode;
import com.oracle.js.parser.ir.VarNode;
import io.viewstream.compiler.SyntaxTree;
import io.viewstream.compiler.SyntaxTree.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Converts GraalJS's syntax tree into a {@link SyntaxTree}. */
final class SyntaxTreeReader {
  /** Deeper code becomes OTHER, so that a thread with an ordinary stack can walk the tree. */
  private static final int MAX_DEPTH = 100;

  private final String script;
  private int depth;

  SyntaxTreeReader(String script) {
    this.script = script;
  }

  SyntaxTree block(Block block) {
    List<SyntaxTree> children = new ArrayList<>();
    for (Symbol symbol : block.getSymbols()) {
      if (symbol.isBlockScoped()) {
        children.add(tree(symbol.isConst() ? Kind.CONST : Kind.LET, symbol.getName(), block));
      }
    }
    for (Statement statement : block.getStatements()) {
      if (statement instanceof ForNode loop) {
        children.add(loop(loop, block));
      } else if (!(statement instanceof EmptyNode)) {
        children.add(read(statement));
      }
    }
    return new SyntaxTree(Kind.BLOCK, "", block.getStart(), children);
  }

  private SyntaxTree read(Node node) {
    if (depth == MAX_DEPTH) {
      return other(node);
    }
    depth++;
    SyntaxTree tree;
    if (node instanceof Block block) {
      tree = block(block);
    } else if (node instanceof Expression expression) {
      tree = expression(expression);
    } else {
      tree = statement(node);
    }
    depth--;
    return tree;
  }

  private SyntaxTree statement(Node node) {
    if (node instanceof ExpressionStatement statement) {
      return read(statement.getExpression());
    } else if (node instanceof BlockStatement statement && !statement.getBlock().isSwitchBlock()) {
      return block(statement.getBlock());
    } else if (node instanceof VarNode variable && !variable.isDestructuring()) {
      Kind kind = variable.isBlockScoped() ? Kind.INITIALIZE : Kind.VAR;
      return tree(kind, variable.getName().getName(), node, present(variable.getInit()));
    } else if (node instanceof IfNode branch) {
      SyntaxTree fail =
          branch.getFail() == null ? tree(Kind.BLOCK, "", node) : read(branch.getFail());
      return tree(Kind.IF, "", node, read(branch.getTest()), read(branch.getPass()), fail);
    } else if (node instanceof JumpStatement jump && jump.getLabelName() == null) {
      return tree(jump instanceof BreakNode ? Kind.BREAK : Kind.CONTINUE, "", node);
    } else if (node instanceof ReturnNode exit) {
      return tree(Kind.RETURN, "", node, present(exit.getExpression()));
    } else if (node instanceof ThrowNode exit) {
      return tree(Kind.THROW, "", node, read(exit.getExpression()));
    }
    return other(node);
  }

  /** The parser puts each loop into a block of its own, which has the loop's variables. */
  private SyntaxTree loop(ForNode loop, Block around) {
    SyntaxTree body = read(loop.getBody());
    if (!loop.isForInOrOf() && loop.getTest() != null) {
      List<SyntaxTree> parts =
          List.of(
              read(loop.getTest()),
              loop.getModify() == null ? tree(Kind.NULL, "", loop) : read(loop.getModify()),
              body);
      SyntaxTree repeated = new SyntaxTree(Kind.FOR, "", loop.getStart(), parts);
      return loop.getInit() == null
          ? repeated
          : tree(Kind.BLOCK, "", loop, read(loop.getInit()), repeated);
    }
    if ((loop.isForIn() || loop.isForOf())
        && !loop.isForEach()
        && !loop.isForAwaitOf()
        && loop.getInit() instanceof IdentNode name) {
      Symbol own = around.getExistingSymbol(name.getName());
      SyntaxTree variable =
          own != null && own.isBlockScoped()
              ? tree(Kind.INITIALIZE, name.getName(), name)
              : read(name);
      Kind kind = loop.isForIn() ? Kind.FOR_IN : Kind.FOR_OF;
      return tree(kind, "", loop, variable, read(loop.getModify()), body);
    }
    return other(loop);
  }

  private SyntaxTree expression(Expression node) {
    if (node instanceof JoinPredecessorExpression wrapper) {
      return expression(wrapper.getExpression());
    } else if (node instanceof IdentNode name && isVariable(name)) {
      return tree(Kind.NAME, name.getName(), node);
    } else if (node instanceof LiteralNode<?> literal) {
      return literal(literal);
    } else if (node instanceof UntaggedTemplateLiteralNode template) {
      return list(Kind.TEMPLATE, node, template.getExpressions().stream());
    } else if (node instanceof ObjectNode object) {
      return object(object);
    } else if (node instanceof AccessNode member && !member.isPrivate()) {
      SyntaxTree key = tree(Kind.LITERAL, member.getProperty(), node);
      return tree(Kind.MEMBER, member.isOptional(), node, read(member.getBase()), key);
    } else if (node instanceof IndexNode member) {
      return tree(
          Kind.MEMBER, member.isOptional(), node, read(member.getBase()), read(member.getIndex()));
    } else if (node instanceof CallNode call && isOrdinary(call)) {
      return list(
          Kind.CALL, node, Stream.concat(Stream.of(call.getFunction()), call.getArgs().stream()));
    } else if (node instanceof UnaryNode unary && node.isTokenType(TokenType.INCPOSTFIX)) {
      return tree(Kind.POSTFIX, "++", node, read(unary.getExpression()));
    } else if (node instanceof UnaryNode unary && node.isTokenType(TokenType.DECPOSTFIX)) {
      return tree(Kind.POSTFIX, "--", node, read(unary.getExpression()));
    } else if (node instanceof UnaryNode unary && hasOperator(node)) {
      return tree(Kind.PREFIX, node.tokenType().getName(), node, read(unary.getExpression()));
    } else if (node instanceof BinaryNode binary && hasOperator(node)) {
      Kind kind = binary.isAssignment() ? Kind.ASSIGNMENT : Kind.BINARY;
      return tree(
          kind, node.tokenType().getName(), node, read(binary.getLhs()), read(binary.getRhs()));
    } else if (node instanceof TernaryNode choice) {
      return list(
          Kind.CONDITIONAL,
          node,
          Stream.of(choice.getTest(), choice.getTrueExpression(), choice.getFalseExpression()));
    } else if (node instanceof FunctionNode function && isOrdinary(function)) {
      List<String> parameters = function.getParameters().stream().map(IdentNode::getName).toList();
      return tree(
          Kind.FUNCTION,
          new SyntaxTree.Signature(function.getName(), parameters, function.isStrict()),
          node,
          read(function.getBody()));
    }
    return other(node);
  }

  /** The parser also uses operators of its own for syntax of other kinds. */
  private static boolean hasOperator(Expression node) {
    return switch (node.tokenType()) {
      case NEW, ASSIGN_INIT, NAMEDEVALUATION, SPREAD_ARGUMENT, SPREAD_ARRAY, SPREAD_OBJECT -> false;
      default -> node.tokenType().getName() != null;
    };
  }

  private static boolean isVariable(IdentNode name) {
    return name.isTokenType(TokenType.IDENT)
        && !name.isThis()
        && !name.isSuper()
        && !name.isMetaProperty()
        && !name.getName().equals("arguments");
  }

  private static boolean isOrdinary(CallNode call) {
    return !call.isNew()
        && !call.isImport()
        && !call.isOptional()
        && !call.isTaggedTemplateLiteral();
  }

  private static boolean isOrdinary(FunctionNode function) {
    return !function.isAsync() && !function.isGenerator() && function.hasSimpleParameterList();
  }

  private SyntaxTree literal(LiteralNode<?> node) {
    Object value = node.getValue();
    if (node.isArray()) {
      boolean hasHole = node.getElementExpressions().stream().anyMatch(Objects::isNull);
      return hasHole ? other(node) : list(Kind.ARRAY, node, node.getElementExpressions().stream());
    } else if (value == null) {
      return tree(Kind.NULL, "", node);
    } else if (Values.isString(value)) {
      return tree(Kind.LITERAL, node.getString(), node);
    } else if (value instanceof Integer || value instanceof Double || isExactLong(value)) {
      return tree(Kind.LITERAL, ((Number) value).doubleValue(), node);
    }
    return value instanceof Boolean ? tree(Kind.LITERAL, value, node) : other(node);
  }

  private static boolean isExactLong(Object value) {
    return value instanceof Long number && number < 1L << 53;
  }

  private SyntaxTree object(ObjectNode object) {
    List<SyntaxTree> children = new ArrayList<>();
    for (PropertyNode member : object.getElements()) {
      boolean hasName =
          member.getKey() instanceof IdentNode
              || (member.getKey() instanceof LiteralNode<?> key && key.isString());
      if (!hasName
          || member.isComputed()
          || member.isAccessor()
          || member.isRest()
          || member.isCoverInitializedName()) {
        return other(object);
      }
      children.add(tree(Kind.LITERAL, member.getKeyName(), member));
      children.add(read(member.getValue()));
    }
    return new SyntaxTree(Kind.OBJECT, "", object.getStart(), children);
  }

  private SyntaxTree[] present(@Nullable Node node) {
    return node == null ? new SyntaxTree[0] : new SyntaxTree[] {read(node)};
  }

  private SyntaxTree list(Kind kind, Node node, Stream<? extends Expression> children) {
    return new SyntaxTree(kind, "", node.getStart(), children.map(this::read).toList());
  }

  private SyntaxTree other(Node node) {
    int start = Math.min(node.getStart(), script.length());
    int end = Math.max(start, Math.min(node.getFinish(), script.length()));
    return tree(Kind.OTHER, script.substring(start, end), node);
  }

  private static SyntaxTree tree(Kind kind, Object value, Node node, SyntaxTree... children) {
    return new SyntaxTree(kind, value, node.getStart(), List.of(children));
  }
}
