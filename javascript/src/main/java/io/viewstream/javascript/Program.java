package io.viewstream.javascript;

import io.viewstream.common.emit.FunctionSemantics;
import java.util.List;
import java.util.Optional;

/**
 * Functions that are loaded into one JavaScript context, such as the map functions of a design
 * document.
 *
 * @param owner identifies the program. Together with {@code semantics} it is the key under which
 *     contexts are cached, so two programs that agree in both must be equal. It is empty for a
 *     draft, whose context is not cached.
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

  /**
   * Returns the same functions as a draft. Its context is closed after each batch, so it pushes no
   * other context out of the cache.
   */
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

  /** Returns the origin of a function, which is the program's own unless the function has one. */
  Origin originOf(int function) {
    return functions.get(function).origin().orElseGet(() -> new Origin(name, modulesJson));
  }

  /** One function as its author wrote it. */
  public record Source(String name, String text, Optional<Origin> origin) {
    public Source(String name, String text) {
      this(name, text, Optional.empty());
    }
  }

  /**
   * The design document of a function, in a program whose functions come from several. For that
   * function it takes the place of the program's {@code name} and {@code modulesJson}.
   */
  public record Origin(String name, String modulesJson) {}
}
