package io.viewstream.client.transfer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.json.Json;
import io.viewstream.files.ReadOptions.ColumnType;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What an import needs to know of a stored document, which it does not keep in memory.
 *
 * @param types the type of each top-level member that is not a string. A null counts as a number.
 */
public record StoredContent(byte[] hash, Map<String, ColumnType> types) {
  private static final int MAX_TYPES = 500;

  public static StoredContent of(byte[] document) {
    return new StoredContent(
        ContentHash.of(document),
        Json.<Map<String, ColumnType>>read(document, StoredContent::types));
  }

  /** Whether this is the record, as some import stored it. Its columns may have had other types. */
  boolean isFormOf(ImportRecord record) {
    return Stream.concat(
            Stream.of(record.members(), record.source().members()),
            record.source().cells().flatMap(cells -> cells.convertedTo(types)).stream())
        .anyMatch(members -> Arrays.equals(hash, record.contentHashWith(members)));
  }

  private static Map<String, ColumnType> types(JsonParser parser) throws IOException {
    Map<String, ColumnType> types = new HashMap<>();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      JsonToken value = parser.nextToken();
      if (value != JsonToken.VALUE_STRING && !name.startsWith("_") && types.size() < MAX_TYPES) {
        types.put(
            name,
            value.isStructStart()
                ? ColumnType.JSON
                : value.isBoolean() ? ColumnType.BOOLEAN : ColumnType.NUMBER);
      }
      parser.skipChildren();
    }
    return types;
  }
}
