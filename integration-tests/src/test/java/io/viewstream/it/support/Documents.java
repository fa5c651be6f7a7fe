package io.viewstream.it.support;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Documents for tests. */
public final class Documents {
  private Documents() {}

  /** {@code d00000} with {@code n} 0, and so on. */
  public static List<Map<String, Object>> numbered(int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(n -> Map.<String, Object>of("_id", id(n), "n", n))
        .toList();
  }

  public static String id(int n) {
    return "d%05d".formatted(n);
  }

  /** One member of each row, as text. */
  public static List<String> column(Iterable<JsonNode> rows, String member) {
    List<String> values = new ArrayList<>();
    rows.forEach(row -> values.add(row.path(member).asText()));
    return values;
  }

  /** Replaces a document's body, whatever its revision. */
  public static void replace(Db db, String id, Map<String, ?> body) {
    Map<String, Object> document = new HashMap<>(body);
    document.put("_rev", db.get(Client.encode(id)).ok().get("_rev"));
    db.save(id, document);
  }

  public static void delete(Db db, String id) {
    replace(db, id, Map.of("_deleted", true));
  }
}
