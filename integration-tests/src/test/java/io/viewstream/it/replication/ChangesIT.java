package io.viewstream.it.replication;

import static io.viewstream.it.replication.Fixtures.replicate;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(SharedNode.class)
class ChangesIT {
  @Test
  void aFeedGoesOnAcrossTransactionsInBothDirections(Db db) {
    List<String> ids = new ArrayList<>(load(db, 2500));
    JsonNode all = db.get("_changes", "include_docs", true).ok();
    assertThat(all.findValuesAsText("_id")).isEqualTo(ids);
    assertThat(all.findValuesAsText("seq")).isSorted().doesNotHaveDuplicates();
    assertThat(all.get("last_seq")).isEqualTo(db.get("").ok().get("update_seq"));
    Collections.reverse(ids);
    assertThat(ids(db, "descending", true)).isEqualTo(ids);
  }

  @Test
  void aFilterIsNotRunFarPastTheLimit(Db db) {
    db.load(IntStream.range(0, 200).mapToObj(n -> Map.of("n", n)).toList());
    db.save(
        "_design/d",
        Map.of(
            "filters",
            Map.of("early", "function (doc) { if (doc.n > 100) throw 'too far'; return true }")));
    assertThat(ids(db, "filter", "d/early", "limit", 1)).hasSize(1);
    assertThat(db.get("_changes", "filter", "d/early").expect(500).text()).contains("too far");
  }

  @Test
  void styleListsEveryLeafAndAFilterJudgesEach(Db db) {
    db.save("_design/d", json("{filters: {kept: 'function (doc) { return doc.keep; }'}}"));
    replicate(db, "a", 1, "a", "{keep: true}");
    replicate(db, "a", 1, "b", "{}");
    assertThat(db.get("_changes", "style", "all_docs").ok().at("/results/1/changes"))
        .isEqualTo(json("[{rev: '1-b'}, {rev: '1-a'}]"));
    assertThat(
            db.get("_changes", "include_docs", true, "conflicts", true).ok().at("/results/1/doc"))
        .isEqualTo(json("{_id: 'a', _rev: '1-b', _conflicts: ['1-a']}"));
    assertThat(ids(db, "filter", "d/kept")).isEmpty();
    assertThat(
            db.get("_changes", "filter", "d/kept", "style", "all_docs")
                .ok()
                .findValuesAsText("rev"))
        .containsExactly("1-a");
  }

  @Test
  void filtersReachPastBatchesAndLimitCountsWhatPasses(Db db) {
    load(db, 2100);
    db.save(
        "_design/d",
        Map.of(
            "lib", "exports.divides = function (a, b) { return b % a === 0; };",
            "filters",
                Map.of(
                    "every",
                    "function (doc, req) { return require('lib').divides(req.query.n, doc.n); }"),
            "views",
                Map.of("late", Map.of("map", "function (doc) { if (doc.n > 2097) emit(); }"))));
    assertThat(ids(db, "filter", "_design")).containsExactly("_design/d");
    assertThat(ids(db, "filter", "_view", "view", "d/late")).containsExactly("d2098", "d2099");
    assertThat(ids(db, "filter", "_doc_ids", "doc_ids", "[\"d2050\",\"absent\",\"d3\"]"))
        .containsExactly("d3", "d2050");
    JsonNode first = db.get("_changes", "filter", "d/every", "n", 600, "limit", 3).ok();
    assertThat(first.findValuesAsText("id")).containsExactly("d0", "d600", "d1200");
    assertThat(ids(db, "filter", "d/every", "n", 600, "since", first.get("last_seq").asText()))
        .containsExactly("d1800");
  }

  @Test
  void aSelectorFiltersEveryKindOfFeedAndChoosesFields(Db db) {
    load(db, 40);
    replicate(db, "a", 1, "a", "{n: 39}");
    replicate(db, "a", 1, "b", "{}");
    JsonNode body = json("{selector: {n: {$gte: 39}}, fields: ['n']}");

    for (String feed : List.of("normal", "longpoll", "continuous", "eventsource")) {
      String text =
          db.post("_changes?filter=_selector&include_docs=true&timeout=1&feed=" + feed, body)
              .expect(200)
              .text();
      assertThat(text)
          .as(feed)
          .containsOnlyOnce("\"id\":")
          .contains("\"id\":\"d39\"", "\"doc\":{\"n\":39}");
    }
    assertThat(
            db.post("_changes?filter=_selector&style=all_docs", body).ok().at("/results/1/changes"))
        .isEqualTo(json("[{rev: '1-a'}]"));
  }

  @Test
  void aFilterSeesHeadersButNoCredentials(Db db) {
    db.save(
        "_design/d",
        Map.of(
            "filters", Map.of("f", "function (doc, req) { throw JSON.stringify(req.headers); }")));
    assertThat(
            db.header("X-Tenant", "blue")
                .header("Cookie", "hidden")
                .get("_changes", "filter", "d/f")
                .expect(500)
                .text())
        .contains("blue")
        .doesNotContain("hidden");
  }

