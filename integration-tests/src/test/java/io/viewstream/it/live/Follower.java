package io.viewstream.it.live;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Json;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A client of a live query, which applies the lines that it reads. */
final class Follower implements AutoCloseable {
  private final BufferedReader lines;

  /** The rows by document id, or each group under the JSON of its key. */
  private final Map<String, List<JsonNode>> held = new HashMap<>();

  private String token = "";

  Follower(Client db, String view, Object... query) {
    var answer = db.stream(view + "/_changes", query);
    assertThat(answer.statusCode()).isEqualTo(200);
    lines = new BufferedReader(new InputStreamReader(answer.body(), UTF_8));
  }

  /** Returns the lines before the next token or the end, with single quotes for double ones. */
  List<String> next() {
    List<String> read = new ArrayList<>();
    for (String line = readLine(); line != null; line = readLine()) {
      JsonNode json = line.isEmpty() ? Json.json("{}") : Json.parse(line).orElseThrow();
      if (json.has("since")) {
        token = json.get("since").asText();
        break;
      }
      if (!json.isEmpty()) {
        apply(json);
        read.add(line.replace('"', '\''));
      }
    }
    return read;
  }

  private void apply(JsonNode line) {
    if (line.has("reset")) {
      held.clear();
    } else if (line.has("id")) {
      held.put(
          line.get("id").asText(),
          line.get("rows")
              .valueStream()
              .<JsonNode>map(row -> ((ObjectNode) row).set("id", line.get("id")))
              .toList());
    } else if (line.has("key")) {
      held.put(line.get("key").toString(), line.has("deleted") ? List.of() : List.of(line));
    }
  }

  /** Returns what the client holds, in the form of a query's rows but in any order. */
  List<JsonNode> rows() {
    return held.values().stream().flatMap(List::stream).toList();
  }

  String token() {
    return token;
  }

  @Nullable String readLine() {
    try {
      return lines.readLine();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    lines.close();
  }
}
