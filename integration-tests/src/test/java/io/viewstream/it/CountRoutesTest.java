package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Checks counts over HTTP, and what {@code [compatibility] couchdb = true} changes about requests.
 */
class CountRoutesTest {
  private static final Rig RIG =
      new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true).with(BucketSizes.ROWS, 2), 0, 0);

  private final Db db = RIG.client().createDb();

  @BeforeAll
  static void start() {
    RIG.addWorker(0, 1, 2, 3);
  }

  @AfterAll
  static void close() {
    RIG.close();
  }

  @Test
  void offsetIsTheDefaultAndCanBeTurnedOff() {
    load(5);
    assertThat(db.get("_all_docs", "skip", 2).ok().get("offset").asInt()).isEqualTo(2);
    assertThat(db.get("_all_docs", "offset", false).ok().has("offset")).isFalse();
    String next = db.get("_all_docs", "page_size", 3).ok().get("next").asText();
    assertThat(db.get("_all_docs", "bookmark", next).ok().get("offset").asInt()).isEqualTo(3);
  }

  @Test
  void eachOfSeveralQueriesHasItsOwnCounts() {
    load(10);
    String queries = db.defineView("v", "doc => emit(doc.n)") + "/queries";
    Object body =
        Map.of(
            "queries",
            List.of(
                Map.of("startkey", 4, "limit", 1),
                Map.of("endkey", 7, "descending", true, "skip", 1, "limit", 1)));
    for (JsonNode answer :
        List.of(
            db.post(queries, body, "count", true).ok(),
            db.post(queries, body, "count", true, "page_size", 5).ok())) {
      assertThat(answer.get("results"))
          .map(result -> result.get("offset") + " " + result.get("count"))
          .containsExactly("4 6", "1 3");
    }
  }

  @Test
  void localDocumentsHaveNoOffsetAndAreNotCounted() {
    assertThat(db.get("_local_docs").ok().get("offset").isNull()).isTrue();
    assertThat(db.get("_local_docs", "count", true).expect(400).json().get("reason").asText())
        .isEqualTo("`count` is valid only for views, _all_docs and _design_docs.");
  }

  @Test
  void countsStayRightThroughARebuild() {
    load(100);
    String view = db.defineView("v", "doc => emit(doc.n)");
    assertThat(rankOf(90, view)).isEqualTo(90);
    long generation =
        db.post("_design/v/_rebuild", Map.of()).expect(202).json().get("generation").asLong();
    AtomicInteger added = new AtomicInteger();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              boolean swapped =
                  db.get("_design/v/_info").ok().at("/view_index/build/generation").asLong()
                      == generation;
              db.save("new" + added.incrementAndGet(), Map.of("n", 1));
              assertThat(rankOf(90, view)).isEqualTo(90 + added.get());
              return swapped;
            });
  }

  @Test
  void aPlusSignInAPathIsASpace() {
    assertThat(db.put("a+b%2Bc", Map.of()).expect(201).json().get("id").asText())
        .isEqualTo("a b+c");
    assertThat(
            db.header("Destination", "d+e")
                .send("COPY", "a+b%2Bc", null)
                .expect(201)
                .json()
                .get("id")
                .asText())
        .isEqualTo("d e");
  }

  private int rankOf(int key, String view) {
    return db.get(view, "startkey", key, "limit", 0).ok().get("offset").asInt();
  }

  private void load(int count) {
    db.load(
        IntStream.range(0, count)
            .mapToObj(n -> Map.of("_id", "%03d".formatted(n), "n", n))
            .toList());
  }
}
