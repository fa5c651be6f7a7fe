package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Queries of views: rows and reductions, as streams and page walks. An answer must fit one of the
 * definitions that its view had while it ran, or any earlier one if it says that it is from the
 * previous definition.
 */
final class Queries implements Feature {

  private final Client client;
  private final Dice dice;

  Queries(Client client) {

    this.client = client;
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(12, database -> queryAny(database, false)),
        new Operation(10, database -> queryAny(database, true)));
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    for (String id : Designs.IDS) {
      for (String name : Designs.VIEW_NAMES) {
        Optional<ModelView> view = ModelView.in(database.document(id).current(), name);
        if (view.isPresent()) {
          new Query(database, id, name, Optional.empty()).rows("&update=false");
          if (view.get().hasReduce()) {
            new Query(database, id, name, Optional.empty()).reduce(0, "&update=false");
            new Query(database, id, name, someBounds(view.get()))
                .reduce(dice.between(0, 2), "&update=false");
          }
        }
      }
    }
  }

  /** Queries each view of a design document that has just changed, before its builds can end. */
  void queryPrevious(ModelDatabase database, String designId) {
    for (String name : Designs.VIEW_NAMES) {
      new Query(database, designId, name, Optional.empty()).rows("&update=previous");
    }
  }

  private void queryAny(ModelDatabase database, boolean reduces) {
    String id = Designs.IDS.get(dice.chance(0.7) ? 0 : 1);
    String name = Designs.VIEW_NAMES.get(dice.chance(0.7) ? 0 : 1);
    Query query =
        new Query(
            database,
            id,
            name,
            ModelView.in(database.document(id).current(), name).flatMap(this::someBounds));
    String parameters = dice.chance(0.3) ? "&update=previous" : "";
    if (reduces) {
      query.reduce(dice.between(0, 2), parameters);
    } else {
      query.rows(parameters);
    }
  }

  Optional<List<JsonNode>> someBounds(ModelView view) {
    return dice.chance(0.6)
        ? Optional.empty()
        : Optional.of(
            Stream.generate(() -> view.keyOf(dice.between(0, 9)))
                .limit(2)
                .sorted(Row.KEY_ORDER)
                .toList());
  }

  private FeatureLevel level() {
    Namespace namespace = client.cluster().namespace();
    return namespace
        .transactor()
        .read(reads -> StoreMetadata.read(reads, namespace.keys()))
        .level();
  }

  /** The query of one view within some bounds. */
  private final class Query {
    private final ModelDatabase database;
    private final History<Leaves> design;
    private final String name;
    private final String path;
    private final Optional<List<JsonNode>> bounds;

    /** At the first feature level, a change of any view ends the bookmarks of its siblings too. */
    private final boolean viewsAreSeparate = level().isAtLeast(FeatureLevel.SECOND);

    Query(ModelDatabase database, String designId, String name, Optional<List<JsonNode>> bounds) {
      this.database = database;
      this.design = database.document(designId);
      this.name = name;
      this.path = designId + "/_view/" + name;
      this.bounds = bounds;
    }

    void rows(String parameters) {

      Walk walk =
          Walk.of(
              database,
              dice,
              path + "?reduce=false&include_docs=" + dice.chance(0.2) + parameters,
              bounds);
      check(
          walk,
          view ->
              walk.problem(database, document -> rowsOf(view, document))
                  .or(
                      () ->
                          Optional.of("total_rows is wrong")
                              .filter(
                                  unused ->
                                      !database.canTotal(
                                          walk.first().json().path("total_rows").asLong(-1),
                                          walk.since(),
                                          document -> view.rowsOf(document).size()))));
    }

    void reduce(int groupLevel, String parameters) {

      Walk walk =
          Walk.of(
              database, dice, path + "?reduce=true&group_level=" + groupLevel + parameters, bounds);
      // A refusal does not say which definition it is from.
      List<ModelView> possible =
          definitionsSince(parameters.contains("previous") ? 1 : walk.since())
              .flatMap(Optional::stream)
              .toList();
      if (walk.last().status() == 400 && possible.stream().anyMatch(view -> !view.hasReduce())) {
        return;
      }
      // A bookmark outlives a change of only the reduce, and the later pages have the new one.
      if (walk.last().status() == 200
          && !walk.last().equals(walk.first())
          && definitionsSince(walk.since()).distinct().count() > 1) {
        return;
      }
      check(
          walk,
          view ->
              problemInGroups(
                  walk.rows(),
                  database,
                  walk.since(),
                  view,
                  groupLevel,
                  state -> rowsOf(view, state)));
    }

    private void check(Walk walk, Function<ModelView, Optional<String>> problemUnder) {
      boolean ofPrevious =
          walk.first().status() == 200
              && walk.first().json().path("definition").asText().equals("previous");
      if (ofPrevious) {
        client.scheduler().trace().count(Recovery.PREVIOUS_DEFINITION_ANSWERED);
      }

      List<Optional<ModelView>> possible =
          definitionsSince(ofPrevious ? 1 : walk.since()).distinct().toList();
      Answer last = walk.last().expect(200, 400, 404);
      if (last.status() == 404) {
        last.require(possible.contains(Optional.empty()), () -> "The view exists");
      } else if (last.status() == 400) {
        last.require(
            !walk.rows().isEmpty()
                && (viewsAreSeparate
                    ? rowsDiffer(possible)
                    : design.possibleSince(walk.since()).size() > 1),
            () -> "Only a change of the view's rows ends a bookmark");
      } else {
        List<Optional<String>> problems =
            possible.stream().flatMap(Optional::stream).map(problemUnder).toList();
        walk.first()
            .require(
                problems.contains(Optional.empty()),
                () -> "The answer fits none of " + possible + ": " + problems);
      }
    }

    private boolean rowsDiffer(List<Optional<ModelView>> views) {
      return views.contains(Optional.<ModelView>empty())
          || views.stream()
              .flatMap(Optional::stream)
              .anyMatch(view -> !view.hasRowsOf(views.get(0).orElseThrow()));
    }

    private Stream<Optional<ModelView>> definitionsSince(long tick) {
      return design.possibleSince(tick).stream().map(state -> ModelView.in(state, name));
    }

    private List<Row> rowsOf(ModelView view, Leaves document) {
      return view.rowsOf(document).stream()
          .filter(row -> Walk.isWithin(bounds, row.key()))
          .toList();
    }
  }

  /**
   * A reduce may take several transactions, so each key of a document may be read in another of its
   * states. A group's value must lie between the least and the most that this allows.
   */
  static Optional<String> problemInGroups(
      List<Row> groups,
      ModelDatabase database,
      long since,
      ModelView view,
      int groupLevel,
      Function<Leaves, List<Row>> rowsOf) {
    Map<JsonNode, long[]> limits = new TreeMap<>(Row.KEY_ORDER);
    for (String id : database.ids()) {
      List<List<Row>> states =
          database.document(id).possibleSince(since).stream().map(rowsOf).toList();
      for (JsonNode key : states.stream().flatMap(List::stream).map(Row::key).distinct().toList()) {
        LongSummaryStatistics shares =
            states.stream()
                .mapToLong(
                    rows ->
                        rows.stream()
                            .filter(row -> row.key().equals(key))
                            .mapToLong(view::shareOf)
                            .sum())
                .summaryStatistics();
        long[] group = limits.computeIfAbsent(groupOf(key, groupLevel), unused -> new long[2]);
        group[0] += shares.getMin();
        group[1] += shares.getMax();
      }
    }
    Map<JsonNode, Long> found = new TreeMap<>(Row.KEY_ORDER);
    groups.forEach(row -> found.put(row.key(), row.value().asLong()));
    if (!List.copyOf(found.keySet()).equals(groups.stream().map(Row::key).toList())
        || !limits.keySet().containsAll(found.keySet())) {
      return Optional.of("The groups must be in order, and among " + limits.keySet());
    }
    return limits.entrySet().stream()
        .filter(
            group ->
                found.getOrDefault(group.getKey(), 0L) < group.getValue()[0]
                    || found.getOrDefault(group.getKey(), 0L) > group.getValue()[1])
        .map(
            group ->
                "The group "
                    + group.getKey()
                    + " must be within "
                    + Arrays.toString(group.getValue()))
        .findFirst();
  }

  static JsonNode groupOf(JsonNode key, int level) {
    if (level == 0) {
      return NullNode.getInstance();
    }
    return key.isArray() ? Json.array().addAll(key.valueStream().limit(level).toList()) : key;
  }
}
