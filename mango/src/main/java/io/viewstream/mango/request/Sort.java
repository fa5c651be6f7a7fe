package io.viewstream.mango.request;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * A list of fields with one direction, as in a query's {@code sort} or an index's {@code fields}.
 */
public record Sort(List<String> fields, boolean descending) {
  private static final int MAX_FIELDS = 32;

  public static Sort parse(JsonNode json) {
    if (!json.isArray() || json.size() > MAX_FIELDS) {
      throw ErrorCode.INVALID_SORT_JSON.because(
          "The fields to sort by must be an array of at most " + MAX_FIELDS + ".");
    }
    List<String> fields = new ArrayList<>();
    Set<String> directions = new HashSet<>();
    for (JsonNode field : json) {
      boolean hasDirection = field.isObject() && field.size() == 1;
      String name =
          hasDirection ? field.fieldNames().next() : field.isTextual() ? field.asText() : "";
      String direction = hasDirection ? field.get(name).asText() : "asc";
      if (name.isEmpty() || !Set.of("asc", "desc").contains(direction)) {
        throw ErrorCode.INVALID_SORT_FIELD.because(
            "A field to sort by must be a name, {\"name\": \"asc\"} or {\"name\": \"desc\"}.");
      }
      fields.add(name);
      directions.add(direction);
    }
    if (directions.size() > 1) {
      throw ErrorCode.UNSUPPORTED_MIXED_SORT.because(
          "All fields must be sorted in the same direction.");
    }
    return new Sort(fields, directions.contains("desc"));
  }

  /** Returns the form that requests and listings have: an array with an object for each field. */
  public ArrayNode toArray() {
    ArrayNode array = Json.array();
    fields.forEach(field -> array.addObject().put(field, direction()));
    return array;
  }

  /** Returns the form that design documents have: one object with a member for each field. */
  public ObjectNode toObject() {
    ObjectNode object = Json.object();
    fields.forEach(field -> object.put(field, direction()));
    return object;
  }

  private String direction() {
    return descending ? "desc" : "asc";
  }
}
