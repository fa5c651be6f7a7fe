package io.viewstream.javascript;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.json.Json;
import java.nio.ByteBuffer;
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

  /** Returns a digest of all that loading the functions depends on, which is not their owner. */
  ByteBuffer codeDigest() {
    ArrayNode code = Json.array().add(semantics.name());
    for (int i = 0; i < functions.size(); i++) {
      String modules = originOf(i).modulesJson();
      // The functions of a design document have the same modules, which may be large.
      boolean repeated = i > 0 && modules.equals(originOf(i - 1).modulesJson());
      code.add(functions.get(i).text()).add(repeated ? "" : modules);
    }
    return ByteBuffer.wrap(Digests.sha256().digest(Json.bytes(code)));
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
