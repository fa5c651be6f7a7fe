package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * The answers here are far larger than a socket's buffers, so a reader that waits stops the
 * server's scan.
 */
@ExtendWith(SharedNode.class)
class StreamingIT {
  private static final int COUNT = 600;
  private static final List<String> IDS =
      IntStream.range(0, COUNT).mapToObj(Documents::id).toList();

  private static String load(Db db) {
    db.load(IDS.stream().map(id -> Map.of("_id", id, "pad", "x".repeat(40_000))).toList());
    String view = db.defineView("v", "function (d) { if (d.pad) emit(d._id) }");
    db.get(view, "limit", 0).ok();
    return view;
  }

  private static JsonNode finish(HttpResponse<InputStream> stream) throws IOException {
    try (InputStream body = stream.body()) {
      return json(new String(body.readAllBytes(), UTF_8));
    }
  }

  @Test
  void aReaderMayStallPastTheTransactionLimit(Db quiet, Db busy)
      throws IOException, InterruptedException {
    String view = load(quiet);
    load(busy);
    List<HttpResponse<InputStream>> complete = new ArrayList<>();
    Map<String, HttpResponse<InputStream>> cutShort = new HashMap<>();
    for (String path : List.of("_all_docs", view)) {
      Object[] query = {"include_docs", true, "startkey", "\"d\"", "skip", 150, "limit", 440};
      complete.add(busy.stream(path, query));
      complete.add(quiet.stream(path + "?transaction=true", query));
      cutShort.put(path, busy.stream(path + "?transaction=true", query));
    }
    Documents.replace(busy, IDS.get(580), Map.of("pad", "changed"));
    Thread.sleep(7000); // The stall is what is tested.

    for (HttpResponse<InputStream> stream : complete) {
      JsonNode answer = finish(stream);
      assertThat(column(answer.get("rows"), "id")).isEqualTo(IDS.subList(150, 590));
      assertThat(answer.fieldNames()).toIterable().containsExactly("total_rows", "rows");
    }
    for (Map.Entry<String, HttpResponse<InputStream>> stream : cutShort.entrySet()) {
      JsonNode page = finish(stream.getValue());
      assertThat(page.get("transaction").asText()).isEqualTo("timeout");
      assertThat(page.findValuesAsText("pad")).doesNotContain("changed");
      List<String> ids = new ArrayList<>(column(page.get("rows"), "id"));
      while (page.has("next")) {
        page = busy.get(stream.getKey(), "bookmark", page.get("next").asText()).ok();
        ids.addAll(column(page.get("rows"), "id"));
      }
      assertThat(ids).isEqualTo(IDS.subList(150, 590));
    }
  }

  @Test
  void aFailureInMidStreamBreaksTheAnswer(Db db) {
    HttpResponse<InputStream> stream = db.stream(load(db), "include_docs", true);
    assertThat(stream.statusCode()).isEqualTo(200);
    db.delete("").expect(200);
    assertThatThrownBy(() -> finish(stream)).isInstanceOf(IOException.class);
  }
}
