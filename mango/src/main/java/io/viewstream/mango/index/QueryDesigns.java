package io.viewstream.mango.index;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.index.catalog.IndexDefinition;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Reads and makes design documents with {@code "language": "query"}, which have CouchDB's form. */
public final class QueryDesigns {
  public static final String LANGUAGE = "query";

  private static final int MAX_INDEXES = 1000;

  /**
   * The size is limited because the definition is stored in the same transaction as the document.
   */
  private static final int MAX_DEFINITION_BYTES = 1_000_000;

  private QueryDesigns() {}

  public static boolean isQueryDesign(JsonNode design) {
    return design.path("language").asText().equals(LANGUAGE);
  }

  /**
   * Returns the definition of a design document's indexes, if it has any. As in CouchDB, a view
   * that is not a valid index is ignored, and so are text indexes.
   */
  public static Optional<IndexDefinition> definition(JsonNode design) {
    if (!isQueryDesign(design)) {
      return Optional.empty();
    }
    Map<String, JsonNode> views = new TreeMap<>();
    for (Map.Entry<String, JsonNode> view : design.path("views").properties()) {
      indexOf(view.getValue().path("map"))
          .filter(unused -> Utf8.isWellFormed(view.getKey()))
          .ifPresent(index -> views.put(view.getKey(), canonical(index, view.getValue())));
    }
    ObjectNode canonical = Json.object().put("language", LANGUAGE);
    canonical.putObject("views").setAll(views);
    byte[] bytes = Json.bytes(canonical);
    if (views.size() > MAX_INDEXES || bytes.length > MAX_DEFINITION_BYTES) {
      throw ErrorCode.INVALID_DESIGN_DOC.because(
          "A design document may have at most %d indexes, with %d bytes together."
              .formatted(MAX_INDEXES, MAX_DEFINITION_BYTES));
    }
    if (views.isEmpty()) {
      return Optional.empty();
    }
    IndexDefinition definition = IndexDefinition.of(bytes);
    requireReadable(() -> indexesOf(definition), ErrorCode.INVALID_DESIGN_DOC);
    return Optional.of(definition);
  }

  /**
   * A filter is stored in its normal form, which may nest deeper than what was given. Every query
   * and worker parses that form, so it too has to be within the limits.
   */
  private static void requireReadable(Supplier<?> parseStored, ErrorCode refusal) {
    try {
      var unused = parseStored.get();
    } catch (ApiException invalid) {
      if (invalid.code().status() != 400) {
        throw invalid;
      }
      throw refusal.because(
          "A `"
              + FieldIndex.FILTER
              + "` passes a limit in the form in which it is stored, where each `$eq` and `$and` is written out. "
              + invalid.reason());
    }
  }

  /** A view's {@code _count} is kept, because CouchDB lets it be queried. */
  private static ObjectNode canonical(FieldIndex index, JsonNode view) {
    ObjectNode json = Json.object().set("map", index.toJson());
    return view.path("reduce").asText().equals("_count") ? json.put("reduce", "_count") : json;
  }

  /** Returns the indexes of a definition that this class has made, in its order. */
  public static List<FieldIndex> indexesOf(IndexDefinition definition) {
    return Json.parse(definition.canonical())
        .get("views")
        .valueStream()
        .map(view -> FieldIndex.parse(view.get("map")))
        .toList();
  }

  /** Early releases of CouchDB called the filter {@code selector}. */
  private static Optional<FieldIndex> indexOf(JsonNode map) {
    ObjectNode index = Json.object();
    ArrayNode fields = index.putArray("fields");
    map.path("fields")
        .properties()
        .forEach(field -> fields.addObject().set(field.getKey(), field.getValue()));
    Stream.of(map.path(FieldIndex.FILTER), map.path("selector"))
        .filter(filter -> !filter.isMissingNode() && !filter.equals(Json.object()))
        .findFirst()
        .ifPresent(filter -> index.set(FieldIndex.FILTER, filter));
    try {
      return Optional.of(FieldIndex.parse(index));
    } catch (ApiException invalid) {
      if (invalid.code().status() != 400 && invalid.code() != ErrorCode.NOT_IMPLEMENTED) {
        throw invalid; // The node lacks the memory, which says nothing about the index.
      }
      return Optional.empty();
    }
  }

  /** Returns the view that stands for an index. {@code given} is the request's {@code index}. */
  public static ObjectNode viewOf(JsonNode given) {
    FieldIndex index = FieldIndex.parse(given);
    requireReadable(() -> FieldIndex.parse(index.toJson()), ErrorCode.SELECTOR_TOO_COMPLEX);
    ObjectNode view = Json.object();
    view.putObject("map")
        .<ObjectNode>set("fields", index.names().toObject())
        .set(FieldIndex.FILTER, index.filter().toJson());
    view.put("reduce", "_count").putObject("options").set("def", given);
    return view;
  }
}
