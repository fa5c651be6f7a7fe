package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/**
 * A partitioned database beside the others. It has a partitioned view, a global one with the same
 * functions, and a partitioned Mango index, which are read while they are written and rebuilt.
 */
final class Partitions implements Feature {
  private static final List<String> NAMES = List.of("p", "pp", "q");
  private static final String PARTITIONED = "_design/partitioned";
  private static final String GLOBAL = "_design/global";
  private static final String MANGO = "_design/mango";

  private final Client client;
  private final Dice dice;
  private final Writer writer;
  private final Edits edits;
  private final boolean used;
  private final ModelView view;
  private final ModelDatabase database;
  private boolean creating;
  private boolean ready;

  /** Few seeds use it, because a further database with three indexes slows a seed down. */
  Partitions(Client client, Writer writer) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
    this.edits = new Edits(client, writer, () -> dice.pick(NAMES) + ":");
    this.used = dice.chance(0.1);
    this.view = dice.oneOf(ModelView.SUM, ModelView.PAIR_COUNT, ModelView.PAIRS);
    this.database = new ModelDatabase(client, "partitioned", Client.ADMIN, true);
  }

  @Override
  public List<Operation> operations() {
    return used
        ? List.of(
            onceReady(30, () -> edits.edit(database, dice.between(1, 8), dice.chance(0.2))),
            onceReady(3, this::rebuild),
            onceReady(20, () -> check(dice.pick(NAMES))))
        : List.of();
  }

  /** The database can be created only once the store has the second feature level. */
  private Operation onceReady(int weight, Runnable body) {
    return new Operation(
        weight,
        unused -> {
          Namespace namespace = client.cluster().namespace();
          namespace.refreshLevel();
          if (!creating && namespace.hasLevel(FeatureLevel.SECOND)) {
            creating = true;
            create();
            ready = true;
          }
          if (ready) {
            body.run();
          }
        });
  }

  private void create() {
    client
        .retry(Client.ADMIN, "PUT", "/" + database.name() + "?partitioned=true", null)
        .expect(201, 412);
    edits.edit(database, 10, false);
    ObjectNode design = Json.object();
    design.putObject("views").set("v", view.toJson());
    save(PARTITIONED, design);
    save(GLOBAL, design.deepCopy().set("options", Json.object().put("partitioned", false)));
    save(
        MANGO,
        (ObjectNode)
            Json.parse(
                "{\"language\":\"query\",\"views\":{\"n\":{\"map\":{\"fields\":{\"n\":\"asc\"}}}}}"));
  }

  private void save(String id, ObjectNode design) {
    while (database.document(id).current().live().isEmpty()) {
      writer.saveIfFree(database, id, design);
    }
  }

  private void rebuild() {
    String path = dice.oneOf(PARTITIONED, MANGO) + "/_rebuild?from=" + dice.oneOf("topic", "store");
    database.retry("POST", path, Json.object()).expect(202, 409);
  }

  /** The database is deleted here, because the workload's last checks know only its own. */
  @Override
  public void checkAtRest(ModelDatabase unused) {
    if (ready) {
      NAMES.forEach(this::check);
      checkRows(GLOBAL + "/_view/v", view::rowsOf);
      client.retry(Client.ADMIN, "DELETE", "/" + database.name(), null).ok();
      ready = false;
    }
  }

  private void check(String name) {
    String root = "_partition/" + name;
    Predicate<Leaves> inside = document -> document.id().startsWith(name + ":");
    Function<Leaves, List<Row>> rowsOf =
        document -> inside.test(document) ? view.rowsOf(document) : List.of();

    Answer info = database.get(root);
    requireTotal(
        info,
        "/doc_count",
        document -> inside.test(document) && document.live().isPresent() ? 1 : 0);
    requireTotal(
        info,
        "/doc_del_count",
        document ->
            inside.test(document) && document.winner().filter(Leaves.Leaf::deleted).isPresent()
                ? 1
                : 0);
    checkRows(
        root + "/_all_docs",
        document -> inside.test(document) ? AllDocuments.rowsOf(document) : List.of());
    checkRows(root + "/" + PARTITIONED + "/_view/v", rowsOf);
    if (view.hasReduce()) {
      checkReduce(root + "/" + PARTITIONED + "/_view/v", rowsOf);
    }
    checkFind(root, inside);
  }

  private void checkRows(String path, Function<Leaves, List<Row>> rowsOf) {
    Walk walk = Walk.of(database, dice, path + "?reduce=false", Optional.empty());
    Optional<String> problem = walk.problem(database, rowsOf);
    walk.last().expect(200).require(problem.isEmpty(), problem::orElseThrow);
    requireTotal(walk.first(), "/total_rows", document -> rowsOf.apply(document).size());
  }

  /** Groups may come from several transactions, so their sum is certain only if no row changed. */
  private void checkReduce(String path, Function<Leaves, List<Row>> rowsOf) {
    Answer answer = database.get(path + "?group_level=" + dice.between(0, 2));
    long sum = Row.listIn(answer.ok()).stream().mapToLong(group -> group.value().asLong()).sum();
    boolean changed =
        database.ids().stream()
            .anyMatch(
                id ->
                    database.document(id).possibleSince(answer.since()).stream()
                            .map(rowsOf)
                            .distinct()
                            .count()
                        > 1);
    answer.require(
        changed
            || database.canTotal(
                sum,
                answer.since(),
                document -> rowsOf.apply(document).stream().mapToLong(view::shareOf).sum()),
        () -> "The groups must add up to the partition's rows");
  }

  private void checkFind(String root, Predicate<Leaves> inside) {
    ObjectNode body = Json.object().put("limit", 10_000);
    body.putObject("selector").putObject("n").put("$gt", 0);
    Answer answer = database.retry("POST", root + "/_find", body);
    List<Row> found =
        answer
            .ok()
            .get("docs")
            .valueStream()
            .map(each -> rowOf(each.get("_id").asText(), each))
            .sorted(Row.ORDER)
            .toList();
    Optional<String> problem =
        Row.problemIn(
            found,
            database,
            answer.since(),
            false,
            document ->
                document.live().stream()
                    .filter(unused -> inside.test(document))
                    .map(leaf -> rowOf(document.id(), leaf.body()))
                    .toList());
    answer.require(problem.isEmpty(), problem::orElseThrow);
  }

  private static Row rowOf(String id, JsonNode body) {
    return new Row(id, TextNode.valueOf(id), body.get("n"));
  }

  private void requireTotal(Answer answer, String member, ToLongFunction<Leaves> measure) {
    answer.require(
        database.canTotal(answer.ok().at(member).asLong(-1), answer.since(), measure),
        () -> member + " does not fit " + database.current());
  }
}
