package io.viewstream.mango.selector;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.ValueOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/** Validates one selector, and puts it into CouchDB's normal form. */
final class SelectorParser {
  private static final int MAX_DEPTH = 100;
  private static final int MAX_LIST_VALUES = 10_000;

  /** Each condition and each listed value may become a range of an index. */
  private static final int MAX_RANGES = 20_000;

  /** Whether the part of a selector that is being parsed is negated. */
  private enum Sense {
    POSITIVE,
    NEGATED,
    /**
     * Within {@code $elemMatch} and its like, CouchDB leaves negations where they are. There, the
     * negation of a condition on a missing field therefore matches.
     */
    AS_WRITTEN;

    Sense flipped() {
      return this == POSITIVE ? NEGATED : POSITIVE;
    }
  }

  private int ranges;
  private int depth;

  private SelectorParser() {}

  static Selector parse(JsonNode json) {
    if (!json.isObject()) {
      throw ErrorCode.INVALID_SELECTOR_JSON.because("A selector must be a JSON object.");
    }
    if (json.isEmpty()) {
      return new Selector.Everything();
    }
    Selector selector = new SelectorParser().selector(json, "", Sense.POSITIVE);
    if (selector instanceof Selector.Field field && field.path().equals(FieldPath.SELF)) {
      throw ErrorCode.INVALID_SELECTOR.because("One or more conditions is missing a field name.");
    }
    return selector;
  }

  /** {@code path} is the name of the field that {@code json} stands under, or empty at the top. */
  private Selector selector(JsonNode json, String path, Sense sense) {
    if (!json.isObject() || json.isEmpty()) {
      return field(path, "$eq", json, sense);
    }
    if (++depth > MAX_DEPTH) {
      throw tooComplex("A selector may nest at most " + MAX_DEPTH + " objects deep.");
    }
    List<Selector> parts = new ArrayList<>();
    for (Map.Entry<String, JsonNode> member : json.properties()) {
      parts.add(member(member.getKey(), member.getValue(), path, sense));
    }
    depth--;
    return parts.size() == 1 ? parts.get(0) : all(parts, sense);
  }

  private Selector member(String name, JsonNode argument, String path, Sense sense) {
    if (!name.startsWith("$")) {
      return selector(argument, path.isEmpty() ? name : path + "." + name, sense);
    }
    return switch (name) {
      case "$and" -> all(selectors(name, argument, path, sense), sense);
      case "$or" -> any(selectors(name, argument, path, sense), sense);
      case "$nor" -> negation(sense, inner -> any(selectors(name, argument, path, inner), inner));
      case "$not" -> negation(sense, inner -> selector(object(name, argument), path, inner));
      default -> field(path, name, argument, sense);
    };
  }

  private List<Selector> selectors(String operator, JsonNode argument, String path, Sense sense) {
    require(argument.isArray(), operator, "an array of selectors");
    countRanges(argument.isEmpty() ? 1 : 0);
    List<Selector> parts = new ArrayList<>();
    for (JsonNode part : argument) {
      parts.add(selector(part, path, sense));
    }
    return parts;
  }

  private static Selector all(List<Selector> parts, Sense sense) {
    return sense == Sense.NEGATED ? new Selector.Or(parts) : new Selector.And(parts);
  }

  private static Selector any(List<Selector> parts, Sense sense) {
    return sense == Sense.NEGATED ? new Selector.And(parts) : new Selector.Or(parts);
  }

  private static Selector negation(Sense sense, Function<Sense, Selector> part) {
    return sense == Sense.AS_WRITTEN
        ? new Selector.Not(part.apply(sense))
        : part.apply(sense.flipped());
  }

  private Selector field(String name, String operator, JsonNode argument, Sense sense) {
    countRanges(1);
    FieldPath path = name.isEmpty() ? FieldPath.SELF : FieldPath.parse(name);
    Condition condition =
        condition(
            operator, argument, path.equals(FieldPath.ID) ? ValueOrder.RAW : ValueOrder.COLLATED);
    return new Selector.Field(path, sense == Sense.NEGATED ? condition.negated() : condition);
  }

