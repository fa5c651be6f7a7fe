package io.viewstream.compiler;

import static io.viewstream.compiler.UnsupportedCode.quote;

import io.viewstream.compiler.SyntaxTree.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;

/** Compiles expressions, and throws {@link UnsupportedCode} for one outside the subset. */
final class ExpressionCompiler {
  private final Scopes scopes;
  private final Function<SyntaxTree, FunctionBody> functions;

  /** {@code functions} compiles the argument of {@code forEach}. */
  ExpressionCompiler(Scopes scopes, Function<SyntaxTree, FunctionBody> functions) {
    this.scopes = scopes;
    this.functions = functions;
  }

  Expression compile(SyntaxTree tree) {
    return switch (tree.kind()) {
      case LITERAL -> constant(tree.value());
      case NULL -> constant(Nullish.NULL);
      case NAME -> name(tree);
      case TEMPLATE -> template(compileAll(tree.children()));
      case ARRAY -> array(compileAll(tree.children()));
      case OBJECT -> object(tree);
      case MEMBER -> member(tree);
      case CALL -> call(tree);
      case PREFIX, POSTFIX -> unary(tree);
      case BINARY -> binary(tree);
      case ASSIGNMENT -> assignment(tree);
      case CONDITIONAL -> conditional(compileAll(tree.children()));
      case FUNCTION ->
          throw new UnsupportedCode(tree, "a function that is not the argument of `forEach`");
      default -> throw new UnsupportedCode(tree, quote(tree.text()));
    };
  }

  /** Compiles the storing of a value in the variable that a NAME or a declaration names. */
  BiConsumer<Call, Object> store(SyntaxTree target) {
    if (target.kind() == Kind.INITIALIZE) {
      int index = scopes.forReading(target).index();
      return (call, value) -> call.variables[index] = value;
    }
    if (target.kind() != Kind.NAME && target.kind() != Kind.VAR) {
      throw new UnsupportedCode(target, "an assignment to something other than a variable");
    }
    Scopes.Variable variable = scopes.forWriting(target);
    int index = variable.index();
    boolean creates = variable.access() == Scopes.Access.UNDECLARED;
    return (call, value) -> {
      Fallback.unless(creates || call.variables[index] != null);
      call.variables[index] = value;
    };
  }

  private Expression[] compileAll(List<SyntaxTree> trees) {
    return trees.stream().map(this::compile).toArray(Expression[]::new);
  }

  private static List<Object> evaluateAll(Call call, Expression[] expressions) {
    List<Object> values = new ArrayList<>(expressions.length);
    for (Expression expression : expressions) {
      values.add(expression.evaluate(call));
    }
    return values;
  }

  private static Expression constant(Object value) {
    return call -> value;
  }

  private Expression name(SyntaxTree tree) {
    if (tree.text().equals("undefined") && !scopes.has("undefined")) {
      return constant(Nullish.UNDEFINED);
    }
    int index = scopes.forReading(tree).index();
    return call -> call.read(index);
  }

  private static Expression template(Expression[] parts) {
    return call -> {
      Object text = "";
      for (Expression part : parts) {
        text = Operators.add(call, text, part.evaluate(call));
      }
      return text;
    };
  }

  private static Expression array(Expression[] elements) {
    return call -> evaluateAll(call, elements);
  }

  private Expression object(SyntaxTree tree) {
    List<String> names = new ArrayList<>();
    Expression[] values = new Expression[tree.children().size() / 2];
    for (int i = 0; i < values.length; i++) {
      names.add(tree.child(2 * i).text());
      values[i] = compile(tree.child(2 * i + 1));
    }

    if (!Members.isListedAsWritten(names)) {
      throw new UnsupportedCode(
          tree, "an object with a numeric name, a repeated name or `__proto__`");
    }
    return call -> new Members.Literal(names, evaluateAll(call, values));
  }

  /** Applies an operation to the object of a MEMBER, unless {@code ?.} finds it missing. */
  private static Expression onObjectOf(
      SyntaxTree member, Expression object, BiFunction<Call, Object, Object> operation) {
    boolean optional = member.value().equals(true);
    return call -> {
      Object value = object.evaluate(call);
      return optional && value instanceof Nullish
          ? Nullish.UNDEFINED
          : operation.apply(call, value);
    };
  }

  /** The rest of a chain after {@code ?.} is not skipped. It meets undefined, and falls back. */
  private Expression member(SyntaxTree tree) {
    Expression object = compile(tree.child(0));
    if (tree.child(1).kind() == Kind.LITERAL && tree.child(1).value() instanceof String text) {
      Members.Name name = new Members.Name(text);
      return onObjectOf(
          tree,
          object,
          (call, value) ->
              value instanceof Members members
                  ? Operators.member(call, members, name)
                  : Operators.member(call, value, text));
    }
    Expression key = compile(tree.child(1));
    return onObjectOf(
        tree, object, (call, value) -> Operators.member(call, value, key.evaluate(call)));
  }

