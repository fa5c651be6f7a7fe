package io.viewstream.it.reduce;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.store.RangeRead;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BucketRefreshIT {
  private static final String MAP = "doc => emit(doc.k, doc.v)";

  private final Rig rig =
      new Rig(StoredReduce.withBuckets(4, 3).with("javascript", "time_limit", "200ms"), 0, 0);
  private final Db db = rig.client().createDb();

  @BeforeEach
  void loadClassesOutsideTheShortLimit() {
    rig.sandbox().warmUp();
  }

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void workersAndTheFolderNeverConflict() {
    IntStream.range(0, Rig.LANES).forEach(rig::addWorker);
    String path = db.defineView("v", MAP, "_sum");
    db.get(path).ok();
    StoredReduce stored = StoredReduce.of(rig, db, "v", 0).awaitRefreshed();
    RangeRead builds = RangeRead.all(rig.namespace().keys().builds().range());
    await()
        .until(
            () -> rig.namespace().transactor().read(reads -> reads.range(builds)).rows().isEmpty());
    double before = rig.count("viewstream.store.retries", "cause", "not_committed");

    int written = 0;
    while (written < 1000 || rig.count("viewstream.reduce.rows.folded") < 1000) {
      db.load(documents(20, n -> Map.of("k", n % 3, "v", 1)));
      written += 20;
      assertThat(db.get(path).rows()).containsExactly(json("{key: null, value: " + written + "}"));
    }
    stored.awaitRefreshed();

    assertThat(rig.count("viewstream.store.retries", "cause", "not_committed")).isEqualTo(before);
  }

  @Test
  void oneWriteRefoldsOneBucketAndEmptyBucketsGo() {
    rig.addWorker(0, 1, 2, 3);
    Map<String, String> revisions = db.load(documents(300, n -> Map.of("k", n, "v", n)));
    String path = db.defineView("v", MAP, "_stats");
    db.get(path).ok();
    StoredReduce stored = StoredReduce.of(rig, db, "v", 0).awaitRefreshed();
    await().until(() -> rig.count("viewstream.reduce.rows.folded") == 300);

    String least = revisions.keySet().iterator().next();
    db.delete(least, "rev", revisions.remove(least)).ok();
    assertThat(db.get(path).rows().get(0).at("/value/min").asInt()).isEqualTo(1);
    stored.awaitRefreshed();
    await().until(() -> rig.count("viewstream.reduce.rows.folded") == 303);

    db.load(
        revisions.entrySet().stream()
            .map(each -> Map.of("_id", each.getKey(), "_rev", each.getValue(), "_deleted", true))
            .toList());
    assertThat(db.get(path).rows()).isEmpty();
    stored.awaitRefreshed();
    assertThat(IntStream.range(0, Bucket.LEVELS).map(level -> stored.buckets(level).size()))
        .containsOnly(1);
  }

  @Test
  void theLongestKeysAndLargeAggregatesAreStoredInBuckets() {
    rig.addWorker(0, 1, 2, 3);
    String map = "doc => emit(doc.k + 'x'.repeat(doc.length), Array(doc.wide ? 12000 : 1).fill(1))";
    db.save(
        "_design/v",
        Map.of(
            "views",
            Map.of("v", Map.of("map", map, "reduce", "_sum")),
            "options",
            Map.of("collation", "raw")));
    String path = "_design/v/_view/v";
    db.get(path).ok();
    // These lengths straddle the limit on a row's key.
    db.load(
        documents(
            400,
            n -> Map.of("_id", "" + (1000 + n), "k", "k", "length", 9800 + n / 2, "wide", n < 8)));
    int rows = db.get(path, "reduce", false, "limit", 0).ok().get("total_rows").asInt();
    StoredReduce stored = StoredReduce.of(rig, db, "v", 0).awaitRefreshed();

    assertThat(rows).isBetween(100, 399);
    assertThat(stored.buckets(Bucket.LEVELS - 1).get(0).state()).isEqualTo(Bucket.State.COUNTED);
    JsonNode sum = db.get(path).rows().get(0).get("value");
    assertThat(List.of(sum.size(), sum.get(0).asInt(), sum.get(11_999).asInt()))
        .containsExactly(12_000, rows, 8);
  }

  @Test
  void anEndlessReduceEndsAndHoldsUpNoOtherView() {
    rig.addWorker(0, 1, 2, 3);
    db.load(documents(400, n -> Map.of("k", n / 100, "v", 1)));
    String endless =
        db.defineView(
            "endless",
            MAP,
            "(keys, values) => { while (keys && keys[0][0] < 3) {} return sum(values) }");
    db.get(endless, "reduce", false, "limit", 0).ok();
    db.get(db.defineView("other", MAP, "_count")).ok();

    StoredReduce.of(rig, db, "other", 0).awaitRefreshed();
    StoredReduce.of(rig, db, "endless", 0).awaitRefreshed();

    assertThat(db.get(endless, "group", true).rows())
        .map(row -> row.path("error").asText(row.get("value").toString()))
        .containsExactly("timeout", "timeout", "timeout", "100");
  }

  @Test
  void aFailureInTheFolderDoesNotLast() {
    rig.addWorker(0, 1, 2, 3);
    db.load(documents(50, n -> Map.of("k", n, "v", 1)));
    // It fails on a bucket's four or five rows, and not on the fifty that a query then passes it.
    String path =
        db.defineView(
            "v",
            MAP,
            "(keys, values) => { if (keys && keys.length < 50) throw 'few'; return sum(values) }");
    db.get(path, "reduce", false, "limit", 0).ok();
    StoredReduce.of(rig, db, "v", 0).awaitRefreshed();

    assertThat(db.get(path).rows()).containsExactly(json("{key: null, value: 50}"));
  }

  @Test
  void theMarksOfADeletedDatabaseGo() {
    db.defineView("v", MAP, "_sum");
    StoredReduce stored = StoredReduce.of(rig, db, "v", 0);
    rig.namespace()
        .transactor()
        .run(
            transaction ->
                DirtyKeyLog.append(transaction, stored.keys(), 0, List.of(new byte[] {1})));
    db.close();
    rig.addWorker(0, 1, 2, 3);

    List<RangeRead> generation =
        stored.keys().generation().ranges().stream().map(RangeRead::all).toList();
    await()
        .until(
            () ->
                !stored.isMarked()
                    && rig.namespace().transactor().read(reads -> reads.ranges(generation)).stream()
                        .allMatch(result -> result.rows().isEmpty()));
  }

  private static List<Map<String, Object>> documents(
      int count, IntFunction<Map<String, Object>> document) {
    return IntStream.range(0, count).mapToObj(document).toList();
  }
}
