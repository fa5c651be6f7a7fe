package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import java.util.List;

/**
 * Functions that run together.
 *
 * @param owner with {@code semantics}, the cache key: programs that agree in both must be equal,
 *     and may reuse a context. A draft has an empty owner.
 * @param name names the program in log lines
 * @param modulesJson the JSON object in which {@code require} resolves paths
 */
public record Program(
    String owner,
    String name,
    List<Source> functions,
    String modulesJson,
    FunctionSemantics semantics) {
  public Program {
    functions = List.copyOf(functions);
  }

  /** A program that runs under the newest semantics. */
  public Program(String owner, String name, List<Source> functions, String modulesJson) {
    this(owner, name, functions, modulesJson, FunctionSemantics.SECOND);
  }

  /** The same functions, run under the given semantics. */
  public Program withSemantics(FunctionSemantics other) {
    return new Program(owner, name, functions, modulesJson, other);
  }

  /** The same functions, in contexts that are not kept and so displace no other. */
  public Program asDraft() {
    return new Program("", name, functions, modulesJson, semantics);
  }

  boolean isDraft() {
    return owner.isEmpty();
  }

  /** Whether a context that was made for the other program can run this one. */
  boolean sharesContextWith(Program other) {
    return owner.equals(other.owner) && semantics == other.semantics;
  }

  /** One function as its author wrote it. */
  public record Source(String name, String text) {}
}
