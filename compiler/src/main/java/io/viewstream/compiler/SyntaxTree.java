package io.viewstream.compiler;

import java.util.List;

/**
 * The part of JavaScript's syntax that simple functions use, as a parser gives it to the compiler.
 * All other syntax is a leaf of the kind {@link Kind#OTHER}.
 *
 * @param value what each {@link Kind} says, or else an empty string
 * @param offset where the code starts in the script
 */
public record SyntaxTree(Kind kind, Object value, int offset, List<SyntaxTree> children) {
  /** An expression that stands as a statement has no node of its own around it. */
  public enum Kind {
    /** The value is a {@link Signature}, and the child is the body. */
    FUNCTION,
    /**
     * The children are a LET or a CONST for each variable of the block, and then its statements.
     */
    BLOCK,
    /** The value is the variable's name. */
    LET,
    /** The value is the variable's name. */
    CONST,
    /** The declaration of a {@code var}. The value is its name, and a child is its initializer. */
    VAR,
    /** The same for the statement that gives a LET or a CONST its first value. */
    INITIALIZE,
    /** The children are the test and both branches. */
    IF,
    /** The children are the test, the update and the body. The initializer precedes the loop. */
    FOR,
    /** The children are the variable, as an INITIALIZE or a NAME, the object and the body. */
    FOR_IN,
    /** The children are the same as those of FOR_IN. */
    FOR_OF,
    BREAK,
    CONTINUE,
    /** It has a child if it returns a value. */
    RETURN,
    THROW,
    /** The value is the name of a variable. */
    NAME,
    /** The value is a {@link String}, a {@link Double} or a {@link Boolean}. */
    LITERAL,
    NULL,
    /** The children are the strings and expressions of a template literal, in order. */
    TEMPLATE,
    ARRAY,
    /** The children are each member's name, as a LITERAL, followed by its value. */
    OBJECT,
    /** The children are the object and the key. The value is true for {@code ?.}. */
    MEMBER,
    /** The children are the function and the arguments. */
    CALL,
    /** The value is the operator. */
    PREFIX,
    /** The value is the operator. */
    POSTFIX,
    /** The value is the operator. */
    BINARY,
    /** The value is the operator, such as {@code =} or {@code +=}. */
    ASSIGNMENT,
    /** The children are the test and both alternatives. */
    CONDITIONAL,
    /** The value is the code. */
    OTHER
  }

  /** Describes an ordinary function or an arrow function whose parameters are plain names. */
  public record Signature(String name, List<String> parameters, boolean isStrict) {}

  public String text() {
    return value.toString();
  }

  public SyntaxTree child(int index) {
    return children.get(index);
  }

  /** Counts this node and all below it. */
  public int size() {
    return 1 + children.stream().mapToInt(SyntaxTree::size).sum();
  }
}
