package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;

/**
 * Everything that decides what an index holds, in the form that the catalog stores. Design
 * documents with equal definitions share one index.
 *
 * @param kind the name of the index kind that understands it
 * @param signature the MD5 of {@code canonical}, in hex
 * @param canonical a JSON object whose first member, {@code language}, is the kind's name
 */
public record IndexDefinition(String kind, String signature, byte[] canonical) {
  /** The language of a design document that names none. */
  public static final String JAVASCRIPT = "javascript";

  public static IndexDefinition of(byte[] canonical) {
    String kind =
        Json.read(
            canonical,
            parser -> {
              if (!"language".equals(parser.nextFieldName())) {
                throw new IllegalArgumentException("A definition must begin with its language");
              }
              String language = parser.nextTextValue();
              while (parser.nextFieldName() != null) {
                parser.nextToken();
                parser.skipChildren();
              }
              return language;
            });
    return new IndexDefinition(
        kind, HexFormat.of().formatHex(Digests.md5().digest(canonical)), canonical);
  }

  public static Optional<IndexDefinition> read(Reads reads, DatabaseKeys keys, String signature) {
    return Optional.ofNullable(ChunkedRecords.DEFINITION.read(reads, keys.definition(signature)))
        .map(IndexDefinition::of);
  }

  /** Returns a design document's {@code language}, in lower case. */
  public static String languageOf(JsonNode design) {
    return design.path("language").asText(JAVASCRIPT).toLowerCase(Locale.ROOT);
  }
}
