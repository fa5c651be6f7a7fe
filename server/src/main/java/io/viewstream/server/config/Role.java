package io.viewstream.server.config;

import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A job that a node can be given: taking writes, indexing, answering reads, or running
 * replications.
 */
public enum Role {
  INGEST,
  INDEXER,
  QUERY,
  REPLICATOR;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  static Set<Role> parse(String text) {
    return Stream.of(text.split(",", -1))
        .map(name -> valueOf(name.strip().toUpperCase(Locale.ROOT)))
        .collect(Collectors.toCollection(() -> EnumSet.noneOf(Role.class)));
  }
}
