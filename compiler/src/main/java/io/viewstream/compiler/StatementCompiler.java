package io.viewstream.compiler;

import io.viewstream.compiler.Scopes.Access;
import io.viewstream.compiler.Statement.Completion;
import io.viewstream.compiler.SyntaxTree.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/**
 * Compiles functions and statements, and throws {@link UnsupportedCode} for others than the
 * subset's.
 */
final class StatementCompiler {
  private final Scopes scopes;
  private final ExpressionCompiler expressions;

  StatementCompiler(Scopes scopes) {
    this.scopes = scopes;
    this.expressions = new ExpressionCompiler(scopes, this::function);
  }

  FunctionBody function(SyntaxTree tree) {
    SyntaxTree.Signature signature = (SyntaxTree.Signature) tree.value();
    if (signature.isStrict()) {
      scopes.beginStrictCode();
    }
    scopes.open();
    scopes.declare(signature.name(), Access.FUNCTION);
    scopes.open();
    int first = scopes.count();
    signature.parameters().forEach(name -> scopes.declare(name, Access.WRITABLE));
    int parameters = scopes.count() - first;
    if (parameters != signature.parameters().size()) {
      throw new UnsupportedCode(tree, "a repeated parameter");
    }
    declareVars(tree.child(0));
    int end = scopes.count();
    Statement body = compile(tree.child(0));
    scopes.close();
    scopes.close();
    return new FunctionBody(first, parameters, end, tree.size(), body);
  }

  /** A {@code var} belongs to its whole function, wherever it is declared. */
  private void declareVars(SyntaxTree tree) {
    if (tree.kind() == Kind.VAR) {
      scopes.declare(tree.text(), Access.WRITABLE);
    } else if (tree.kind() != Kind.FUNCTION) {
      tree.children().forEach(this::declareVars);
    }
  }

  private Statement compile(SyntaxTree tree) {
    return switch (tree.kind()) {
      case BLOCK -> block(tree);
      case VAR, INITIALIZE -> declaration(tree);
      case IF -> branch(tree);
      case FOR -> loop(tree);
      case FOR_IN, FOR_OF -> loopOver(tree);
      case BREAK -> call -> Completion.BREAK;
      case CONTINUE -> call -> Completion.CONTINUE;
      case RETURN -> evaluating(optionalChild(tree), Completion.RETURN);
      case THROW -> throwing(tree);
      default -> evaluating(expressions.compile(tree), Completion.NORMAL);
    };
  }

  private Expression optionalChild(SyntaxTree tree) {
    return tree.children().isEmpty()
        ? call -> Nullish.UNDEFINED
        : expressions.compile(tree.child(0));
  }

  private static Statement evaluating(Expression expression, Completion completion) {
    return call -> {
      expression.evaluate(call);
      return completion;
    };
  }

  /** The value is compiled only to make sure that GraalJS would accept its syntax. */
  private Statement throwing(SyntaxTree tree) {
    var unused = expressions.compile(tree.child(0));
    return call -> {
      throw new Fallback();
    };
  }

  private Statement block(SyntaxTree tree) {
    scopes.open();
    int first = scopes.count();
    List<SyntaxTree> rest = new ArrayList<>();
    for (SyntaxTree child : tree.children()) {
      switch (child.kind()) {
        case LET -> scopes.declare(child.text(), Access.WRITABLE);
        case CONST -> scopes.declare(child.text(), Access.CONSTANT);
        default -> rest.add(child);
      }
    }
    int end = scopes.count();
    Statement[] statements = rest.stream().map(this::compile).toArray(Statement[]::new);
    scopes.close();
    if (first == end && statements.length == 1) {
      return statements[0];
    }
    return call -> {
      Arrays.fill(call.variables, first, end, null);
      for (Statement statement : statements) {
        Completion completion = statement.run(call);
        if (completion != Completion.NORMAL) {
          return completion;
        }
      }
      return Completion.NORMAL;
    };
  }

  private Statement declaration(SyntaxTree tree) {
    if (tree.kind() == Kind.VAR && tree.children().isEmpty()) {
      return call -> Completion.NORMAL;
    }
    Expression value = optionalChild(tree);
    BiConsumer<Call, Object> store = expressions.store(tree);
    return call -> {
      store.accept(call, value.evaluate(call));
      return Completion.NORMAL;
    };
  }

  private Statement branch(SyntaxTree tree) {
    Expression test = expressions.compile(tree.child(0));
    Statement pass = compile(tree.child(1));
    Statement fail = compile(tree.child(2));
    return call -> Operators.isTruthy(test.evaluate(call)) ? pass.run(call) : fail.run(call);
  }

  private Statement loop(SyntaxTree tree) {
    Expression test = expressions.compile(tree.child(0));
    Expression update = expressions.compile(tree.child(1));
    Statement body = compile(tree.child(2));
    int steps = tree.size();
    return call -> {
      for (; Operators.isTruthy(test.evaluate(call)); update.evaluate(call)) {
        call.spend(steps);
        Completion completion = body.run(call);
        if (endsLoop(completion)) {
          return afterLoop(completion);
        }
      }
      return Completion.NORMAL;
    };
  }

  private Statement loopOver(SyntaxTree tree) {
    BiConsumer<Call, Object> store = expressions.store(tree.child(0));
    Expression source = expressions.compile(tree.child(1));
    Statement body = compile(tree.child(2));
    boolean overKeys = tree.kind() == Kind.FOR_IN;
    int steps = tree.size();
    return call -> {
      Object value = source.evaluate(call);
      if (!((overKeys ? keys(call, value) : value) instanceof List<?> items)) {
        throw new Fallback();
      }
      // The body may add to the array, and the loop then goes on to those elements.
      for (int index = 0; index < items.size(); index++) {
        call.spend(steps);
        store.accept(call, items.get(index));
        Completion completion = body.run(call);
        if (endsLoop(completion)) {
          return afterLoop(completion);
        }
      }
      return Completion.NORMAL;
    };
  }

  private static List<String> keys(Call call, Object value) {
    if (value instanceof Members object) {
      return Operators.names(call, object);
    } else if (value instanceof List<?> array) {
      call.spend(array.size());
      return IntStream.range(0, array.size()).mapToObj(Integer::toString).toList();
    }
    Fallback.unless(value instanceof Nullish);
    return List.of();
  }

  private static boolean endsLoop(Completion completion) {
    return completion == Completion.BREAK || completion == Completion.RETURN;
  }

  private static Completion afterLoop(Completion completion) {
    return completion == Completion.BREAK ? Completion.NORMAL : completion;
  }
}
