package io.viewstream.compiler;

import io.viewstream.compiler.SyntaxTree.Kind;
import java.util.List;

/** A compiled map function. It is immutable. */
public final class CompiledMap {
  private final FunctionBody body;
  private final int variables;

  private CompiledMap(FunctionBody body, int variables) {
    this.body = body;
    this.variables = variables;
  }

  /**
   * Compiles the script that GraalJS would evaluate to get the function. It has the form {@code
   * (function () { ... return map })()}.
   *
   * @throws UnsupportedCode if the function is outside the subset, or the script has other code
   */
  public static CompiledMap of(SyntaxTree script) {
    SyntaxTree wrapper = script.child(0);
    if (script.children().size() != 1
        || wrapper.kind() != Kind.CALL
        || wrapper.child(0).kind() != Kind.FUNCTION) {
      throw new UnsupportedCode(script, "code outside the function");
    }
    Scopes scopes = new Scopes();
    SyntaxTree function = onlyFunction(wrapper.child(0).child(0), scopes);
    FunctionBody body = new StatementCompiler(scopes).function(function);
    return new CompiledMap(body, scopes.count());
  }

  /** Accepts a block that returns a function, or that declares one and returns that. */
  private static SyntaxTree onlyFunction(SyntaxTree block, Scopes scopes) {
    List<SyntaxTree> statements = block.children();
    SyntaxTree found = null;
    if (statements.size() == 1 && returnsValue(block.child(0))) {
      found = block.child(0).child(0);
    } else if (statements.size() == 2 && returnsValue(block.child(1))) {
      SyntaxTree declared = block.child(0);
      SyntaxTree returned = block.child(1).child(0);
      if (declared.kind() == Kind.VAR
          && declared.children().size() == 1
          && returned.kind() == Kind.NAME
          && returned.text().equals(declared.text())) {
        scopes.declare(declared.text(), Scopes.Access.FUNCTION);
        found = declared.child(0);
      }
    }
    if (found == null) {
      throw new UnsupportedCode(block, "code outside the function");
    }
    if (found.kind() != Kind.FUNCTION) {
      throw new UnsupportedCode(
          found, "something other than an ordinary function with plain parameters");
    }
    return found;
  }

  private static boolean returnsValue(SyntaxTree statement) {
    return statement.kind() == Kind.RETURN && !statement.children().isEmpty();
  }

  int variables() {
    return variables;
  }

  void run(Call call, Object document) {
    body.run(call, document, Nullish.UNDEFINED, Nullish.UNDEFINED);
  }
}
