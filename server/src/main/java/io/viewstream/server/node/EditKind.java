package io.viewstream.server.node;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.util.Set;

/**
 * Classifies a document write by how much it would store, from least to most, so that deletions can
 * be allowed on a full disk.
 */
enum EditKind {
  /** Only deletions, with no fields but those that name the document and its revision. */
  BARE_DELETION,
  /** Only deletions, of which some keep other fields or bring a history. */
  DELETION_WITH_FIELDS,
  /** Anything else. */
  WRITE;

  private static final Set<String> NAMING_FIELDS = Set.of("_id", "_rev");

  static EditKind ofDocument(byte[] json) {
    return Json.read(json, EditKind::readDocument);
  }

  /**
   * Classifies the body of {@code _bulk_docs} by the document that would store the most. A body of
   * the wrong shape is left for the route to refuse.
   */
  static EditKind ofBatch(byte[] json) {
    return Json.read(
        json,
        parser -> {
          EditKind most = BARE_DELETION;
          if (parser.currentToken() != JsonToken.START_OBJECT) {
            parser.skipChildren();
            return most;
          }
          for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            if (parser.nextToken() == JsonToken.START_ARRAY && name.equals("docs")) {
              while (parser.nextToken() != JsonToken.END_ARRAY) {
                most = most.orMore(readDocument(parser));
              }
            } else {
              parser.skipChildren();
            }
          }
          return most;
        });
  }

  private static EditKind readDocument(JsonParser parser) throws IOException {
    if (parser.currentToken() != JsonToken.START_OBJECT) {
      parser.skipChildren();
      return WRITE;
    }
    boolean deleted = false;
    EditKind kind = BARE_DELETION;
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      JsonToken value = parser.nextToken();
      if (name.equals("_deleted")) {
        deleted = value == JsonToken.VALUE_TRUE;
      } else if (!NAMING_FIELDS.contains(name)) {
        kind = DELETION_WITH_FIELDS;
      }
      parser.skipChildren();
    }
    return deleted ? kind : WRITE;
  }

  private EditKind orMore(EditKind other) {
    return compareTo(other) >= 0 ? this : other;
  }
}
