package io.viewstream.simulator.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * A design document with a chain of two levels, in JavaScript and in Java. The view {@code first}
 * maps the groups of {@code source} to the remainder of their values, and reduces them. The view
 * {@code second} sorts the groups of {@code first} by value.
 *
 * @param broken whether {@code second} names an unknown source. Only replication can store that.
 */
public record ModelChain(
    ModelView source,
    int groupLevel,
    int divisor,
    boolean counts,
    boolean hasSecond,
    boolean broken) {
  /** The first level's map throws on the groups whose values are multiples of this. */
  private static final int FAILING = 5;

  /** Returns the chain that a state of the design document has, if it is not deleted. */
  public static Optional<ModelChain> in(Leaves design) {
    return design
        .live()
        .map(Leaves.Leaf::body)
        .map(
            body ->
                new ModelChain(
                    ModelView.in(design, "source").orElseThrow(),
                    body.at("/chained_views/first/group_level").asInt(),
                    body.get("divisor").asInt(),
                    body.at("/chained_views/first/reduce").asText().equals("_count"),
                    body.get("chained_views").has("second"),
                    body.at("/chained_views/second/source").asText().equals("unknown")));
  }

  public ObjectNode addTo(ObjectNode body) {
    body.put("divisor", divisor).putObject("views").set("source", source.toJson());
    ObjectNode chained = body.putObject("chained_views");
    chained
        .putObject("first")
        .put("source", "source")
        .put("group_level", groupLevel)
        .put(
            "map",
            "function (g) { if (g.value %% %d == 0) throw 'no'; emit(g.value %% %d, g.value) }"
                .formatted(FAILING, divisor))
        .put("reduce", counts ? "_count" : "_sum");
    if (hasSecond) {
      chained
          .putObject("second")
          .put("source", broken ? "unknown" : "first")
          .put("group", true)
          .put("map", "function (g) { emit(g.value, g.key) }");
    }
    return body;
  }

  /**
   * Returns the values that each group of the source may have had for a read that began at a tick,
   * by the JSON of its key. The value 0 stands for a group without rows.
   */
  public Map<String, Set<Long>> sourceGroups(ModelDatabase database, long since) {
    Map<String, Set<Long>> groups = new TreeMap<>();
    for (String id : database.ids()) {
      List<List<Row>> states =
          database.document(id).possibleSince(since).stream().map(source::rowsOf).toList();
      addShares(groups, states, this::groupOf, source::shareOf);
    }
    return groups;
  }

  /** Does the same for the groups of the first level. */
  public Map<String, Set<Long>> firstGroups(ModelDatabase database, long since) {
    Map<String, Set<Long>> groups = new TreeMap<>();
    for (List<List<Row>> states : firstRows(database, since).values()) {
      addShares(groups, states, JsonNode::toString, row -> counts ? 1 : row.value().asLong());
    }
    return groups;
  }

  /** Returns the lists of rows that each id may have in the first level. */
  public Map<String, List<List<Row>>> firstRows(ModelDatabase database, long since) {
    return rows(
        sourceGroups(database, since),
        (id, value) -> failsOn(value) ? List.of() : List.of(row(id, value % divisor, value)));
  }

  /** Does the same for the second level. */
  public Map<String, List<List<Row>>> secondRows(ModelDatabase database, long since) {
    return rows(
        firstGroups(database, since), (id, value) -> List.of(row(id, value, Long.parseLong(id))));
  }

  public static boolean failsOn(long value) {
    return value > 0 && value % FAILING == 0;
  }

  private static Map<String, List<List<Row>>> rows(
      Map<String, Set<Long>> groups, BiFunction<String, Long, List<Row>> map) {
    Map<String, List<List<Row>>> rows = new TreeMap<>();
    groups.forEach(
        (id, values) ->
            rows.put(
                id,
                values.stream()
                    .map(value -> value == 0 ? List.<Row>of() : map.apply(id, value))
                    .distinct()
                    .toList()));
    return rows;
  }

  private static Row row(String id, long key, long value) {
    return new Row(id, IntNode.valueOf((int) key), IntNode.valueOf((int) value));
  }

  private String groupOf(JsonNode key) {
    if (groupLevel == 0) {
      return "null";
    }
    return (key.isArray() ? Json.array().addAll(key.valueStream().limit(groupLevel).toList()) : key)
        .toString();
  }

  /**
   * Adds what one document or group may contribute to the groups of the next level. A group may be
   * read in several transactions, so each row may be found in another of the states.
   */
  private static void addShares(
      Map<String, Set<Long>> groups,
      List<List<Row>> states,
      Function<JsonNode, String> groupOf,
      ToLongFunction<Row> shareOf) {
    for (JsonNode key : states.stream().flatMap(List::stream).map(Row::key).distinct().toList()) {
      List<long[]> shares =
          states.stream()
              .map(
                  rows ->
                      rows.stream()
                          .filter(row -> row.key().equals(key))
                          .mapToLong(shareOf)
                          .toArray())
              .toList();
      int most = shares.stream().mapToInt(each -> each.length).max().orElseThrow();
      for (int row = 0; row < most; row++) {
        Set<Long> sums = new TreeSet<>();
        for (long[] state : shares) {
          long share = row < state.length ? state[row] : 0;
          groups.getOrDefault(groupOf.apply(key), Set.of(0L)).forEach(sum -> sums.add(sum + share));
        }
        groups.put(groupOf.apply(key), sums);
      }
    }
  }
}
