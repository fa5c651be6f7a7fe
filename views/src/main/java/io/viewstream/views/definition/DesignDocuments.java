package io.viewstream.views.definition;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.index.catalog.IndexDefinition;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;

/** Validates the body of a design document, and finds its index definition. */
public final class DesignDocuments {

  /**
   * The size is limited because the definition is stored in the same transaction as the document.
   */
  private static final int MAX_DEFINITION_BYTES = 1_000_000;

  private static final int MAX_VIEWS = 1000;

  private DesignDocuments() {}

  /**
   * Returns the definition of the document's views. It is empty if there are no views, or if the
   * language is not JavaScript. If {@code chained_views} is invalid, all chained views are left
   * out, so that a replicated document keeps its ordinary views.
   *
   * @throws ApiException {@code invalid_design_doc} if the document is malformed
   */
  public static Optional<ViewDefinition> definition(byte[] body) {
    JsonNode design = Json.parse(body);
    for (String member : List.of("views", "options", "filters", "lists", "shows", "updates")) {
      require(
          !design.has(member) || design.get(member).isObject(),
          "`" + member + "` must be an object.");
    }
    for (String member : List.of("language", "validate_doc_update")) {
      require(
          !design.has(member) || design.get(member).isTextual(),
          "`" + member + "` must be a string.");
    }
    if (!IndexDefinition.languageOf(design).equals(IndexDefinition.JAVASCRIPT)) {
      return Optional.empty();
    }
    ObjectNode views = views(design.path("views"), isRaw(design.path("options")));
    ObjectNode options = options(design.path("options"));
    if (views.isEmpty()) {
      return Optional.empty();
    }
    if (design.has(IndexDefinition.CHAINED_VIEWS)) {
      try {
        return Optional.of(canonical(design, ChainedViews.addTo(views, design), options));
      } catch (ApiException refusal) {
        if (refusal.code() != ErrorCode.INVALID_DESIGN_DOC) {
          throw refusal;
        }
      }
    }
    return Optional.of(canonical(design, views, options));
  }

  /**
   * Checks the chained views that {@link #definition} would leave out.
   *
   * @throws ApiException {@code invalid_design_doc} if one of them is invalid
   */
  public static void requireValidChainedViews(byte[] body) {
    JsonNode design = Json.parse(body);
    if (!design.has(IndexDefinition.CHAINED_VIEWS)) {
      return;
    }
    require(
        IndexDefinition.languageOf(design).equals(IndexDefinition.JAVASCRIPT),
        "Only a JavaScript design document can have `chained_views`.");
    ObjectNode views =
        ChainedViews.addTo(views(design.path("views"), isRaw(design.path("options"))), design);
    if (!views.isEmpty()) {
      canonical(design, views, options(design.path("options")));
    }
  }

  private static ViewDefinition canonical(JsonNode design, ObjectNode views, ObjectNode options) {
    ObjectNode canonical = Json.object().put("language", IndexDefinition.JAVASCRIPT);
    canonical.putObject("views").setAll(members(views));
    canonical.set("options", options);
    canonical.set(
        "lib", design.path("views").has("lib") ? sorted(design.at("/views/lib")) : Json.object());
    byte[] bytes = Json.bytes(canonical);
    require(
        bytes.length <= MAX_DEFINITION_BYTES,
        "Views and their modules may have at most " + MAX_DEFINITION_BYTES + " bytes.");
    return ViewDefinition.of(IndexDefinition.of(bytes));
  }

  /**
   * Returns the views in canonical form. A view's own raw collation is left out if the whole design
   * document is raw, so that definitions with the same order have the same signature.
   */
  private static ObjectNode views(JsonNode given, boolean allAreRaw) {
    ObjectNode views = Json.object();
    for (Map.Entry<String, JsonNode> entry : members(given).entrySet()) {
      String name = entry.getKey();
      JsonNode view = entry.getValue();
      require(view.isObject(), "`views." + name + "` must be an object.");
      if (!name.equals("lib")) {
        views.set(name, functions(name, view, allAreRaw));
      }
    }
    require(
        views.size() <= MAX_VIEWS, "A design document may have at most " + MAX_VIEWS + " views.");
    return views;
  }

  /** Returns the members that ordinary and chained views have in common, in canonical form. */
  static ObjectNode functions(String name, JsonNode view, boolean allAreRaw) {
    require(
        view.path("map").isTextual(), "View `" + name + "` needs a `map` function, as a string.");
    ObjectNode functions = Json.object().put("map", view.get("map").asText());
    if (view.has("reduce")) {
      functions.put("reduce", reduce(name, view.get("reduce")));
    }
    if (!allAreRaw && isRaw(view.path("options"))) {
      functions.put("collation", "raw");
    }
    return functions;
  }

  private static String reduce(String view, JsonNode reduce) {
    require(reduce.isTextual(), "The `reduce` of view `" + view + "` must be a string.");
    String name = reduce.asText().strip();
    if (!name.startsWith("_")) {
      return reduce.asText();
    }
    // CouchDB ignores whatever follows one of these names, and design documents rely on it.
    name = View.BUILT_IN_REDUCES.stream().filter(name::startsWith).findFirst().orElse(name);
    require(
        View.isBuiltIn(name),
        "View `"
            + view
            + "` names the unknown reduce `"
            + name
            + "`. The built-in ones are "
            + String.join(", ", View.BUILT_IN_REDUCES)
            + ", and _top_N and _bottom_N for N from 1 to 100.");
    return name;
  }

  /** Keeps only options that change the rows, so that the others do not change the signature. */
  private static ObjectNode options(JsonNode given) {
    ObjectNode options = Json.object();
    for (String option : List.of("include_design", "local_seq")) {
      require(
          !given.has(option) || given.get(option).isBoolean(),
          "`options." + option + "` must be true or false.");
      if (given.path(option).booleanValue()) {
        options.put(option, true);
      }
    }
    return isRaw(given) ? options.put("collation", "raw") : options;
  }

  static boolean isRaw(JsonNode options) {
    return options.path("collation").asText().equals("raw");
  }

  private static JsonNode sorted(JsonNode value) {
    if (!value.isObject()) {
      return value;
    }
    ObjectNode copy = Json.object();
    members(value).forEach((name, member) -> copy.set(name, sorted(member)));
    return copy;
  }

  private static SortedMap<String, JsonNode> members(JsonNode object) {
    SortedMap<String, JsonNode> members = new TreeMap<>();
    object.properties().forEach(member -> members.put(member.getKey(), member.getValue()));
    return members;
  }

  static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.INVALID_DESIGN_DOC.because(reason);
    }
  }
}
