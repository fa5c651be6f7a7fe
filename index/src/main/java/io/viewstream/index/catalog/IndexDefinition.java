package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Collection;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/**
 * Everything that decides what the views of one design document hold, in the form that the catalog
 * stores.
 *
 * @param kind the name of the index kind that understands it
 * @param signature the MD5 of {@code canonical}, in hex
 * @param viewNames the names of its views, in order. A view's position in this list is its ordinal.
 * @param canonical a JSON object. Its member {@code language} is the kind's name, and its member
 *     {@code views} is an object with one member for each view, sorted by name.
 * @param partitioned whether each row's key is preceded by its document's partition. {@code
 *     canonical} then has the member {@code partitioned}.
 */
public record IndexDefinition(
    String kind, String signature, List<String> viewNames, byte[] canonical, boolean partitioned) {
  /** The language of a design document that names none. */
  public static final String JAVASCRIPT = "javascript";

  /** The member of a design document that holds its chained views. */
  public static final String CHAINED_VIEWS = "chained_views";

  /** The member that makes a view of {@link #canonical} a chained view, and names its source. */
  public static final String SOURCE = "source";

  private static final String PARTITIONED = "partitioned";

  public static IndexDefinition of(byte[] canonical) {
    JsonNode json = Json.parse(canonical);
    List<String> names = json.path("views").propertyStream().map(Map.Entry::getKey).toList();
    if (!json.path("language").isTextual() || names.isEmpty()) {
      throw new IllegalArgumentException("A definition needs a language and a view");
    }
    String signature = HexFormat.of().formatHex(Digests.md5().digest(canonical));
    return new IndexDefinition(
        json.get("language").asText(), signature, names, canonical, json.has(PARTITIONED));
  }

  /**
   * Returns the same views as partitioned ones, which have other signatures. It leaves out chained
   * views, because those cannot be partitioned.
   */
  public IndexDefinition asPartitioned() {
    ObjectNode json = (ObjectNode) Json.parse(withoutChainedViews().canonical);
    return of(Json.bytes(json.put(PARTITIONED, true)));
  }

  public IndexDefinition withoutChainedViews() {
    JsonNode json = Json.parse(canonical);
    ((ObjectNode) json.path("views")).removeIf(view -> view.has(SOURCE));
    return of(Json.bytes(json));
  }

  /** Reads one of the definitions that an index's views come from. It must exist. */
  public static IndexDefinition read(
      Reads reads, DatabaseKeys keys, String index, String signature) {
    return of(
        Objects.requireNonNull(
            ChunkedRecords.DEFINITION.read(reads, key(keys, index, signature)),
            "An index lacks a definition"));
  }

  /** Reads the definitions of some views of an index together, by signature. */
  public static Map<String, IndexDefinition> readAll(
      Reads reads, DatabaseKeys keys, String index, Collection<StoredView> views) {
    List<byte[]> wanted =
        views.stream()
            .map(view -> view.location().definition())
            .distinct()
            .map(signature -> key(keys, index, signature))
            .toList();
    Map<String, IndexDefinition> definitions = new HashMap<>();
    for (byte[] stored : ChunkedRecords.DEFINITION.readAll(reads, wanted)) {
      IndexDefinition definition =
          of(Objects.requireNonNull(stored, "An index lacks a definition"));
      definitions.put(definition.signature, definition);
    }
    return definitions;
  }

  /** Returns a design document's {@code language}, in lower case. */
  public static String languageOf(JsonNode design) {
    return design.path("language").asText(JAVASCRIPT).toLowerCase(Locale.ROOT);
  }

  void save(Transaction transaction, DatabaseKeys keys, String index) {
    ChunkedRecords.DEFINITION.write(transaction, key(keys, index, signature), canonical, 0);
  }

  /** The definition whose signature is the index's id is left, because the others lie below it. */
  static void clear(Transaction transaction, DatabaseKeys keys, String index, String signature) {
    if (!signature.equals(index)) {
      transaction.clear(new Subspace(key(keys, index, signature)).range());
    }
  }

  private static byte[] key(DatabaseKeys keys, String index, String signature) {
    byte[] own = keys.definition(index);
    return signature.equals(index) ? own : new Subspace(own).key(signature);
  }
}
