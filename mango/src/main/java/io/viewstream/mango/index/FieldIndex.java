package io.viewstream.mango.index;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.request.Options;
import io.viewstream.mango.request.Sort;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The definition of one Mango index.
 *
 * @param names the fields as they were given. Their direction does not affect the rows.
 * @param filter only the documents that match it are indexed
 */
public record FieldIndex(Sort names, List<IndexField> fields, Selector filter) {
  static final String FILTER = "partial_filter_selector";

  /** No row takes fewer bytes of a transaction than this, however short its key is. */
  private static final int MIN_ROW_BYTES = 64;

  /** Parses the member {@code index} of a request, or the result of {@link #toJson}. */
  public static FieldIndex parse(JsonNode json) {
    if (!json.isObject()) {
      throw ErrorCode.INVALID_INDEX.because("`index` must be an object.");
    }
    var unused = new Options(json, "fields", List.of(FILTER));
    Sort names = Sort.parse(json.get("fields"));
    Selector filter =
        json.has(FILTER) ? Selector.parse(json.get(FILTER)) : new Selector.Everything();
    List<IndexField> fields = names.fields().stream().map(IndexField::parse).toList();
    if (fields.isEmpty() || new HashSet<>(fields).size() < fields.size()) {
      throw ErrorCode.INVALID_INDEX.because(
          "An index needs at least one field, and may have each only once.");
    }
    if (fields.stream().filter(IndexField::holdsElements).count() > 1) {
      throw ErrorCode.INVALID_INDEX.because("Only one field of an index may have the step `[]`.");
    }
    return new FieldIndex(names, fields, filter);
  }

  /** Returns the definition as {@code GET _index} lists it. */
  public ObjectNode toJson() {
    ObjectNode json = Json.object().set("fields", names.toArray());
    return isPartial() ? json.set(FILTER, filter.toJson()) : json;
  }

  public boolean isPartial() {
    return !filter.equals(new Selector.Everything());
  }

  /** Returns the position of a field whose own value the index holds, or -1. */
  public int positionOf(FieldPath path) {
    return IntStream.range(0, fields.size())
        .filter(i -> fields.get(i).is(path))
        .findFirst()
        .orElse(-1);
  }

  /** Returns the position of the field that holds an array's elements, or -1. */
  public int positionOfElements() {
    return IntStream.range(0, fields.size())
        .filter(i -> fields.get(i).holdsElements())
        .findFirst()
        .orElse(-1);
  }

  /**
   * Returns the JSON keys of a document's rows, whether or not it matches the filter. There are
   * none if it lacks a field.
   *
   * @param maxBytes the result is empty if the keys have more bytes together. Each repeats the
   *     values of all fields, so a long array beside a large value could otherwise fill the memory.
   */
  public Optional<List<byte[]>> keysOf(JsonSlice document, long maxBytes) {
    List<List<JsonSlice>> values = new ArrayList<>(fields.size());
    int rows = 1;
    long maxRows = maxBytes / MIN_ROW_BYTES;
    DocumentBudget budget = new DocumentBudget(document);
    for (IndexField field : fields) {
      values.add(field.valuesOf(document, maxRows, budget));
      rows *= values.get(values.size() - 1).size();
    }
    if (rows > maxRows) {
      return Optional.empty();
    }
    List<byte[]> keys = new ArrayList<>(rows);
    long bytes = 0;
    for (int row = 0; row < rows; row++) {
      JsonBuilder key = new JsonBuilder(48);
      String separator = "[";
      for (List<JsonSlice> ofField : values) {
        ofField.get(ofField.size() == 1 ? 0 : row).appendTo(key.literal(separator));
        separator = ",";
      }
      bytes += key.size();
      if (bytes > maxBytes) {
        return Optional.empty();
      }
      keys.add(key.literal("]").toArray());
    }
    return Optional.of(keys);
  }
}
