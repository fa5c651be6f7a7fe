package io.viewstream.it.mango;

import static io.viewstream.it.support.Json.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Seeded documents and selectors over few fields and values, so that they often meet. */
final class RandomSelectors {
  /**
   * Every type, with strings that differ only in case, accents or an ignored character, letters
   * that combine with the next one, and integers that have the same {@code double}.
   */
  private static final List<JsonNode> VALUES =
      json("""
              [null, false, true, -1, 0, 1, 1.0, 2.5, 3, 9007199254740992, 9007199254740993,
               '', 'a', 'A', 'á', 'ab', 'a\\u0001b', 'aB', 'a\\uffff\\uffff', 'b', 'и', 'и\\u0306', 'เ', 'เก',
               [], [1], [1, 'a'], [[1]], [9007199254740993, 0], [9007199254740992, 1], {}, {x: 1}, {x: 'a'}]
              """)
          .valueStream()
          .toList();

  private static final List<String> FIELDS =
      List.of("a", "a", "a", "b", "b", "o.x", "t", "t.0", "p", "_id");
  private static final List<String> COMPARISONS =
      List.of("$eq", "$eq", "$eq", "$ne", "$lt", "$lte", "$gt", "$gte");

  private final Random random;

  RandomSelectors(Random random) {
    this.random = random;
  }

  ObjectNode document(int number) {
    ObjectNode document = object().put("_id", id(number));
    sometimes(() -> document.set("a", value()));
    sometimes(() -> document.set("b", value()));
    sometimes(
        () -> document.set("o", random.nextInt(5) == 0 ? value() : object().set("x", value())));
    sometimes(() -> document.set("t", random.nextInt(5) == 0 ? value() : array(5, this::value)));
    sometimes(
        () ->
            document.set(
                "p",
                array(
                    4,
                    () ->
                        random.nextInt(5) == 0
                            ? value()
                            : object().<ObjectNode>set("x", value()).set("y", value()))));
    return document;
  }

  ObjectNode selector(int depth) {
    int kind = depth == 0 ? 0 : random.nextInt(10);
    if (kind < 3) {
      String field = pick(FIELDS);
      return object().set(field, condition(field));
    }
    if (kind == 3) {
      String other = pick(List.of("a", "b"));
      return object().<ObjectNode>set("t", onElements("t")).set(other, condition(other));
    }
    if (kind == 4) {
      return object().set("$not", selector(depth - 1));
    }
    ArrayNode parts = array(3, () -> selector(depth - 1)).add(selector(depth - 1));
    return object().set(kind < 8 ? "$and" : "$or", parts);
  }

  private ObjectNode condition(String field) {
    Supplier<JsonNode> operand =
        () ->
            field.equals("_id") && random.nextInt(5) > 0
                ? json("'" + id(random.nextInt(60)) + "'")
                : value();
    if (field.equals("p") || (field.equals("t") && random.nextBoolean())) {
      return onElements(field);
    }
    return switch (random.nextInt(12)) {
      case 0, 1 -> object().set("$in", array(6, operand));
      case 2 -> object().set("$nin", array(3, operand));
      case 3 -> object().put("$exists", random.nextBoolean());
      case 4, 5 ->
          object().put("$beginsWith", pick(List.of("", "a", "A", "ab", "и", "เ", "_", "a1")));
      case 6 -> object().put("$type", pick(List.of("string", "number", "array")));
      case 7 -> object().<ObjectNode>set("$gte", operand.get()).set("$lt", operand.get());
      default -> object().set(pick(COMPARISONS), operand.get());
    };
  }

  private ObjectNode onElements(String field) {
    if (field.equals("t")) {
      return random.nextInt(3) == 0
          ? object().set("$all", array(3, this::value))
          : object().set("$elemMatch", condition("element"));
    }
    ArrayNode parts =
        array(2, () -> object().set(pick(List.of("x", "y")), condition("element")))
            .add(object().set("x", condition("element")));
    return object().set("$elemMatch", object().set(pick(List.of("$and", "$and", "$or")), parts));
  }

  /**
   * Ids sort differently by their bytes than as view keys, on both sides of the design documents.
   */
  private static String id(int number) {
    return List.of("a", "B", "A").get(number % 3) + number;
  }

  private JsonNode value() {
    return pick(
        random.nextBoolean() ? VALUES : List.of(json("1"), json("3"), json("'a'"), json("'ab'")));
  }

  private ArrayNode array(int bound, Supplier<JsonNode> element) {
    return JsonNodeFactory.instance
        .arrayNode()
        .addAll(Stream.generate(element).limit(random.nextInt(bound)).toList());
  }

  private void sometimes(Runnable step) {
    if (random.nextInt(6) > 0) {
      step.run();
    }
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }
}
