package io.viewstream.it.ceilings;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A query of a partition reads the same number of keys, however large the other partitions are. */
class PartitionCostTest {
  private static final String P = "_partition/m/";
  private static final String VIEW = P + "_design/v/_view/v";

  @Test
  void theKeysReadDoNotDependOnTheOtherPartitions() {
    try (RecordedRig recorded = new RecordedRig(FeatureLevel.SECOND, 1)) {
      Rig rig = recorded.rig();
      rig.addWorker(0);
      Db db = rig.client().createDb("partitioned", true);
      db.defineView("v", "function (d) { emit(d.n % 5, d.n) }", "_sum");
      db.post("_index", json("{index: {fields: ['n']}}")).ok();
      load(db, "a", 0, 1);
      load(db, "m", 0, 20);
      List<Long> alone = costs(recorded, db);

      load(db, "a", 1, 1000);
      load(db, "z", 0, 1000);
      List<Long> crowded = costs(recorded, db);

      // Each query reads its counters, rows and documents, and a few keys of the catalog. A reduce
      // may also read the buckets that begin among the partition's rows.
      assertThat(crowded.subList(0, 5)).isEqualTo(alone.subList(0, 5));
      assertThat(crowded)
          .zipSatisfy(
              List.of(3L, 20L, 20L, 5L + 5, 20L + 20, 20L),
              (read, own) -> assertThat(read).isBetween(own, own + 10));
    }
  }

  private static void load(Db db, String partition, int from, int to) {
    db.load(
        IntStream.range(from, to)
            .mapToObj(n -> Map.of("_id", partition + ":" + n, "n", n))
            .toList());
  }

  private static List<Long> costs(RecordedRig recorded, Db db) {
    return Stream.<Supplier<Answer>>of(
            () -> db.get(P),
            () -> db.get(P + "_all_docs"),
            () -> db.get(VIEW, "reduce", false),
            () -> db.post(P + "_find", json("{selector: {n: {$lt: 5}}}")),
            () -> db.post(P + "_find", json("{selector: {missing: 1}}")),
            () -> db.get(VIEW, "group", true))
        .map(query -> keysRead(recorded, db, query))
        .toList();
  }

  /**
   * Counts the database's keys that a query reads on a node that has answered it before. The
   * workers also read now and then, so the least of three counts is the query's own.
   */
  private static long keysRead(RecordedRig recorded, Db db, Supplier<Answer> query) {
    List<KeyRange> own = recorded.rig().keys(db).ranges();
    query.get().ok();
    recorded.awaitRest();
    long least = Long.MAX_VALUE;
    for (int i = 0; i < 3; i++) {
      recorded.take();
      query.get().ok();
      least =
          Math.min(
              least,
              recorded.take().stream()
                  .flatMap(each -> each.read.stream())
                  .filter(key -> own.stream().anyMatch(range -> range.contains(key)))
                  .count());
    }
    return least;
  }
}