  private Condition condition(String operator, JsonNode argument, ValueOrder order) {
    return switch (operator) {
      case "$eq", "$ne", "$lt", "$lte", "$gt", "$gte" ->
          new Condition.Compare(
              Comparison.valueOf(operator.substring(1).toUpperCase(Locale.ROOT)),
              JsonSlice.of(argument),
              order);
      case "$in", "$nin" ->
          new Condition.In(values(operator, argument, order), operator.equals("$in"));
      case "$all" -> new Condition.All(values(operator, argument, order));
      case "$elemMatch" -> new Condition.AnyElement(inner(operator, argument));
      case "$allMatch" -> new Condition.EveryElement(inner(operator, argument));
      case "$keyMapMatch" -> new Condition.AnyKey(inner(operator, argument));
      case "$exists" -> {
        require(argument.isBoolean(), operator, "true or false");
        yield new Condition.Exists(argument.booleanValue());
      }
      case "$type" -> new Condition.HasType(text(operator, argument));
      case "$regex" -> new Condition.Matches(Regex.compile(text(operator, argument)));
      case "$size" -> {
        require(
            argument.isIntegralNumber() && argument.bigIntegerValue().signum() >= 0,
            operator,
            "an integer of 0 or more");
        yield new Condition.Size(argument.bigIntegerValue());
      }
      case "$mod" -> mod(argument);
      case "$beginsWith" -> beginsWith(argument);
      case "$text" ->
          throw ErrorCode.NOT_IMPLEMENTED.because(
              "`$text` needs a text index, and those are not supported. Use `$regex` or `$beginsWith`.");
      case "$where", "$geoWithin", "$geoIntersects", "$near", "$nearSphere" ->
          throw ErrorCode.NOT_SUPPORTED.because("Unsupported operator: " + operator);
      default -> throw ErrorCode.INVALID_OPERATOR.because("Invalid operator: " + operator);
    };
  }

  private static Condition mod(JsonNode argument) {
    require(
        argument.isArray()
            && argument.size() == 2
            && argument.valueStream().allMatch(JsonNode::isIntegralNumber)
            && argument.get(0).bigIntegerValue().signum() != 0,
        "$mod",
        "an array of two integers: a divisor that is not 0, and a remainder");
    return new Condition.Mod(argument.get(0).bigIntegerValue(), argument.get(1).bigIntegerValue());
  }

  private static Condition beginsWith(JsonNode argument) {
    if (!argument.isTextual()) {
      throw ErrorCode.INVALID_OPERATOR.because("The argument of $beginsWith must be a string.");
    }
    require(Utf8.isWellFormed(argument.asText()), "$beginsWith", "valid Unicode");
    return new Condition.BeginsWith(argument.asText());
  }

  private Selector inner(String operator, JsonNode argument) {
    return selector(object(operator, argument), "", Sense.AS_WRITTEN);
  }

  private ValueList values(String operator, JsonNode argument, ValueOrder order) {
    require(argument.isArray(), operator, "an array");
    if (argument.size() > MAX_LIST_VALUES) {
      throw tooComplex(
          "%s may list at most %d values, and this one has %d."
              .formatted(operator, MAX_LIST_VALUES, argument.size()));
    }
    countRanges(argument.size());
    return ValueList.of(argument, order);
  }

  private void countRanges(int more) {
    ranges += more;
    if (ranges > MAX_RANGES) {
      throw tooComplex(
          "A selector may ask for at most "
              + MAX_RANGES
              + " ranges. Each condition and each listed value counts as one.");
    }
  }

  private static JsonNode object(String operator, JsonNode argument) {
    require(argument.isObject(), operator, "an object");
    return argument;
  }

  private static String text(String operator, JsonNode argument) {
    require(argument.isTextual(), operator, "a string");
    return argument.asText();
  }

  private static void require(boolean condition, String operator, String expected) {
    if (!condition) {
      throw ErrorCode.BAD_ARG.because(
          "Bad argument for operator " + operator + ". It must be " + expected + ".");
    }
  }

  private static ApiException tooComplex(String reason) {
    return ErrorCode.SELECTOR_TOO_COMPLEX.because(reason);
  }
}