  private Expression call(SyntaxTree tree) {
    SyntaxTree callee = tree.child(0);
    List<SyntaxTree> given = tree.children().subList(1, tree.children().size());
    if (isGlobal(callee)) {
      return globalCall(callee, callee.text(), given);
    }
    if (callee.kind() != Kind.MEMBER || callee.child(1).kind() != Kind.LITERAL) {
      throw new UnsupportedCode(tree, "a call of a function that is not built in");
    }
    String name = callee.child(1).text();
    if (isGlobal(callee.child(0))) {
      return globalCall(callee, callee.child(0).text() + "." + name, given);
    }
    Expression self = compile(callee.child(0));
    if (name.equals("forEach") && given.size() == 1 && given.get(0).kind() == Kind.FUNCTION) {
      return onObjectOf(callee, self, forEach(functions.apply(given.get(0))));
    }
    Builtins.Method method = Builtins.METHODS.get(name);
    if (method == null) {
      throw new UnsupportedCode(tree, "this call of " + quote(name));
    }
    Expression[] arguments = compileAll(given);
    return onObjectOf(
        callee, self, (call, value) -> method.apply(call, value, evaluateAll(call, arguments)));
  }

  private boolean isGlobal(SyntaxTree tree) {
    return tree.kind() == Kind.NAME && !scopes.has(tree.text());
  }

  private Expression globalCall(SyntaxTree callee, String name, List<SyntaxTree> given) {
    BiFunction<Call, List<Object>, Object> function = Builtins.FUNCTIONS.get(name);
    if (function == null) {
      throw new UnsupportedCode(callee, quote(name));
    }
    Expression[] arguments = compileAll(given);
    return call -> function.apply(call, evaluateAll(call, arguments));
  }

  private static BiFunction<Call, Object, Object> forEach(FunctionBody body) {
    return (call, self) -> {
      if (!(self instanceof List<?> array)) {
        throw new Fallback();
      }
      for (int index = 0, length = array.size(); index < length; index++) {
        body.run(call, array.get(index), (double) index, array);
      }
      return Nullish.UNDEFINED;
    };
  }

  private Expression unary(SyntaxTree tree) {
    Expression operand = compile(tree.child(0));
    if (tree.text().equals("++") || tree.text().equals("--")) {
      BiConsumer<Call, Object> store = store(tree.child(0));
      int change = tree.text().equals("++") ? 1 : -1;
      boolean givesOld = tree.kind() == Kind.POSTFIX;
      return call -> {
        double old = Operators.toNumber(operand.evaluate(call));
        store.accept(call, old + change);
        return givesOld ? old : old + change;
      };
    }
    Function<Object, Object> operator = Operators.UNARY.get(tree.text());
    if (operator == null) {
      throw unsupportedOperator(tree);
    }
    return call -> operator.apply(operand.evaluate(call));
  }

  private Expression binary(SyntaxTree tree) {
    Expression left = compile(tree.child(0));
    Expression right = compile(tree.child(1));
    return switch (tree.text()) {
      case "&&" -> shortCircuit(left, value -> !Operators.isTruthy(value), right);
      case "||" -> shortCircuit(left, Operators::isTruthy, right);
      case "??" -> shortCircuit(left, value -> !(value instanceof Nullish), right);
      default -> operation(tree, tree.text(), left, right);
    };
  }

  private static Expression shortCircuit(
      Expression left, Predicate<Object> decides, Expression right) {
    return call -> {
      Object value = left.evaluate(call);
      return decides.test(value) ? value : right.evaluate(call);
    };
  }

  private static Expression operation(
      SyntaxTree tree, String symbol, Expression left, Expression right) {
    Operators.Binary operator = Operators.BINARY.get(symbol);
    if (operator == null) {
      throw unsupportedOperator(tree);
    }
    return call -> operator.apply(call, left.evaluate(call), right.evaluate(call));
  }

  private Expression assignment(SyntaxTree tree) {
    String symbol = tree.text().substring(0, tree.text().length() - 1);
    BiConsumer<Call, Object> store = store(tree.child(0));
    Expression right = compile(tree.child(1));
    Expression value =
        symbol.isEmpty() ? right : operation(tree, symbol, compile(tree.child(0)), right);
    return call -> {
      Object result = value.evaluate(call);
      store.accept(call, result);
      return result;
    };
  }

  private static Expression conditional(Expression[] parts) {
    return call -> parts[Operators.isTruthy(parts[0].evaluate(call)) ? 1 : 2].evaluate(call);
  }

  private static UnsupportedCode unsupportedOperator(SyntaxTree tree) {
    return new UnsupportedCode(tree, "the operator " + quote(tree.text()));
  }
}
