package io.viewstream.common.sandbox;

import java.util.List;

/**
 * Functions that run together.
 *
 * @param owner the cache key: programs with one owner must be equal, and may reuse a context
 * @param name names the program in log lines
 * @param modulesJson the JSON object in which {@code require} resolves paths
 */
public record Program(String owner, String name, List<Source> functions, String modulesJson) {
  public Program {
    functions = List.copyOf(functions);
  }

  /** One function as its author wrote it. */
  public record Source(String name, String text) {}
}
