package io.viewstream.it.reduce;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Set {@code -Dviewstream.seed} to try other histories. */
class ReducePropertyIT {
  private static final int DOCUMENTS = 200;
  private static final int ROUNDS = 24;
  private static final int QUERIES_PER_ROUND = 8;

  private final Map<String, String> revisions = new HashMap<>();

  @ParameterizedTest
  @CsvSource({"1, 2, 2, 0.08", "2, 5, 3, 0.03"})
  void groupedRangesEqualAPlainRecomputation(long variant, int rows, int fanOut, double faultRate) {
    long seed = variant + 100 * Long.getLong("viewstream.seed", 0);
    Random random = new Random(seed);
    PlainReduce plain = new PlainReduce(seed);
    try (Rig rig = new Rig(StoredReduce.withBuckets(rows, fanOut), seed, faultRate)) {
      rig.addWorker(0, 1);
      // Two workers hold lane 1, as they may for a moment in a rebalance.
      Rig.RigWorker replaced = rig.addWorker(1, 2, 3);
      Db db = rig.client().createDb();
      revisions.putAll(
          db.load(IntStream.range(0, DOCUMENTS).mapToObj(n -> plain.edit("d" + n, 6)).toList()));
      db.save("_design/all", PlainReduce.design());

      AtomicBoolean done = new AtomicBoolean();
      CompletableFuture<Void> rewrites = rewriteUntil(done, db, plain.edit("rewritten", 40));
      try {
        for (int round = 0; round < ROUNDS; round++) {
          if (round == ROUNDS / 3) {
            replaced.close();
            rig.addWorker(2, 3);
          } else if (round == ROUNDS / 2) {
            db.post("_design/all/_rebuild", Map.of()).ok();
          }
          edit(db, plain, random, round % 8 == 5 ? DOCUMENTS : 1 + random.nextInt(6));
          compare(db, plain, random, seed);
        }
      } finally {
        done.set(true);
      }
      rewrites.join();

      rig.stopFaults();
      await().atMost(Duration.ofMinutes(1)).until(() -> !isRebuilding(rig));
      compare(db, plain, random, seed);
      for (int place = 0; place < PlainReduce.VIEWS.size(); place++) {
        assertThat(
                StoredReduce.of(rig, db, "all", place).awaitRefreshed().buckets(Bucket.LEVELS - 1))
            .hasSizeGreaterThan(1);
      }
      for (int round = 0; round < 8; round++) {
        compare(db, plain, random, seed);
      }
      assertThat(rig.count("viewstream.store.retries", "cause", "commit_unknown_result"))
          .isPositive();
    }
  }

  private static boolean isRebuilding(Rig rig) {
    RangeRead builds = RangeRead.all(rig.namespace().keys().builds().range());
    return !rig.namespace().transactor().read(reads -> reads.range(builds)).rows().isEmpty();
  }

  /** Keeps workers and folders busy during the queries, without changing any answer. */
  private static CompletableFuture<Void> rewriteUntil(
      AtomicBoolean done, Db db, ObjectNode document) {
    document.put("_rev", db.save("rewritten", document));
    return CompletableFuture.runAsync(
        () -> {
          while (!done.get()) {
            document.put("_rev", db.save("rewritten", document));
            db.get("_design/all/_view/count").ok();
          }
        },
        task -> new Thread(task).start());
  }

  private void edit(Db db, PlainReduce plain, Random random, int attempts) {
    Map<String, ObjectNode> edits = new HashMap<>();
    for (int attempt = 0; attempt < attempts; attempt++) {
      String id = "d" + random.nextInt(DOCUMENTS);
      ObjectNode document = plain.edit(id, 6);
      if (revisions.containsKey(id)) {
        document.put("_rev", revisions.get(id));
        if (random.nextInt(3) == 0) {
          plain.delete(id);
          document.put("_deleted", true);
        }
      }
      edits.put(id, document);
    }
    revisions.putAll(db.load(List.copyOf(edits.values())));
    revisions.keySet().removeIf(id -> edits.containsKey(id) && edits.get(id).has("_deleted"));
  }

  private static void compare(Db db, PlainReduce plain, Random random, long seed) {
    for (int query = 0; query < QUERIES_PER_ROUND; query++) {
      PlainReduce.Request request = plain.request();
      String path = "_design/all/_view/" + request.view();
      List<JsonNode> rows =
          request.keys().isEmpty() && random.nextInt(4) == 0
              ? db.walk(path, 3 + random.nextInt(30), request.query())
              : db.get(path, request.query()).rows();
      assertThat(rows).as("seed %d, %s", seed, request).isEqualTo(plain.answer(request));
    }
  }
}
