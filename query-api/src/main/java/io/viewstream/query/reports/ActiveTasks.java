package io.viewstream.query.reports;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.ChainedBuild;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Builds the answer of {@code _active_tasks}. A build is listed once for each design document that
 * has views in it.
 */
public final class ActiveTasks {
  private static final int BUILDS_PER_TRANSACTION = 100;

  private record Batch(RangeResult builds, List<ObjectNode> tasks) {}

  private final Namespace namespace;

  public ActiveTasks(Namespace namespace) {
    this.namespace = namespace;
  }

  public ArrayNode list() {
    ArrayNode tasks = Json.array();
    KeyRange rest = namespace.keys().builds().range();
    while (true) {
      KeyRange range = rest;
      Batch batch = namespace.transactor().read(reads -> read(reads, range));
      tasks.addAll(batch.tasks);
      if (!batch.builds.more()) {
        return tasks;
      }
      rest = range.after(batch.builds.lastRow().key());
    }
  }

  private Batch read(Reads reads, KeyRange range) {
    RangeResult builds = reads.range(RangeRead.first(range, BUILDS_PER_TRANSACTION));
    List<ObjectNode> tasks = new ArrayList<>();
    for (KeyValue build : builds.rows()) {
      Tuple key = namespace.keys().builds().elements(build.key());
      tasks.addAll(tasksOf(reads, namespace.database(key.getLong(0)).generation(key.getLong(1))));
    }
    return new Batch(builds, tasks);
  }

  private static List<ObjectNode> tasksOf(Reads reads, GenerationKeys generation) {
    DatabaseKeys keys = generation.database();
    BuildReport build = BuildReport.read(reads, generation);
    GenerationMetadata metadata = build.metadata();
    boolean isRebuild =
        IndexRecord.read(reads, keys, metadata.index()).orElseThrow().active()
            != generation.number();
    List<ViewLocation> chained = ChainedBuild.unfinishedIn(reads, generation, metadata.index());
    // Ordinary views that answer queries are not listed beside chained views that are being built.
    boolean onlyChained = build.isFinished() && !isRebuild && !chained.isEmpty();
    Predicate<ViewLocation> listed =
        onlyChained ? chained::contains : view -> view.index().equals(metadata.index());
    ObjectNode progress = build.toJson();
    if (!chained.isEmpty()) {
      progress.put("progress", Math.min(ViewState.CHAINED_BUILD_PERCENT, build.percent()));
    }
    List<ObjectNode> tasks = new ArrayList<>();
    viewsByDesign(reads, keys, metadata, listed)
        .forEach(
            (designId, views) -> {
              ObjectNode task =
                  Json.object()
                      .put("type", "indexer")
                      .put("database", metadata.databaseName())
                      .put("design_document", designId);
              views.forEach(task.putArray("views")::add);
              tasks.add(task.put("rebuild", isRebuild).setAll(progress));
            });
    return tasks;
  }

  /**
   * Returns the names of the views in an index. The design document that caused the build stands in
   * if the catalog lists no other, as at the first feature level.
   */
  private static Map<String, List<String>> viewsByDesign(
      Reads reads, DatabaseKeys keys, GenerationMetadata metadata, Predicate<ViewLocation> listed) {
    Map<String, List<String>> names = new LinkedHashMap<>();
    DesignViews.readUsersOf(reads, keys, metadata.index())
        .forEach((designId, design) -> names.put(designId, namesIn(design, listed)));
    names.values().removeIf(List::isEmpty);
    return !names.isEmpty()
        ? names
        : Map.of(
            metadata.designId(),
            DesignViews.read(reads, keys, metadata.designId())
                .map(design -> namesIn(design, listed))
                .orElse(List.of()));
  }

  private static List<String> namesIn(DesignViews design, Predicate<ViewLocation> listed) {
    return design.views().stream()
        .filter(view -> listed.test(view.current().location()))
        .map(DesignViews.NamedView::name)
        .toList();
  }
}
