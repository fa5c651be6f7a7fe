package io.viewstream.republish;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Restores;
import java.util.ArrayList;
import java.util.List;

/** Lists this package's work for {@code _active_tasks}. */
public final class TopicTasks {
  private static final int MAX_DATABASES = 1000;

  private TopicTasks() {}

  /**
   * Returns the correction after a restore, and the first 1,000 databases that are being published
   * again.
   */
  public static List<JsonNode> list(Namespace namespace) {
    return namespace
        .transactor()
        .read(
            reads -> {
              List<JsonNode> tasks = new ArrayList<>();
              Restores.unchecked(reads, namespace).ifPresent(due -> tasks.add(correction(0, 0)));
              Correction.read(reads, namespace.keys())
                  .ifPresent(running -> tasks.add(running.toTask()));
              Republication.readFirst(reads, namespace.keys(), MAX_DATABASES)
                  .forEach(each -> tasks.add(each.toTask()));
              return tasks;
            });
  }

  static ObjectNode correction(long done, long total) {
    return task("topic_correction", done, total);
  }

  static ObjectNode task(String type, long done, long total) {
    return Json.object()
        .put("type", type)
        .put("changes_done", done)
        .put("total_changes", total)
        .put("progress", total == 0 ? 0 : 100 * done / total);
  }
}