  @ParameterizedTest
  @CsvSource({
    "since=12-g1AAAA,400",
    "feed=other,400",
    "style=other,400",
    "limit=x,400",
    "heartbeat=0,400",
    "filter=_other,400",
    "filter=_doc_ids,400",
    "filter=_view,400",
    "filter=one,400",
    "filter=absent/f&feed=continuous,404",
    "filter=_selector,400"
  })
  void badParametersAreRefusedBeforeTheFeedBegins(String query, int status, Db db) {
    assertThat(db.get("_changes?" + query).expect(status).json().get("reason").asText())
        .isNotEmpty();
  }

  @Test
  void aLongpollWaitsForAChangeThatPassesItsFilter(Db db) throws IOException {
    db.save("before", Map.of());
    try (InputStream feed =
        db.stream("_changes", "feed", "longpoll", "since", "now", "filter", "_design").body()) {
      db.save("other", Map.of());
      db.save("_design/d", Map.of());
      assertThat(json(new String(feed.readAllBytes(), UTF_8)).findValuesAsText("id"))
          .containsExactly("_design/d");
    }
  }

  @Test
  void aTimeoutEndsAFeedWithItsLastSequence(Db db) {
    db.save("a", Map.of());
    String end = "last_seq: " + db.get("").ok().get("update_seq") + ", pending: 0}";
    assertThat(db.get("_changes", "feed", "longpoll", "since", "now", "timeout", 1).ok())
        .isEqualTo(json("{results: [], " + end));
    assertThat(db.get("_changes", "feed", "continuous", "since", "now", "timeout", 1).ok())
        .isEqualTo(json("{" + end));
  }

  @Test
  void aContinuousFeedBeatsFollowsWritesAndEndsWithItsDatabase(Db db) throws IOException {
    try (BufferedReader feed = lines(db, "feed", "continuous", "heartbeat", 20, "timeout", 1)) {
      assertThat(List.of(feed.readLine(), feed.readLine())).containsExactly("", "");
      Iterator<JsonNode> rows =
          feed.lines().filter(line -> !line.isEmpty()).map(line -> json(line)).iterator();
      for (String id : List.of("a", "b")) {
        db.save(id, Map.of());
        assertThat(rows.next().get("id").asText()).isEqualTo(id);
      }
      JsonNode newest = db.get("").ok().get("update_seq");
      db.delete("").expect(200);
      assertThat(rows.next().get("last_seq")).isEqualTo(newest);
      assertThat(rows.hasNext()).isFalse();
    }
  }

  @Test
  void aContinuousFeedMissesNoneOfManyWritersChanges(Db db) throws IOException {
    try (BufferedReader feed =
        lines(db, "feed", "continuous", "limit", 200, "include_docs", true)) {
      // The rows outgrow the socket's buffers before the first is read.
      IntStream.range(0, 200)
          .parallel()
          .forEach(n -> db.save("d" + n, Map.of("text", "x".repeat(50_000))));
      assertThat(feed.lines().limit(200).map(line -> json(line).get("id").asText()).toList())
          .isEqualTo(ids(db));
    }
  }

  @Test
  void anEventSourceGoesOnFromItsLastEventId(Db db) throws IOException {
    db.save("a", Map.of());
    db.save("b", Map.of());
    JsonNode rows = db.get("_changes").ok().get("results");
    Client resuming = db.header("Last-Event-ID", rows.at("/0/seq").toString());
    assertThat(
            resuming.head("_changes", "feed", "eventsource").header("Content-Type").orElseThrow())
        .startsWith("text/event-stream");
    try (BufferedReader feed =
        lines(resuming, "feed", "eventsource", "since", 0, "heartbeat", 20)) {
      assertThat(feed.lines().limit(6))
          .containsExactly(
              "data: " + rows.get(1),
              "id: " + rows.at("/1/seq"),
              "",
              "event: heartbeat",
              "data: ",
              "");
    }
  }

  @Test
  void aFilterThatFailsLaterBreaksTheFeed(Db db) throws IOException {
    db.save(
        "_design/d",
        Map.of("filters", Map.of("f", "function (doc) { if (doc.bad) throw 'bad'; }")));
    try (InputStream feed = db.stream("_changes", "feed", "continuous", "filter", "d/f").body()) {
      db.save("a", Map.of("bad", true));
      assertThatThrownBy(feed::readAllBytes).isInstanceOf(IOException.class);
    }
  }

  private static List<String> load(Db db, int count) {
    return List.copyOf(
        db.load(IntStream.range(0, count).mapToObj(n -> Map.of("_id", "d" + n, "n", n)).toList())
            .keySet());
  }

  private static List<String> ids(Db db, Object... query) {
    return db.get("_changes", query).ok().findValuesAsText("id");
  }

  private static BufferedReader lines(Client db, Object... query) {
    return new BufferedReader(new InputStreamReader(db.stream("_changes", query).body(), UTF_8));
  }
}
