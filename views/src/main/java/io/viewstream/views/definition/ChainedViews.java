package io.viewstream.views.definition;

import static io.viewstream.index.catalog.IndexDefinition.SOURCE;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.index.catalog.IndexDefinition;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Validates the member {@code chained_views} of a design document. */
final class ChainedViews {
  static final String GROUP_LEVEL = "group_level";

  private static final int MAX_VIEWS = 50;

  /** A query waits for each level of a chain in turn. */
  private static final int MAX_DEPTH = 4;

  private ChainedViews() {}

  /**
   * Adds a design document's chained views to its ordinary ones.
   *
   * @param views the ordinary views in canonical form
   * @return all views in canonical form, not yet sorted
   * @throws ApiException {@code invalid_design_doc} if a chained view is invalid
   */
  static ObjectNode addTo(ObjectNode views, JsonNode design) {
    JsonNode given = design.path(IndexDefinition.CHAINED_VIEWS);
    DesignDocuments.require(given.isObject(), "`chained_views` must be an object.");
    DesignDocuments.require(
        given.size() <= MAX_VIEWS,
        "A design document may have at most " + MAX_VIEWS + " chained views.");
    ObjectNode all = views.deepCopy();
    for (Map.Entry<String, JsonNode> entry : given.properties()) {
      String name = entry.getKey();
      JsonNode view = entry.getValue();
      require(view.isObject(), name, "must be an object.");
      require(
          !name.equals("lib"), name, "needs another name, because that one stands for modules.");
      require(!views.has(name), name, "has the same name as a member of `views`.");
      require(
          view.path(SOURCE).isTextual(), name, "needs a `source`, which is the name of a view.");
      all.set(
          name,
          DesignDocuments.functions(name, view, DesignDocuments.isRaw(design.path("options")))
              .put(SOURCE, view.get(SOURCE).asText())
              .put(GROUP_LEVEL, groupLevel(name, view)));
    }
    given.fieldNames().forEachRemaining(name -> checkSources(name, all));
    return all;
  }

  private static int groupLevel(String name, JsonNode view) {
    JsonNode level = view.path(GROUP_LEVEL);
    require(
        !view.has("group") || view.get("group").booleanValue(),
        name,
        "can have only true as its `group`. For one group of all rows, give `group_level` 0.");
    require(view.has("group") || view.has(GROUP_LEVEL), name, "needs `group` or `group_level`.");
    require(
        level.isMissingNode() || (level.isInt() && level.intValue() >= 0),
        name,
        "needs a whole number from 0 up as its `group_level`.");
    return level.asInt(Integer.MAX_VALUE);
  }

  /** Follows a view's sources down to an ordinary view. */
  private static void checkSources(String name, ObjectNode all) {
    List<String> chain = new ArrayList<>(List.of(name));
    for (String view = name; all.get(view).has(SOURCE); view = chain.get(chain.size() - 1)) {
      String source = all.get(view).get(SOURCE).asText();
      require(
          all.has(source),
          view,
          "has the source `" + source + "`, and the design document has no such view.");
      require(
          !chain.contains(source),
          name,
          "depends on a cycle of sources: " + String.join(", ", chain) + ", " + source + ".");
      chain.add(source);
    }
    require(
        all.get(chain.get(1)).has("reduce"),
        name,
        "has the source `" + chain.get(1) + "`, which has no `reduce` and so no groups.");
    require(
        chain.size() - 1 <= MAX_DEPTH,
        name,
        "is at depth %d of its chain. The limit is %d.".formatted(chain.size() - 1, MAX_DEPTH));
  }

  private static void require(boolean condition, String view, String complaint) {
    DesignDocuments.require(condition, "The chained view `" + view + "` " + complaint);
  }
}
