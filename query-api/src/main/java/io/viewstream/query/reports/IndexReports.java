package io.viewstream.query.reports;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.CollatorVersions;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.ViewDefinition;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Builds the answer of a design document's {@code _info}. Its views may be in several indexes, and
 * the members that describe the whole document then tell of the one that is furthest behind.
 */
public final class IndexReports {
  /**
   * One report reads at most this many entries of the changes index, so {@code documents_pending}
   * counts no more changes than this.
   */
  private static final int MAX_CHANGES_COUNTED = 50_000;

  private static final int MAX_CHANGES_BYTES = 5_000_000;

  private static final String COMPILED =
      "The map function is simple enough to compile. Documents with unusual values still go to GraalJS.";

  /** An answer without the views' engines, and the map function of each JavaScript view by name. */
  private record Report(ObjectNode answer, Map<String, String> maps) {}

  private final Namespace namespace;
  private final Sandbox sandbox;

  public IndexReports(Namespace namespace, Sandbox sandbox) {
    this.namespace = namespace;
    this.sandbox = sandbox;
  }

  public ObjectNode info(DatabaseReference reference, String designId) {
    Report report = read(reference, designId);
    // Compiling may take longer than a transaction can last.
    report
        .maps()
        .forEach(
            (view, map) -> {
              Optional<String> obstacle = sandbox.whyNotCompiled(map);
              report
                  .answer()
                  .withObjectProperty("view_index")
                  .withObjectProperty("views")
                  .withObjectProperty(view)
                  .put("engine", obstacle.isPresent() ? "graaljs" : "compiled")
                  .put("engine_reason", obstacle.orElse(COMPILED));
            });
    return report.answer();
  }

  private Report read(DatabaseReference reference, String designId) {
    return namespace
        .transactor()
        .read(
            reads -> {
              DatabaseKeys keys = reference.resolve(reads, namespace).keys();
              ObjectNode answer =
                  Json.object().put("name", designId.substring(DocumentIds.DESIGN_PREFIX.length()));
              Optional<DesignViews> design = DesignViews.read(reads, keys, designId);
              if (design.isEmpty()) {
                new DocumentReader(reads, keys).requireWinner(designId);
                answer
                    .putObject("view_index")
                    .put("state", "none")
                    .put("updater_running", false)
                    .putObject("views");
                return new Report(answer, Map.of());
              }
              answer.set("view_index", describe(reads, keys, design.get()));
              return new Report(answer, mapsOf(reads, keys, design.get()));
            });
  }

  private static Map<String, String> mapsOf(Reads reads, DatabaseKeys keys, DesignViews design) {
    if (!design.kind().equals(IndexDefinition.JAVASCRIPT)) {
      return Map.of();
    }
    Map<String, ViewDefinition> definitions = new HashMap<>();
    Map<String, String> maps = new LinkedHashMap<>();
    for (DesignViews.NamedView view : design.views()) {
      ViewLocation location = view.current().location();
      ViewDefinition definition =
          definitions.computeIfAbsent(
              location.definition(),
              unused -> ViewDefinition.of(location.readDefinition(reads, keys)));
      maps.put(view.name(), definition.views().get(location.ordinal()).map());
    }
    return maps;
  }

