package io.viewstream.simulator.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A row of a view or of {@code _all_docs}. Its key is a number, an id, or an array of numbers. */
public record Row(String id, JsonNode key, JsonNode value) {
  public static final Comparator<JsonNode> KEY_ORDER = Row::compareKeys;
  public static final Comparator<Row> ORDER =
      Comparator.comparing(Row::key, KEY_ORDER).thenComparing(Row::id);

  public static List<Row> listIn(JsonNode answer) {
    return answer
        .get("rows")
        .valueStream()
        .map(row -> new Row(row.path("id").asText(), row.get("key"), row.get("value")))
        .toList();
  }

  private static int compareKeys(JsonNode one, JsonNode other) {
    if (one.isArray() != other.isArray()) {
      return one.isArray() ? 1 : -1;
    }
    if (!one.isArray()) {
      return one.isTextual()
          ? one.asText().compareTo(other.asText())
          : Long.compare(one.asLong(), other.asLong());
    }
    return Arrays.compare(
        one.valueStream().toArray(JsonNode[]::new),
        other.valueStream().toArray(JsonNode[]::new),
        KEY_ORDER);
  }

  /**
   * Says what is wrong with the rows of a read that began at a tick, if anything. Each document
   * must have the rows of one of its possible states.
   *
   * @param rows in ascending order
   * @param oneTransaction false if the read took several. A document that changed meanwhile may
   *     then have some rows of each of its states.
   */
  public static Optional<String> problemIn(
      List<Row> rows,
      ModelDatabase database,
      long since,
      boolean oneTransaction,
      Function<Leaves, List<Row>> rowsOf) {
    return problemIn(
        rows,
        database.ids(),
        oneTransaction,
        id -> database.document(id).possibleSince(since).stream().map(rowsOf).toList());
  }

  /** Does the same, given the lists of rows that each id may have. */
  public static Optional<String> problemIn(
      List<Row> rows,
      Collection<String> ids,
      boolean oneTransaction,
      Function<String, List<List<Row>>> statesOf) {
    if (!rows.equals(sorted(rows))) {
      return Optional.of("The rows are out of order");
    }
    Map<String, List<Row>> byId =
        rows.stream().collect(Collectors.groupingBy(Row::id, TreeMap::new, Collectors.toList()));
    ids.forEach(id -> byId.putIfAbsent(id, List.of()));
    for (Map.Entry<String, List<Row>> found : byId.entrySet()) {
      List<List<Row>> possible =
          statesOf.apply(found.getKey()).stream().map(Row::sorted).distinct().toList();
      boolean mixed =
          !oneTransaction
              && possible.size() > 1
              && found.getValue().stream()
                  .allMatch(row -> possible.stream().anyMatch(state -> state.contains(row)));
      if (!mixed && !possible.contains(found.getValue())) {
        return Optional.of(
            "%s has the rows %s, and must have one of %s"
                .formatted(found.getKey(), found.getValue(), possible));
      }
    }
    return Optional.empty();
  }

  private static List<Row> sorted(List<Row> rows) {
    return rows.size() < 2 ? rows : rows.stream().sorted(ORDER).toList();
  }

  @Override
  public String toString() {
    return key + ":" + value;
  }
}
