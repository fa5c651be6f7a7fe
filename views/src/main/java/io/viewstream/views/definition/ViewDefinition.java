package io.viewstream.views.definition;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.json.Json;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.javascript.Program;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The parsed definition of a design document's map/reduce views.
 *
 * @param views sorted by name. A view's index in this list is its ordinal.
 * @param stored the form that the catalog keeps
 */
public record ViewDefinition(
    String signature,
    List<View> views,
    String modulesJson,
    boolean includesDesign,
    boolean includesLocalSequence,
    IndexDefinition stored) {

  private static final int MAX_CACHED_BYTES = 4_000_000;

  private static final Cache<String, ViewDefinition> PARSED =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_BYTES)
          .<String, ViewDefinition>weigher(
              (signature, parsed) -> parsed.stored().canonical().length)
          .build();

  public static ViewDefinition of(IndexDefinition stored) {
    return PARSED.get(stored.signature(), unused -> parse(stored));
  }

  private static ViewDefinition parse(IndexDefinition stored) {
    JsonNode json = Json.parse(stored.canonical());
    JsonNode options = json.path("options");
    List<View> views = new ArrayList<>();
    for (Map.Entry<String, JsonNode> view : json.path("views").properties()) {
      JsonNode functions = view.getValue();
      views.add(
          new View(
              view.getKey(),
              functions.path("map").asText(),
              Optional.ofNullable(functions.path("reduce").textValue()),
              DesignDocuments.isRaw(options) || DesignDocuments.isRaw(functions)
                  ? Collation.RAW
                  : Collation.ICU,
              Optional.ofNullable(functions.path(IndexDefinition.SOURCE).textValue())
                  .map(
                      name ->
                          new View.Source(
                              name, functions.path(ChainedViews.GROUP_LEVEL).asInt()))));
    }
    ObjectNode modules = Json.object();
    modules.putObject("views").set("lib", json.get("lib"));
    return new ViewDefinition(
        stored.signature(),
        List.copyOf(views),
        new String(Json.bytes(modules), UTF_8),
        options.path("include_design").booleanValue(),
        options.path("local_seq").booleanValue(),
        stored);
  }

  /**
   * Returns the signatures of the views. A function's signature covers only the modules that it may
   * load. Views share a pass if they are given the same documents.
   */
  public List<ViewSignature> signatures() {
    UsedModules modules = new UsedModules(Json.parse(modulesJson).at("/views/lib"));
    String group =
        IndexDefinition.JAVASCRIPT
            + (includesDesign ? " include_design" : "")
            + (includesLocalSequence ? " local_seq" : "")
            + (stored.partitioned() ? " partitioned" : "");
    return views.stream().map(view -> signatureOf(view, group, modules)).toList();
  }

  /** The rows of a chained view also depend on the whole of its source, and on the grouping. */
  private ViewSignature signatureOf(View view, String group, UsedModules modules) {
    String order = view.collation() == Collation.RAW ? "raw" : "icu";
    ArrayNode inputs =
        Json.array().add(group).add(order).add(view.map()).add(modules.of(view.map()));
    view.source()
        .ifPresent(
            source ->
                inputs
                    .add(signatureOf(views.get(ordinalOf(source)), group, modules).whole())
                    .add(source.groupLevel()));
    String rows = ViewSignature.digest(inputs);
    String whole =
        view.reduce()
            .map(
                text ->
                    ViewSignature.digest(Json.array().add(rows).add(text).add(modules.of(text))))
            .orElse(rows);
    return new ViewSignature(view.name(), rows, whole, group, view.source().map(View.Source::name));
  }

  private int ordinalOf(View.Source source) {
    return stored.viewNames().indexOf(source.name());
  }

  /**
   * Returns the definition to use at a feature level. The first release ignores a view's own
   * collation and chained views, so below the second level those are removed, and all nodes compute
   * the same signature.
   */
  public ViewDefinition atLevel(FeatureLevel level) {
    if (level.isAtLeast(FeatureLevel.SECOND)) {
      return this;
    }
    JsonNode json = Json.parse(stored.canonical());
    json.path("views").forEach(view -> ((ObjectNode) view).remove("collation"));
    return of(IndexDefinition.of(Json.bytes(json)).withoutChainedViews());
  }

  /** Whether any function or module has the name of a method that sorts arrays in its text. */
  public boolean mentionsSorting() {
    return Stream.concat(
            Stream.of(modulesJson),
            views.stream()
                .flatMap(view -> Stream.concat(Stream.of(view.map()), view.reduce().stream())))
        .anyMatch(source -> source.contains("sort") || source.contains("toSorted"));
  }

  /**
   * Returns the map functions as a program. Its owner includes the database's id, so databases
   * share no JavaScript state.
   */
  public Program mapProgram(long databaseId, String name) {
    List<Program.Source> functions =
        views.stream().map(view -> new Program.Source(view.name(), view.map())).toList();
    return new Program(databaseId + "/" + signature, name, functions, modulesJson);
  }

  public Program reduceProgram(long databaseId, String name, int viewOrdinal) {
    return reduceProgram(databaseId, name, viewOrdinal, views.get(viewOrdinal).name());
  }

  /** Returns the reduce of a view that is used under another name than it has here. */
  public Program reduceProgram(long databaseId, String name, int viewOrdinal, String viewName) {
    View view = views.get(viewOrdinal);
    Program.Source function = new Program.Source(viewName, view.reduce().orElseThrow());
    return new Program(
        databaseId + "/" + signature + "/" + viewOrdinal, name, List.of(function), modulesJson);
  }
}