  private ObjectNode describe(Reads reads, DatabaseKeys keys, DesignViews design) {
    Map<String, IndexState> byId = new LinkedHashMap<>();
    design.indexes().forEach(index -> byId.put(index, IndexState.read(reads, keys, index)));
    Collection<IndexState> states = byId.values();
    List<BuildReport> active = states.stream().map(IndexState::active).toList();
    BuildReport furthestBehind =
        Collections.min(
            active,
            Comparator.comparingLong(BuildReport::percent)
                .thenComparing(build -> build.progress().completeThrough()));

    ObjectNode json =
        Json.object().put("signature", design.signature()).put("language", design.kind());
    List<ViewState> views =
        design.views().stream()
            .map(view -> view.current().location())
            .map(
                view -> ViewState.read(reads, Objects.requireNonNull(byId.get(view.index())), view))
            .toList();
    json.put("state", Collections.min(views.stream().map(ViewState::label).toList()).text());
    json.put("updater_running", views.stream().anyMatch(ViewState::isBehind));
    json.put(
        "update_seq",
        namespace
            .sequenceFormat()
            .format(
                Collections.min(
                    active.stream().map(build -> build.progress().completeThrough()).toList())));
    json.put("documents_pending", pending(reads, furthestBehind));
    json.put("purge_seq", purgesApplied(reads, keys, furthestBehind));
    // The engines compact on their own, so there is never a compaction to wait for.
    json.put("compact_running", false);
    active.stream()
        .map(build -> CollatorVersions.of(reads, namespace.keys(), build.metadata()))
        .distinct()
        .forEach(json.putArray("collator_versions")::add);
    if (active.stream()
        .flatMap(build -> build.progress().stored().stream())
        .anyMatch(StoredCheckpoint::isOutdated)) {
      json.put("warning", outdatedWarning(StoreMetadata.read(reads, namespace.keys()).level()));
    }
    addViews(reads, design, byId, views.iterator(), json);
    addBuilds(states, json);
    return json;
  }

  /**
   * Adds {@code build} and {@code rebuild}. A request to rebuild answers with its highest
   * generation. That number is in {@code rebuild} until every index is rebuilt, and then in {@code
   * build}.
   */
  private static void addBuilds(Collection<IndexState> states, ObjectNode json) {
    IndexState shown =
        Collections.min(
            states,
            Comparator.comparingLong((IndexState state) -> state.active().percent())
                .thenComparing(state -> state.rebuild().isEmpty())
                .thenComparingLong(state -> -state.newestGeneration()));
    json.set("build", shown.active().toJson());
    long newest = states.stream().mapToLong(IndexState::newestGeneration).max().orElseThrow();
    states.stream()
        .flatMap(state -> state.rebuild().stream())
        .min(Comparator.comparingLong(BuildReport::done))
        .ifPresent(slowest -> json.set("rebuild", slowest.toJson().put("generation", newest)));
  }

  /** Returns the database's count of purges, less those that a generation is known to lack. */
  private static long purgesApplied(Reads reads, DatabaseKeys keys, BuildReport build) {
    PendingRead<Long> count = PurgeLog.startCount(reads, keys);
    List<Checkpoint> lanes = build.progress().checkpoints();
    long lacking =
        PurgeQueue.newest(reads, keys, MAX_CHANGES_COUNTED).stream()
            .filter(purge -> !lanes.get(keys.laneOf(purge.id())).covers(purge.sequence()))
            .count();
    return count.get() - lacking;
  }

  private static String outdatedWarning(FeatureLevel level) {
    return level.isAtLeast(FeatureLevel.SECOND)
        ? "The functions sort and emit as in the first release, until the workers have checked this index or it is rebuilt."
        : "The functions sort and emit as in the first release, and a view's own collation is ignored. "
            + FeatureLevel.HOW_TO_RAISE;
  }

  private static void addViews(
      Reads reads,
      DesignViews design,
      Map<String, IndexState> states,
      Iterator<ViewState> viewStates,
      ObjectNode json) {
    Map<String, ViewCounts> counts = new HashMap<>();
    states.forEach(
        (index, state) ->
            counts.put(
                index,
                ViewCounts.of(reads, state.active().generation(), design.locationsIn(index))));
    ObjectNode byName = json.putObject("views");
    for (DesignViews.NamedView view : design.views()) {
      ViewLocation location = view.current().location();
      ViewState state = viewStates.next();
      ViewCounts counted = Objects.requireNonNull(counts.get(location.index()));
      ObjectNode described =
          byName
              .putObject(view.name())
              .put("rows", counted.get(location.slot(), Statistic.ROWS))
              .put("bytes", counted.get(location.slot(), Statistic.BYTES))
              .put("errors", counted.get(location.slot(), Statistic.ERRORS))
              .put("state", state.label().text())
              .put("generation", state.index().active().generation().number());
      state.percent().ifPresent(percent -> described.put("progress", percent));
      state.groupsDone().ifPresent(groups -> described.put("groups_done", groups));
      view.previous().ifPresent(unused -> described.put("has_previous", true));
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
}
