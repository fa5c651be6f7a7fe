package io.viewstream.common.sandbox;

import java.util.List;

/**
 * Functions that run together.
 *
 * @param owner the cache key: programs with one owner must be equal, and may reuse a context. A
 *     draft has an empty one.
 * @param name names the program in log lines
 * @param modulesJson the JSON object in which {@code require} resolves paths
 */
public record Program(String owner, String name, List<Source> functions, String modulesJson) {
  public Program {
    functions = List.copyOf(functions);
  }

  /** The same functions, in contexts that are not kept and so displace no other. */
  public Program asDraft() {
    return new Program("", name, functions, modulesJson);
  }

  boolean isDraft() {
    return owner.isEmpty();
  }

  /** One function as its author wrote it. */
  public record Source(String name, String text) {}
}
