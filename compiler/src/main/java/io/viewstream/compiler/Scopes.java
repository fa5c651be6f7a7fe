package io.viewstream.compiler;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Resolves the names in a function while it is compiled, and gives each variable a place in {@link
 * Call#variables}. One place is enough, because compiled code has no recursion and keeps no
 * closure.
 */
final class Scopes {
  enum Access {
    /** A parameter, a {@code var} or a {@code let}. */
    WRITABLE,
    CONSTANT,
    /** A global that an assignment creates. The sandbox removes it after the call. */
    UNDECLARED,
    /** The name of a function, which compiled code cannot use as a value. */
    FUNCTION
  }

  record Variable(int index, Access access) {}

  /** The globals whose names begin with a lowercase letter. */
  private static final Set<String> LOWERCASE_GLOBALS =
      Set.of(
          "decodeURI",
          "decodeURIComponent",
          "emit",
          "encodeURI",
          "encodeURIComponent",
          "escape",
          "eval",
          "globalThis",
          "isArray",
          "isFinite",
          "isNaN",
          "log",
          "parseFloat",
          "parseInt",
          "require",
          "sum",
          "toJSON",
          "undefined",
          "unescape");

  /** The innermost scope is first, and the last has the undeclared variables. */
  private final Deque<Map<String, Variable>> scopes = new ArrayDeque<>(List.of(new HashMap<>()));

  private int count;
  private boolean strict;

  /** Returns the number of variables so far, which is also the index of the next one. */
  int count() {
    return count;
  }

  void open() {
    scopes.push(new HashMap<>());
  }

  void close() {
    scopes.pop();
  }

  /** From here on, an assignment to an undeclared name is unsupported, because it may throw. */
  void beginStrictCode() {
    strict = true;
  }

  /** Adds a variable to the innermost scope, unless that has it already. */
  void declare(String name, Access access) {
    scopes.getFirst().computeIfAbsent(name, unused -> new Variable(count++, access));
  }

  boolean has(String name) {
    return scopes.stream().anyMatch(scope -> scope.containsKey(name));
  }

  Variable forReading(SyntaxTree name) {
    return scopes.stream()
        .map(scope -> scope.get(name.text()))
        .filter(Objects::nonNull)
        .findFirst()
        .filter(variable -> variable.access() != Access.FUNCTION)
        .orElseThrow(() -> new UnsupportedCode(name, UnsupportedCode.quote(name.text())));
  }

  Variable forWriting(SyntaxTree name) {
    if (!has(name.text()) && isUnusedGlobal(name.text())) {
      scopes.getLast().put(name.text(), new Variable(count++, Access.UNDECLARED));
    }
    Variable variable = forReading(name);
    if (variable.access() == Access.CONSTANT
        || (strict && variable.access() == Access.UNDECLARED)) {
      throw new UnsupportedCode(name, "an assignment to " + UnsupportedCode.quote(name.text()));
    }
    return variable;
  }

  private static boolean isUnusedGlobal(String name) {
    return name.charAt(0) >= 'a'
        && name.charAt(0) <= 'z'
        && !LOWERCASE_GLOBALS.contains(name)
        && !new Members.Name(name).isInherited;
  }
}
