package io.viewstream.it.functions;

import io.viewstream.it.support.Db;
import java.util.Map;
import java.util.UUID;

/** Saves functions for tests. */
final class SavedFunctions {
  private SavedFunctions() {}

  /**
   * Saves a function in a design document of its own, and returns its path. {@code kind} is show,
   * list or update.
   */
  static String define(Db db, String kind, String function) {
    String id = "_design/" + UUID.randomUUID();
    db.save(id, Map.of(kind + "s", Map.of("f", function), "lib", "exports.name = 'module'"));
    return id + "/_" + kind + "/f";
  }
}
