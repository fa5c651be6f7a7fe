package io.viewstream.simulator.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The views that the workload defines, each in JavaScript and in Java. A document has a number
 * {@code n} that no other write has, and an array {@code keys} of numbers up to 9. Each row's value
 * is {@code n}.
 */
public enum ModelView {
  SUM(Mapping.BY_KEY, "_sum"),
  COUNT(Mapping.BY_KEY, "_count"),
  PAIR_COUNT(Mapping.PAIRS, "_count"),
  PAIRS(Mapping.PAIRS, ""),
  SCRIPT_SUM(Mapping.EVEN, "function (keys, values) { return sum(values) }");

  private enum Mapping {
    BY_KEY("if (k == 9) throw 'nine'; emit(k, d.n)"),
    PAIRS("emit([k % 3, k], d.n)"),
    EVEN("if (k % 2 == 0) emit(k, d.n)");

    private final String source;

    Mapping(String forEachKey) {
      source = "function (d) { d.keys.forEach(function (k) { " + forEachKey + " }) }";
    }
  }

  private final Mapping mapping;
  private final String reduce;

  ModelView(Mapping mapping, String reduce) {
    this.mapping = mapping;
    this.reduce = reduce;
  }

  /** Returns the view of this name in a design document, if it has one. */
  public static Optional<ModelView> in(Leaves design, String name) {
    return design
        .live()
        .map(leaf -> leaf.body().path("views").path(name))
        .flatMap(
            json -> Stream.of(values()).filter(view -> view.toJson().equals(json)).findFirst());
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("map", mapping.source);
    return hasReduce() ? json.put("reduce", reduce) : json;
  }

  public boolean hasReduce() {
    return !reduce.isEmpty();
  }

  /** Returns whether two views differ at most in their reduce. */
  public boolean hasRowsOf(ModelView other) {
    return mapping == other.mapping;
  }

  /** Returns the key that the view emits for one of a document's numbers. */
  public JsonNode keyOf(int number) {
    return mapping == Mapping.PAIRS
        ? Json.array().add(number % 3).add(number)
        : IntNode.valueOf(number);
  }

  /** Returns whether the map function throws on the document, which then has no rows. */
  public boolean failsOn(Leaves document) {
    return mapping == Mapping.BY_KEY && numbers(document).anyMatch(number -> number == 9);
  }

  public List<Row> rowsOf(Leaves document) {
    return failsOn(document)
        ? List.of()
        : numbers(document)
            .filter(number -> mapping != Mapping.EVEN || number % 2 == 0)
            .mapToObj(
                number ->
                    new Row(
                        document.id(),
                        keyOf(number),
                        document.live().orElseThrow().body().get("n")))
            .toList();
  }

  /** Returns what a row adds to its group's reduction. */
  public long shareOf(Row row) {
    return reduce.equals("_count") ? 1 : row.value().asLong();
  }

  private static IntStream numbers(Leaves document) {
    return document.live().stream()
        .flatMap(leaf -> leaf.body().path("keys").valueStream())
        .mapToInt(JsonNode::asInt);
  }
}
