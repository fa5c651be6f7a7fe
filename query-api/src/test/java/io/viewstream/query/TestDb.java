package io.viewstream.query;

import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.query.listing.DocumentListing;
import io.viewstream.query.views.ViewQuery;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** One database of a {@link TestNode}, and helpers that make documents for it. */
public record TestDb(TestNode node, Database database) {
  private static final JsonMapper MAPPER =
      JsonMapper.builder()
          .enable(JsonReadFeature.ALLOW_SINGLE_QUOTES)
          .enable(JsonReadFeature.ALLOW_UNQUOTED_FIELD_NAMES)
          .build();

  /** Parses JSON, in which names need no quotes and strings may have single ones. */
  public static JsonNode json(String text) {
    try {
      return MAPPER.readTree(text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String id(int n) {
    return "d%05d".formatted(n);
  }

  /**
   * Returns the documents {@code d00000}, {@code d00001} and so on, each with its number as {@code
   * n}.
   */
  public static List<?> numbered(int count) {
    return IntStream.range(0, count).mapToObj(n -> Map.of("_id", id(n), "n", n)).toList();
  }

  public DatabaseReference reference() {
    return new DatabaseReference(database.name());
  }

  /** Saves a document, in place of its winning revision if it has one. */
  public void save(String id, Object body) {
    node.databases()
        .save(database.name(), MAPPER.<ObjectNode>valueToTree(body).put("_id", id).toString());
    node.relay();
  }

  public void load(List<?> documents) {
    node.databases()
        .saveAll(
            database.name(),
            documents.stream().map(body -> MAPPER.valueToTree(body).toString()).toList());
    node.relay();
  }

  /** Saves {@code _design/NAME} with one view of the same name. */
  public Endpoint defineView(String name, String map) {
    return define(name, Map.of("map", map));
  }

  public Endpoint defineView(String name, String map, String reduce) {
    return define(name, Map.of("map", map, "reduce", reduce));
  }

  private Endpoint define(String name, Map<String, String> functions) {
    save("_design/" + name, Map.of("views", Map.of(name, functions)));
    ViewQuery.Factory views = node.views();
    return new Endpoint(node.namespace(), () -> views.open(reference(), "_design/" + name, name));
  }

  public Endpoint allDocs() {
    return new Endpoint(
        node.namespace(),
        () ->
            DocumentListing.all(
                node.namespace(), node.bucketSizes(), reference(), Optional.empty()));
  }

  public Endpoint designDocs() {
    return new Endpoint(
        node.namespace(),
        () -> DocumentListing.designs(node.namespace(), node.bucketSizes(), reference()));
  }
}
