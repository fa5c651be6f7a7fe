package io.viewstream.mango.selector;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import java.util.List;
import java.util.stream.Stream;

/**
 * A selector in normal form, in which nested fields are joined into paths and each condition has an
 * explicit operator.
 */
public sealed interface Selector {
  /** Testing any part of a selector counts as visiting this many bytes, besides those it reads. */
  int COST_OF_PART = 8;

  /** Throws {@code ApiException} if the selector is invalid or passes a limit. */
  static Selector parse(JsonNode json) {
    return SelectorParser.parse(json);
  }

  /** Throws {@code regex_too_complex} or {@code selector_too_complex} if it takes too much work. */
  default boolean matches(JsonSlice document) {
    return test(document, new DocumentBudget(document));
  }

  boolean test(JsonSlice value, DocumentBudget budget);

  /** Returns the normal form, as CouchDB shows and stores it. */
  ObjectNode toJson();

  /** Returns the fields that have conditions. It does not look into those on elements or keys. */
  Stream<FieldPath> fields();

  /** Returns selectors that all match exactly where this one does. */
  default List<Selector> conjuncts() {
    return List.of(this);
  }

  private static ObjectNode list(String operator, List<Selector> parts) {
    ObjectNode json = Json.object();
    ArrayNode array = json.putArray(operator);
    parts.forEach(part -> array.add(part.toJson()));
    return json;
  }

  /** The selector {@code {}}, which matches every value. */
  record Everything() implements Selector {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return true;
    }

    @Override
    public ObjectNode toJson() {
      return Json.object();
    }

    @Override
    public Stream<FieldPath> fields() {
      return Stream.empty();
    }

    @Override
    public List<Selector> conjuncts() {
      return List.of();
    }
  }

  /** Matches if every part does. */
  record And(List<Selector> parts) implements Selector {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      budget.visit(COST_OF_PART);
      for (Selector part : parts) {
        if (!part.test(value, budget)) {
          return false;
        }
      }
      return true;
    }

    @Override
    public ObjectNode toJson() {
      return list("$and", parts);
    }

    @Override
    public Stream<FieldPath> fields() {
      return parts.stream().flatMap(Selector::fields);
    }

    @Override
    public List<Selector> conjuncts() {
      return parts.stream().flatMap(part -> part.conjuncts().stream()).toList();
    }
  }

  /** Matches if any part does. As in CouchDB, it also matches if it has no parts. */
  record Or(List<Selector> parts) implements Selector {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      budget.visit(COST_OF_PART);
      for (Selector part : parts) {
        if (part.test(value, budget)) {
          return true;
        }
      }
      return parts.isEmpty();
    }

    @Override
    public ObjectNode toJson() {
      return list("$or", parts);
    }

    @Override
    public Stream<FieldPath> fields() {
      return parts.stream().flatMap(Selector::fields);
    }
  }

  /**
   * Matches if its part does not. It occurs only within conditions on elements or keys. Elsewhere
   * the parser moves each negation down to the conditions.
   */
  record Not(Selector part) implements Selector {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      budget.visit(COST_OF_PART);
      return !part.test(value, budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$not", part.toJson());
    }

    @Override
    public Stream<FieldPath> fields() {
      return part.fields();
    }
  }

  /** A condition on one field. A missing field meets no condition but {@code $exists: false}. */
  record Field(FieldPath path, Condition condition) implements Selector {
    public boolean requiresValue() {
      return !(condition instanceof Condition.Exists exists) || exists.wanted();
    }

    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      budget.visit(COST_OF_PART);
      if (!requiresValue()) {
        return path.isAbsentFrom(value, budget);
      }
      JsonSlice found = path.find(value, budget);
      return found != null && condition.test(found, budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set(path.toString(), condition.toJson());
    }

    @Override
    public Stream<FieldPath> fields() {
      return Stream.of(path);
    }
  }
}
