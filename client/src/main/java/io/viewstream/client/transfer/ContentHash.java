package io.viewstream.client.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Hashes a document's content. The order of its members, the way in which its strings are escaped,
 * and its revision do not change the hash.
 */
public final class ContentHash {
  private ContentHash() {}

  /** Returns the SHA-256 hash. Of each attachment, only its name and length are hashed. */
  public static byte[] of(byte[] document) {
    return Digests.sha256().digest(Json.<byte[]>read(document, parser -> object(parser, true)));
  }

  private static byte[] object(JsonParser parser, boolean top) throws IOException {
    SortedMap<String, byte[]> members = new TreeMap<>();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      parser.nextToken();
      if (top && name.equals("_attachments")) {
        Json.tree(parser)
            .properties()
            .forEach(
                entry ->
                    members.put(
                        "_attachments/" + entry.getKey(),
                        entry.getValue().path("length").asText().getBytes(UTF_8)));
      } else if (top && name.startsWith("_")) {
        parser.skipChildren();
      } else {
        members.put(name, value(parser));
      }
    }
    ByteWriter out = new ByteWriter(256).put('{');
    members.forEach((name, value) -> out.text(name).number(value.length).put(value));
    return out.toArray();
  }

  private static byte[] value(JsonParser parser) throws IOException {
    JsonToken token = parser.currentToken();
    if (token == JsonToken.START_OBJECT) {
      return object(parser, false);
    }
    if (token == JsonToken.START_ARRAY) {
      ByteWriter out = new ByteWriter(64).put('[');
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        byte[] element = value(parser);
        out.number(element.length).put(element);
      }
      return out.toArray();
    }
    return (token == JsonToken.VALUE_STRING
            ? '"' + parser.getText()
            : token.isNumeric() ? number(parser.getText()) : parser.getText())
        .getBytes(UTF_8);
  }

  private static String number(String text) {
    try {
      return new BigDecimal(text).stripTrailingZeros().toString();
    } catch (NumberFormatException | ArithmeticException hugeExponent) {
      return text;
    }
  }
}
