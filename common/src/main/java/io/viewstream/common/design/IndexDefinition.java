package io.viewstream.common.design;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.collation.Collation;
import io.viewstream.common.json.Json;
import io.viewstream.common.layout.Chunks;
import io.viewstream.common.layout.DatabaseKeys;
import io.viewstream.common.layout.FeatureLevel;
import io.viewstream.common.sandbox.Program;
import io.viewstream.common.store.Reads;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Everything that decides an index's rows.
 *
 * @param views sorted by name; keys name a view by its place here
 * @param canonical the JSON that the signature digests and the store keeps
 */
public record IndexDefinition(
    String signature,
    List<View> views,
    String modulesJson,
    boolean includesDesign,
    boolean includesLocalSequence,
    byte[] canonical) {

  static IndexDefinition of(byte[] canonical) {
    JsonNode json = Json.parse(canonical);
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
    return new IndexDefinition(
        HexFormat.of().formatHex(Digests.md5().digest(canonical)),
        List.copyOf(views),
        new String(Json.bytes(modules), UTF_8),
        options.path("include_design").booleanValue(),
        options.path("local_seq").booleanValue(),
        canonical);
  }

  public static Optional<IndexDefinition> read(Reads reads, DatabaseKeys keys, String signature) {
    return Optional.ofNullable(Chunks.DEFINITION.read(reads, keys.definition(signature)))
        .map(IndexDefinition::of);
  }

  /**
   * The first release ignores a view's own collation, so until the second level every node must.
   */
  public IndexDefinition atLevel(FeatureLevel level) {
    if (level.isAtLeast(FeatureLevel.SECOND)) {
      return this;
    }
    JsonNode json = Json.parse(canonical);
    json.path("views").forEach(view -> ((ObjectNode) view).remove("collation"));
    return of(Json.bytes(json));
  }

  /** Whether any function or module has the name of a method that sorts arrays in its text. */
  public boolean mentionsSorting() {
    return Stream.concat(
            Stream.of(modulesJson),
            views.stream()
                .flatMap(view -> Stream.concat(Stream.of(view.map()), view.reduce().stream())))
        .anyMatch(source -> source.contains("sort") || source.contains("toSorted"));
  }

  public OptionalInt placeOf(String viewName) {
    return IntStream.range(0, views.size())
        .filter(place -> views.get(place).name().equals(viewName))
        .findFirst();
  }

  /** The map functions, with JavaScript state of their own in each database. */
  public Program mapProgram(long databaseId, String name) {
    List<Program.Source> functions =
        views.stream().map(view -> new Program.Source(view.name(), view.map())).toList();
    return new Program(databaseId + "/" + signature, name, functions, modulesJson);
  }

  public Program reduceProgram(long databaseId, String name, int place) {
    View view = views.get(place);
    Program.Source function = new Program.Source(view.name(), view.reduce().orElseThrow());
    return new Program(
        databaseId + "/" + signature + "/" + place, name, List.of(function), modulesJson);
  }
}
