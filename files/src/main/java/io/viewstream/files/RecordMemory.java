package io.viewstream.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.util.Optional;

/**
 * Reserves, from the request's memory budget, what it will take to load, hash and write one JSON
 * record, before that memory is allocated. On the command line there is no request, and nothing is
 * refused.
 */
final class RecordMemory {
  /** An import's initial reservation covers the structure of any record up to this size. */
  private static final int SMALL_BYTES = 100_000;

  /**
   * How many bytes to reserve for each byte of text. The text is held four times (as loaded, as
   * rendered, as characters and for hashing), in buffers that grow by doubling.
   */
  private static final int COPIES = 8;

  /** The memory for one member: an entry in each of two maps, or a node in each of two trees. */
  private static final int BYTES_PER_ENTRY = 300;

  /** The deepest level at which a document can be: it is the record, or a row's {@code doc}. */
  private static final int DOCUMENT_DEPTH = 2;

  private final Optional<String> idField;
  private long bytes;

  /** Reserves memory for the record's structure, which it measures with a streaming parser. */
  RecordMemory(Spool record, Optional<String> idField) {
    this.idField = idField;
    if (record.size() > SMALL_BYTES) {
      bytes = Json.<Long>read(record.open(0, record.size()), parser -> structure(parser, 1));
      RequestBudget.reserveTemporary(bytes);
    }
  }

  /** Reserves memory for this many bytes of values, which are about to be loaded. */
  void addText(long length) {
    bytes += COPIES * length;
    RequestBudget.reserveTemporary(bytes);
  }

  /**
   * Estimates the memory for the current value. All members of an object are held at once, but only
   * one of them is parsed at a time, so only the largest one's contents count.
   */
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

  /**
   * Whether a member is parsed into a tree. That is so for those whose name begins with an
   * underscore, and for the one that the id is taken from.
   */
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
