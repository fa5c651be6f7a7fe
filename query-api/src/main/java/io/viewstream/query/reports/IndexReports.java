package io.viewstream.query.reports;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Builds the answers of a design document's {@code _info} and of {@code _active_tasks}. */
public final class IndexReports {
  /**
   * One report reads at most this many entries of the changes index, so {@code documents_pending}
   * counts no more changes than this.
   */
  private static final int MAX_CHANGES_COUNTED = 50_000;

  private static final int MAX_CHANGES_BYTES = 5_000_000;
  private static final int BUILDS_PER_TRANSACTION = 100;

  private final Namespace namespace;

  public IndexReports(Namespace namespace) {
    this.namespace = namespace;
  }

  public ObjectNode info(DatabaseReference reference, String designId) {
    return namespace
        .transactor()
        .read(
            reads -> {
              DatabaseKeys keys = reference.resolve(reads, namespace).keys();
              ObjectNode answer =
                  Json.object().put("name", designId.substring(DocumentIds.DESIGN_PREFIX.length()));
              Optional<String> signature = IndexRecord.signatureOf(reads, keys, designId);
              if (signature.isEmpty()) {
                new DocumentReader(reads, keys).requireWinner(designId);
                answer
                    .putObject("view_index")
                    .put("state", "none")
                    .put("updater_running", false)
                    .putObject("views");
                return answer;
              }
              return answer.set("view_index", describe(reads, keys, signature.get()));
            });
  }

  private ObjectNode describe(Reads reads, DatabaseKeys keys, String signature) {
    IndexRecord index = IndexRecord.read(reads, keys, signature).orElseThrow();
    BuildReport active = BuildReport.read(reads, keys.generation(index.active()));
    boolean behind = !active.progress().lanesBehind().isEmpty();
    ObjectNode json = Json.object().put("signature", signature).put("language", "javascript");
    json.put(
        "state",
        !active.isFinished()
            ? "building"
            : index.rebuilding().isPresent() ? "rebuilding" : behind ? "updating" : "ready");
    json.put("updater_running", behind)
        .put("update_seq", active.progress().completeThrough().toString());
    json.put("documents_pending", pending(reads, active));
    // The engines compact on their own, so there is never a compaction to wait for.
    json.put("compact_running", false);
    json.putArray("collator_versions")
        .add(CollatorVersions.of(reads, namespace.keys(), active.metadata()));
    if (active.progress().stored().stream().anyMatch(StoredCheckpoint::isOutdated)) {
      json.put("warning", outdatedWarning(StoreMetadata.read(reads, namespace.keys()).level()));
    }
    addViews(
        reads,
        active.generation(),
        ViewDefinition.read(reads, keys, signature).orElseThrow().views(),
        json);
    json.set("build", active.toJson());
    index
        .rebuilding()
        .ifPresent(
            next -> json.set("rebuild", BuildReport.read(reads, keys.generation(next)).toJson()));
    return json;
  }

  private static String outdatedWarning(FeatureLevel level) {
    return level.isAtLeast(FeatureLevel.SECOND)
        ? "The functions sort and emit as in the first release, until the workers have checked this index or it is rebuilt."
        : "The functions sort and emit as in the first release, and a view's own collation is ignored. "
            + FeatureLevel.HOW_TO_RAISE;
  }

  private static void addViews(
      Reads reads, GenerationKeys generation, List<View> views, ObjectNode json) {
    ViewCounts counts = ViewCounts.read(reads, generation, views.size());
    ObjectNode byName = json.putObject("views");
    for (int view = 0; view < views.size(); view++) {
      byName
          .putObject(views.get(view).name())
          .put("rows", counts.get(view, Statistic.ROWS))
          .put("bytes", counts.get(view, Statistic.BYTES))
          .put("errors", counts.get(view, Statistic.ERRORS));
    }
    json.put("errors", byName.valueStream().mapToLong(view -> view.path("errors").asLong()).sum());
    json.putObject("sizes")
        .put("active", byName.valueStream().mapToLong(view -> view.path("bytes").asLong()).sum());
  }

  /**
   * Estimates {@code documents_pending}. It adds the documents that a build has not scanned yet to
   * the changes after the checkpoint of each lane that is live or catching up.
   */
  private static long pending(Reads reads, BuildReport build) {
    Map<Integer, Sequence> positions = new HashMap<>();
    boolean scanning = false;
    for (int lane : build.progress().lanesBehind()) {
      Checkpoint checkpoint = build.progress().checkpoints().get(lane);
      if (checkpoint.phase() instanceof Checkpoint.CatchUp catchUp) {
        positions.put(lane, catchUp.after());
      } else if (checkpoint.phase() instanceof Checkpoint.Live) {
        positions.put(lane, checkpoint.completeThrough());
      } else {
        scanning = true;
      }
    }
    long unscanned =
        scanning ? Math.max(1, build.metadata().documents() - build.counts().scanned()) : 0;
    if (positions.isEmpty()) {
      return unscanned;
    }
    DatabaseKeys keys = build.generation().database();
    return unscanned
        + ChangesIndex.startAfter(
                reads, keys, positions, MAX_CHANGES_COUNTED / keys.lanes(), MAX_CHANGES_BYTES)
            .get()
            .entries()
            .size();
  }

  public ArrayNode activeTasks() {
    ArrayNode tasks = Json.array();
    KeyRange rest = namespace.keys().builds().range();
    while (true) {
      KeyRange range = rest;
      Map.Entry<RangeResult, List<ObjectNode>> batch =
          namespace
              .transactor()
              .read(
                  reads -> {
                    RangeResult builds =
                        reads.range(RangeRead.first(range, BUILDS_PER_TRANSACTION));
                    return Map.entry(
                        builds,
                        builds.rows().stream()
                            .map(
                                build ->
                                    task(reads, namespace.keys().builds().elements(build.key())))
                            .toList());
                  });
      tasks.addAll(batch.getValue());
      if (!batch.getKey().more()) {
        return tasks;
      }
      rest = range.after(batch.getKey().lastRow().key());
    }
  }

  private ObjectNode task(Reads reads, Tuple key) {
    DatabaseKeys keys = namespace.database(key.getLong(0));
    BuildReport build = BuildReport.read(reads, keys.generation(key.getLong(1)));
    GenerationMetadata metadata = build.metadata();
    ObjectNode task =
        Json.object()
            .put("type", "indexer")
            .put("database", metadata.databaseName())
            .put("design_document", metadata.designId());
    task.put(
        "rebuild",
        IndexRecord.read(reads, keys, metadata.signature()).orElseThrow().active()
            != key.getLong(1));
    return task.setAll(build.toJson());
  }
}
