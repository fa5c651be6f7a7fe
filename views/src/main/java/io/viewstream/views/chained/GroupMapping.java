package io.viewstream.views.chained;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.rows.RowFunction;
import io.viewstream.javascript.ReduceResult;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;

/**
 * Maps the groups that {@link ReducedGroups} has read. The function is not called for a group whose
 * reduce has failed. That group fails in the chained view with the reduce's error.
 */
public record GroupMapping(RowFunction map) implements RowFunction {
  private static final byte[] FAILURE_START = "{\"error\":".getBytes(StandardCharsets.UTF_8);

  /** Returns a group's JSON: the argument of the map, or else the error of the reduce. */
  static byte[] toJson(byte[] key, ReduceResult result) {
    JsonBuilder json = new JsonBuilder(key.length + 64);
    if (result instanceof ReduceResult.Value value) {
      json.literal("{\"key\":").raw(key).literal(",\"value\":").raw(value.json());
    } else if (result instanceof ReduceResult.Failure failure) {
      json.raw(FAILURE_START).string(failure.error());
      json.literal(",\"reason\":").string(failure.reason());
    }
    return json.literal("}").toArray();
  }

  @Override
  public List<List<MapResult>> apply(List<DocumentUpdate> groups, FunctionSemantics semantics) {
    List<DocumentUpdate> reduced = groups.stream().filter(group -> !hasFailed(group)).toList();
    Iterator<List<MapResult>> mapped =
        reduced.isEmpty() ? Collections.emptyIterator() : map.apply(reduced, semantics).iterator();
    List<List<MapResult>> results = new ArrayList<>(groups.size());
    for (DocumentUpdate group : groups) {
      if (hasFailed(group)) {
        JsonNode failure = Json.parse(Objects.requireNonNull(group.document()));
        results.add(
            List.of(
                new MapResult.Failure(
                    failure.path("error").asText(), failure.path("reason").asText())));
      } else if (mapped.hasNext()) {
        results.add(mapped.next());
      } else {
        break;
      }
    }
    return results;
  }

  private static boolean hasFailed(DocumentUpdate group) {
    return ByteArrayUtil.startsWith(Objects.requireNonNull(group.document()), FAILURE_START);
  }
}
