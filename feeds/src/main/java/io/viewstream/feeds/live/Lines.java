package io.viewstream.feeds.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import java.util.Arrays;
import java.util.List;

/** Writes the lines of a live query as JSON, without their line ends. */
public final class Lines {
  static final byte[] RESET = "{\"reset\":true}".getBytes(UTF_8);

  private Lines() {}

  public static boolean isReset(byte[] line) {
    return Arrays.equals(line, RESET);
  }

  public static byte[] token(String token) {
    return new JsonBuilder(64).literal("{\"since\":").string(token).literal("}").toArray();
  }

  public static byte[] refusal(ApiException refusal) {
    return new JsonBuilder(128).literal("{").refusal(refusal).literal("}").toArray();
  }

  static byte[] document(String id, List<ViewRow> rows) {
    JsonBuilder json = new JsonBuilder(96).literal("{\"id\":").string(id).literal(",\"rows\":[");
    String separator = "";
    for (ViewRow row : rows) {
      json.literal(separator).literal("{\"key\":").raw(row.key());
      json.literal(",\"value\":").raw(row.value()).literal("}");
      separator = ",";
    }
    return json.literal("]}").toArray();
  }

  static byte[] deletedGroup(String key) {
    return new JsonBuilder(48)
        .literal("{\"key\":")
        .raw(key.getBytes(UTF_8))
        .literal(",\"deleted\":true}")
        .toArray();
  }

  /** Returns the JSON of the key in a group's line, in which the key is the first member. */
  static String keyOf(byte[] group) {
    int start = "{\"key\":".length();
    int depth = 0;
    int end = start;
    for (; depth > 0 || group[end] != ','; end++) {
      if (group[end] == '"') {
        for (end++; group[end] != '"'; end++) {
          end += group[end] == '\\' ? 1 : 0;
        }
      } else if (group[end] == '[' || group[end] == '{') {
        depth++;
      } else if (group[end] == ']' || group[end] == '}') {
        depth--;
      }
    }
    return new String(group, start, end - start, UTF_8);
  }
}
