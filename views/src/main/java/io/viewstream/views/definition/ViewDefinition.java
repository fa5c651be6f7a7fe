package io.viewstream.views.definition;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.json.Json;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.javascript.Program;
import io.viewstream.store.Reads;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The parsed definition of a map/reduce index.
 *
 * @param views sorted by name. A view's index in this list is its ordinal, which identifies it in
 *     stored keys.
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

  private static final Cache<ByteBuffer, ViewDefinition> PARSED =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_BYTES)
          .<ByteBuffer, ViewDefinition>weigher((canonical, parsed) -> canonical.capacity())
          .build();

  public static ViewDefinition of(IndexDefinition stored) {
    return PARSED.get(ByteBuffer.wrap(stored.canonical()), unused -> parse(stored));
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
                  : Collation.ICU));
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

  public static Optional<ViewDefinition> read(Reads reads, DatabaseKeys keys, String signature) {
    return IndexDefinition.read(reads, keys, signature).map(ViewDefinition::of);
  }

  /**
   * Returns the definition to use at a feature level. The first release ignores a view's own
   * collation, so below the second level that is removed, and all nodes compute the same signature.
   */
  public ViewDefinition atLevel(FeatureLevel level) {
    if (level.isAtLeast(FeatureLevel.SECOND)) {
      return this;
    }
    JsonNode json = Json.parse(stored.canonical());
    json.path("views").forEach(view -> ((ObjectNode) view).remove("collation"));
    return of(IndexDefinition.of(Json.bytes(json)));
  }

  /** Whether any function or module has the name of a method that sorts arrays in its text. */
  public boolean mentionsSorting() {
    return Stream.concat(
            Stream.of(modulesJson),
            views.stream()
                .flatMap(view -> Stream.concat(Stream.of(view.map()), view.reduce().stream())))
        .anyMatch(source -> source.contains("sort") || source.contains("toSorted"));
  }

  public OptionalInt ordinalOf(String viewName) {
    return IntStream.range(0, views.size())
        .filter(viewOrdinal -> views.get(viewOrdinal).name().equals(viewName))
        .findFirst();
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
    View view = views.get(viewOrdinal);
    Program.Source function = new Program.Source(view.name(), view.reduce().orElseThrow());
    return new Program(
        databaseId + "/" + signature + "/" + viewOrdinal, name, List.of(function), modulesJson);
  }
}
