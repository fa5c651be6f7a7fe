package io.viewstream.benchmark;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.Map;
import java.util.function.Consumer;

/**
 * A summary of a view's answer, which is enough to check it and to compare it with another.
 *
 * @param count the number of rows
 * @param valueSum the sum of the values that are integers
 * @param digest a hash of the rows in order. It leaves out documents' revisions, which servers
 *     compute differently.
 * @param members the answer's other members that are text, such as bookmarks and an error
 */
record ViewAnswer(long count, long valueSum, String digest, Map<String, String> members) {
  static final JsonMapper JSON =
      JsonMapper.builder().enable(JsonNodeFeature.WRITE_PROPERTIES_SORTED).build();

  static ViewAnswer of(byte[] answer) {
    try {
      return read(new ByteArrayInputStream(answer));
    } catch (IOException e) {
      throw new BenchmarkFailure("An answer is not valid JSON", e);
    }
  }

  static JsonNode tree(byte[] answer) {
    try {
      return JSON.readTree(answer);
    } catch (IOException e) {
      throw new BenchmarkFailure("An answer is not valid JSON", e);
    }
  }

  /** Summarises an answer while holding only one row in memory at a time. */
  static ViewAnswer read(InputStream answer) throws IOException {
    return read(answer, row -> {});
  }

  static ViewAnswer read(InputStream answer, Consumer<JsonNode> eachRow) throws IOException {
    Summary summary = new Summary();
    Map<String, String> members = new HashMap<>();
    try (JsonParser parser = JSON.createParser(answer)) {
      parser.nextToken();
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        JsonToken value = parser.nextToken();
        if (name.equals("rows") && value == JsonToken.START_ARRAY) {
          while (parser.nextToken() == JsonToken.START_OBJECT) {
            JsonNode row = JSON.readTree(parser);
            eachRow.accept(row);
            summary.add(row);
          }
        } else if (value == JsonToken.VALUE_STRING) {
          members.put(name, parser.getText());
        } else {
          parser.skipChildren();
        }
      }
    }
    return summary.with(members);
  }

  /** Summarises rows that a peer's answer was turned into. */
  static ViewAnswer ofRows(Iterator<JsonNode> rows) {
    Summary summary = new Summary();
    try {
      while (rows.hasNext()) {
        summary.add(rows.next());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return summary.with(Map.of());
  }

  private static final class Summary {
    private final MessageDigest digest = sha256();
    private long count;
    private long valueSum;

    void add(JsonNode row) throws IOException {
      if (row.get("doc") instanceof ObjectNode document) {
        document.remove("_rev");
      }
      digest.update(JSON.writeValueAsBytes(row));
      valueSum += row.path("value").longValue();
      count++;
    }

    ViewAnswer with(Map<String, String> members) {
      return new ViewAnswer(count, valueSum, HexFormat.of().formatHex(digest.digest()), members);
    }
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
