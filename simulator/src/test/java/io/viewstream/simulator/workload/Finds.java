package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Mango queries, while their indexes are created, changed, rebuilt and deleted. Whichever plan a
 * query gets, it must find what the model's documents say.
 */
final class Finds implements Feature {
  private static final String DESIGN = "_design/mango";
  private static final List<String> FIELDS = List.of("n", "keys.0", "keys.[]");

  /** A selector, with a test of a body that shares no code with the product. */
  private record Query(String selector, Predicate<JsonNode> matches) {}

  private final Client client;
  private final Dice dice;
  private final Writer writer;

  Finds(Client client, Writer writer) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
  }

  @Override
  public List<Operation> operations() {
    return List.of(
        new Operation(2, this::prepare),
        new Operation(1, this::rebuild),
        new Operation(8, this::find));
  }

  /**
   * The design document is saved whole, as replication does, so also at the first feature level.
   */
  @Override
  public void prepare(ModelDatabase database) {
    ObjectNode design = writer.newBody().put("language", "query");
    for (String field : FIELDS) {
      if (dice.chance(0.7)) {
        design
            .withObjectProperty("views")
            .putObject(field)
            .putObject("map")
            .putObject("fields")
            .put(field, "asc");
      }
    }
    writer.saveIfFree(database, DESIGN, design);
  }

  private void rebuild(ModelDatabase database) {
    String path =
        "/%s/%s/_rebuild?from=%s".formatted(database.name(), DESIGN, dice.oneOf("topic", "store"));
    client.retry(Client.ADMIN, "POST", path, Json.object()).expect(202, 404, 409, 501);
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    Answer listed = database.get("_index");
    Namespace namespace = client.cluster().namespace();
    namespace.refreshLevel();
    boolean hasIndexes = namespace.hasLevel(FeatureLevel.SECOND);
    int defined =
        database
            .document(DESIGN)
            .current()
            .live()
            .map(leaf -> leaf.body().path("views").size())
            .orElse(0);
    listed.require(
        listed.ok().get("total_rows").asInt() == 1 + (hasIndexes ? defined : 0),
        () -> "The design document has " + defined + " indexes");
    for (int i = 0; i < 3; i++) {
      find(database);
    }
  }

  private Query anyQuery() {
    int low = dice.between(0, 9);
    int high = dice.between(low, 9);
    int newest = dice.between(0, 80);
    return dice.oneOf(
        new Query("{'n':{'$gt':%d}}".formatted(newest), body -> body.path("n").asInt() > newest),
        new Query(
            "{'keys.0':{'$in':[%d,%d]}}".formatted(high, low),
            body -> List.of(low, high).contains(body.at("/keys/0").asInt(-1))),
        new Query("{'keys':{'$all':[%d]}}".formatted(low), body -> hasKeyWithin(body, low, low)),
        new Query(
            "{'keys':{'$elemMatch':{'$gte':%d,'$lte':%d}},'n':{'$gt':0}}".formatted(low, high),
            body -> hasKeyWithin(body, low, high)),
        new Query(
            "{'$or':[{'n':{'$gt':%d}},{'keys.0':%d}]}".formatted(newest, low),
            body -> body.path("n").asInt() > newest || body.at("/keys/0").asInt(-1) == low));
  }

  private static boolean hasKeyWithin(JsonNode body, int low, int high) {
    return body.path("keys")
        .valueStream()
        .anyMatch(key -> low <= key.asInt() && key.asInt() <= high);
  }

  private void find(ModelDatabase database) {
    Query query = anyQuery();
    ObjectNode body = Json.object().put("count", dice.chance(0.3)).put("limit", 10_000);
    body.set("selector", Json.parse(query.selector.replace('\'', '"')));
    body.putArray("fields").add("_id").add("n");
    if (dice.chance(0.5)) {
      body.put("page_size", dice.oneOf(2, 10));
    }
    if (dice.chance(0.3)) {
      body.put("use_index", DESIGN);
    }
    Answer first = database.retry("POST", "_find", body);
    List<JsonNode> found = new ArrayList<>();
    for (Answer page = first; ; ) {
      if (!found.isEmpty() && page.status() == 400) {
        page.require(
            database.document(DESIGN).possibleSince(first.since()).size() > 1,
            () -> "Only a change of design ends a bookmark");
        return;
      }
      page.ok().get("docs").forEach(found::add);
      if (!page.json().has("next")) {
        break;
      }
      page =
          database.retry("POST", "_find", Json.object().set("bookmark", page.json().get("next")));
    }
    check(database, query, first, found);
  }

  /** A document that changes during a query may be missed, or found in several of its states. */
  private static void check(
      ModelDatabase database, Query query, Answer first, List<JsonNode> found) {
    Function<Leaves, List<Integer>> matching =
        state ->
            state.live().stream()
                .filter(leaf -> !state.isDesign() && query.matches.test(leaf.body()))
                .map(leaf -> leaf.body().path("n").asInt())
                .toList();
    boolean anyChanged = false;
    for (String id :
        Stream.concat(database.ids().stream(), found.stream().map(each -> each.get("_id").asText()))
            .distinct()
            .toList()) {
      List<Integer> given =
          found.stream()
              .filter(each -> each.get("_id").asText().equals(id))
              .map(each -> each.path("n").asInt())
              .toList();
      List<List<Integer>> possible =
          database.document(id).possibleSince(first.since()).stream()
              .map(matching)
              .distinct()
              .toList();
      anyChanged |= possible.size() > 1;
      first.require(
          possible.size() == 1
              ? possible.contains(given)
              : given.stream().allMatch(n -> possible.contains(List.of(n))),
          () -> "%s is found as %s, and its states give %s".formatted(id, given, possible));
    }
    if (first.json().has("count") && !anyChanged) {
      first.require(
          first.json().get("count").asInt() == found.size(),
          () -> "The count must be " + found.size());
    }
  }
}
