package io.viewstream.client.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.util.Optional;

/**
 * Claims the memory that loading, hashing and writing one JSON record will take, before it is
 * taken. Outside a request nothing is refused.
 */
final class RecordMemory {
  /** What an import claims at its start has room for a record of this size, whatever its shape. */
  private static final int SMALL_BYTES = 100_000;

  /** Text is held as loaded, as rendered, as characters and as hashed, in buffers that double. */
  private static final int COPIES = 8;

  /** An entry in two maps, or a node in two trees. */
  private static final int BYTES_PER_ENTRY = 300;

  /** A document is the record, or the {@code doc} of a row. */
  private static final int DOCUMENT_DEPTH = 2;

  private final Optional<String> idField;
  private long bytes;

  /** Claims for the record's structure, which it reads without holding it. */
  RecordMemory(Spool record, Optional<String> idField) {
    this.idField = idField;
    if (record.size() > SMALL_BYTES) {
      bytes = Json.<Long>read(record.open(0, record.size()), parser -> structure(parser, 1));
      RequestBudget.reserveTemporary(bytes);
    }
  }

  /** Claims for values that are about to be loaded. */
  void addText(long length) {
    bytes += COPIES * length;
    RequestBudget.reserveTemporary(bytes);
  }

  /** All members of an object are held at once, but the insides of only one of them. */
  private long structure(JsonParser parser, int depth) throws IOException {
    if (!parser.currentToken().isStructStart()) {
      return 0;
    }
    long own = 0;
    long largestInside = 0;
    while (!parser.nextToken().isStructEnd()) {
      if (parser.currentToken() == JsonToken.FIELD_NAME) {
        String name = parser.currentName();
        own += entry(parser);
        parser.nextToken();
        if (depth <= DOCUMENT_DEPTH && becomesTree(name)) {
          own += tree(parser);
          continue;
        }
      }
      largestInside = Math.max(largestInside, structure(parser, depth + 1));
    }
    return own + largestInside;
  }

  /** The special members do, and the one that the id is taken from. */
  private boolean becomesTree(String name) {
    return name.startsWith("_")
        || idField.filter(path -> path.equals(name) || path.startsWith(name + ".")).isPresent();
  }

  private static long tree(JsonParser parser) throws IOException {
    long total = entry(parser);
    if (parser.currentToken().isStructStart()) {
      while (!parser.nextToken().isStructEnd()) {
        total += tree(parser);
      }
    }
    return total;
  }

  private static long entry(JsonParser parser) throws IOException {
    boolean named = parser.currentToken() == JsonToken.FIELD_NAME;
    return BYTES_PER_ENTRY + (named ? (long) COPIES * parser.currentName().length() : 0);
  }
}
