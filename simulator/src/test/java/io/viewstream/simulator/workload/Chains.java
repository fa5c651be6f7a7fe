package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelChain;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * Chained views: queries of both levels, edits of any part of the chain, and rebuilds. Their source
 * is often equal to a view of {@link Designs}, and then shares its index.
 */
final class Chains implements Feature {
  static final String ID = "_design/chain";
  private static final double SHARE_OF_SEEDS = 0.15;

  private final Client client;
  private final Dice dice;
  private final Writer writer;
  private final boolean enabled;

  Chains(Client client, Writer writer) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
    this.enabled = dice.chance(SHARE_OF_SEEDS);
  }

  @Override
  public List<Operation> operations() {
    return enabled
        ? List.of(
            new Operation(25, database -> queryAny(database, dice.chance(0.2))),
            new Operation(6, this::change),
            new Operation(3, database -> Designs.rebuild(client, database, ID)))
        : List.of();
  }

  @Override
  public void prepare(ModelDatabase database) {
    if (enabled) {
      writer.saveIfFree(database, ID, anyChain().addTo(writer.newBody()));
    }
  }

  private ModelChain anyChain() {
    return new ModelChain(
        dice.oneOf(ModelView.SUM, ModelView.COUNT, ModelView.PAIR_COUNT, ModelView.SCRIPT_SUM),
        dice.oneOf(0, 1, 1, 2, 2),
        dice.between(2, 3),
        dice.chance(0.5),
        dice.chance(0.8),
        false);
  }

  /** Usually changes one part of the chain, so that the parts before it stay as they are. */
  private void change(ModelDatabase database) {
    if (!database.reserve(ID)) {
      return;
    }
    Leaves before = database.document(ID).current();
    ModelChain other = anyChain();
    ModelChain old = ModelChain.in(before).orElse(other);
    int part = dice.between(0, 4);
    boolean replicated = dice.chance(0.15);
    boolean broken = replicated && dice.chance(0.5);
    ObjectNode body =
        new ModelChain(
                (part == 0 ? other : old).source(),
                (part == 1 ? other : old).groupLevel(),
                (part == 2 ? other : old).divisor(),
                old.counts() ^ (part == 3),
                broken || (part == 4 ? other : old).hasSecond(),
                broken)
            .addTo(writer.newBody());
    boolean deleted = before.live().isPresent() && dice.chance(0.1);
    writer.write(
        database,
        List.of(
            replicated ? writer.branch(before, body, deleted) : writer.edit(before, body, deleted)),
        replicated);
    database.release(ID);
    queryAny(database, dice.chance(0.5));
  }

  private void queryAny(ModelDatabase database, boolean previous) {
    query(database, dice.pick(List.of(Level.values())), previous ? "&update=previous" : "");
  }

  /** What a query asks for. */
  private enum Level {
    FIRST_ROWS("first?reduce=false"),
    FIRST_GROUPS("first?group=true"),
    SECOND_ROWS("second?reduce=false");

    private final String query;

    Level(String query) {
      this.query = query;
    }
  }

  private void query(ModelDatabase database, Level level, String parameters) {
    boolean mayBeUnavailable = !isUpgraded();
    Walk walk =
        Walk.of(database, dice, ID + "/_view/" + level.query + parameters, Optional.empty());
    boolean ofPrevious =
        walk.first().status() == 200
            && walk.first().json().path("definition").asText().equals("previous");
    List<Optional<ModelChain>> possible =
        database.document(ID).possibleSince(ofPrevious ? 1 : walk.since()).stream()
            .map(ModelChain::in)
            .map(chain -> chain.filter(each -> level != Level.SECOND_ROWS || each.hasSecond()))
            .distinct()
            .toList();
    List<ModelChain> defined = possible.stream().flatMap(Optional::stream).toList();
    Answer last = walk.last().expect(200, 400, 404, 501);
    boolean spansDefinitions = !last.equals(walk.first()) && possible.size() > 1;
    switch (last.status()) {
      case 404 -> last.require(possible.contains(Optional.empty()), () -> "The view exists");
      case 501 -> last.require(mayBeUnavailable, () -> "The store has the second feature level");
      case 400 ->
          last.require(
              spansDefinitions || defined.stream().anyMatch(ModelChain::broken),
              () -> "Only an invalid or a changed definition is refused");
      default -> {
        List<Optional<String>> problems =
            defined.stream()
                .filter(chain -> !chain.broken())
                .map(chain -> problemIn(walk, chain, level, database))
                .toList();
        // A bookmark outlives a change of only the reduce, and the later pages have the new one.
        walk.first()
            .require(
                problems.contains(Optional.empty())
                    || (spansDefinitions && level == Level.FIRST_GROUPS),
                () -> "The answer fits none of " + possible + ": " + problems);
        client.scheduler().trace().count(Recovery.CHAINED_VIEW_ANSWERED);
      }
    }
  }

  private static Optional<String> problemIn(
      Walk walk, ModelChain chain, Level level, ModelDatabase database) {
    if (level == Level.FIRST_GROUPS) {
      Map<String, Set<Long>> groups = chain.firstGroups(database, walk.since());
      Map<String, Long> found = new TreeMap<>();
      walk.rows()
          .forEach(row -> found.merge(row.key().toString(), row.value().asLong(), Long::sum));
      boolean fits =
          groups.keySet().containsAll(found.keySet())
              && groups.entrySet().stream()
                  .allMatch(
                      group -> group.getValue().contains(found.getOrDefault(group.getKey(), 0L)));
      return fits ? Optional.empty() : Optional.of("The groups must be among " + groups);
    }
    Map<String, List<List<Row>>> possible =
        level == Level.FIRST_ROWS
            ? chain.firstRows(database, walk.since())
            : chain.secondRows(database, walk.since());
    if (walk.onePage() && walk.first().json().get("total_rows").asInt() != walk.rows().size()) {
      return Optional.of("total_rows must count the rows");
    }
    return Row.problemIn(
        walk.rows(),
        possible.keySet(),
        walk.onePage(),
        id -> possible.getOrDefault(id, List.of(List.of())));
  }

  /** Whether the store has the second feature level, and its migration has ended. */
  private boolean isUpgraded() {
    Namespace namespace = client.cluster().namespace();
    return namespace
        .transactor()
        .read(
            reads ->
                StoreMetadata.read(reads, namespace.keys()).level().isAtLeast(FeatureLevel.SECOND)
                    && reads.get(namespace.keys().migrationProgress()) == null);
  }

  private Optional<ModelChain> current(ModelDatabase database) {
    return enabled ? ModelChain.in(database.document(ID).current()) : Optional.empty();
  }

  /** It asks no view, because a query would wake a refresher that has lost its mark. */
  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    return current(database)
        .map(unused -> database.get(ID + "/_info"))
        .filter(info -> !info.ok().at("/view_index/state").asText().equals("ready"))
        .map(Answer::toString);
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    current(database).ifPresent(chain -> checkAtRest(database, chain));
  }

  private void checkAtRest(ModelDatabase database, ModelChain chain) {
    for (Level level : Level.values()) {
      query(database, level, "&update=false");
    }
    Answer errors = database.get(ID + "/_errors");
    Map<String, Set<Long>> groups = chain.sourceGroups(database, errors.since());
    List<String> expected =
        chain.broken() || !isUpgraded()
            ? List.of()
            : groups.entrySet().stream()
                .filter(group -> group.getValue().stream().anyMatch(ModelChain::failsOn))
                .map(Map.Entry::getKey)
                .toList();
    List<String> found =
        errors
            .ok()
            .get("rows")
            .valueStream()
            .filter(row -> row.get("view").asText().equals("first"))
            .map(row -> row.get("id").asText())
            .toList();
    errors.require(found.equals(expected), () -> "The failed groups must be " + expected);
    // The source answers even beside an invalid chained view.
    Answer source = database.get(ID + "/_view/source?update=false");
    long total = groups.values().stream().flatMap(Set::stream).mapToLong(Long::longValue).sum();
    source.require(
        source.ok().at("/rows/0/value").asLong() == total, () -> "The total must be " + total);
  }
}
