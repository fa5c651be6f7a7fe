package io.viewstream.it.ceilings;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.store.KeyValue;
import io.viewstream.store.Priority;
import io.viewstream.store.RangeRead;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Measures which share of all writes falls into each contiguous part of a loaded store.
 * FoundationDB gives at least 10 MB of contiguous keys to one storage team, so the largest share
 * limits how many teams a cluster can use.
 *
 * <p>To save time, everything is scaled down 100 times: parts of 100 kB in a store of about 2.5 MB.
 * The refresh of buckets is left out. It runs on one throttled thread for each view, so its writes
 * depend on how long the test takes and not on how many documents it writes.
 */
class WriteSpreadTest {
  private static final int LANES = 8;
  private static final long PART_BYTES = 100_000;
  private static final double MAX_SHARE = 1.5;
  private static final int LOADED = 3000;
  private static final int WRITES_PER_LANE = 20;

  /** The largest share of the writes in one part, where 1 is a lane's fair share. */
  private record Spread(double busiestPart, boolean writesReadMeta) {}

  @Test
  void noPartOfTheStoreTakesMuchMoreThanALanesShareOfTheWrites() {
    Spread spread = measure(FeatureLevel.SECOND);

    assertThat(spread.busiestPart).isLessThan(MAX_SHARE);
    assertThat(spread.writesReadMeta).isFalse();
  }

  @Test
  void theLayoutOfTheFirstLevelFailsThatMeasure() {
    Spread spread = measure(FeatureLevel.FIRST);

    assertThat(spread.busiestPart).isGreaterThan(MAX_SHARE);
    assertThat(spread.writesReadMeta).isTrue();
  }

  /**
   * Writes single documents, half of them new and equally many in each lane, while a worker keeps a
   * reduce current.
   */
  private static Spread measure(FeatureLevel level) {
    try (RecordedRig recorded = new RecordedRig(level, LANES)) {
      Rig rig = recorded.rig();
      rig.addWorker(IntStream.range(0, LANES).toArray());
      Db db = rig.client().createDb();
      Random random = new Random(1);
      Supplier<Map<String, Object>> document =
          () ->
              new HashMap<>(
                  Map.of(
                      "_id",
                      Long.toHexString(random.nextLong()),
                      "n",
                      random.nextInt(),
                      "pad",
                      "x".repeat(400)));
      Map<String, String> loaded = db.load(Stream.generate(document).limit(LOADED).toList());
      String view = db.defineView("v", "function (d) { emit(d.n, 1) }", "_sum");
      db.get(view).ok();
      db.get("_all_docs", "offset", true, "limit", 1).ok();
      recorded.awaitRest();
      recorded.take();

      DatabaseKeys keys = rig.keys(db);
      for (int n = 0; n < WRITES_PER_LANE * LANES; n++) {
        int lane = n % LANES;
        Stream<String> ids =
            n / LANES % 2 == 0
                ? loaded.keySet().stream()
                : random.longs().mapToObj(Long::toHexString);
        String id = ids.filter(each -> keys.laneOf(each) == lane).findFirst().orElseThrow();
        Map<String, Object> next = document.get();
        next.put("_id", id);
        Optional.ofNullable(loaded.remove(id)).ifPresent(revision -> next.put("_rev", revision));
        db.save(id, next);
      }
      db.get(view).ok();
      recorded.awaitRest();

      List<RecordedRig.Recording> transactions =
          recorded.take().stream().filter(each -> each.priority == Priority.DEFAULT).toList();
      byte[] meta = rig.namespace().keys().meta();
      return new Spread(
          LANES
              * largestShare(
                  rig.namespace(),
                  transactions.stream().flatMap(each -> each.written.stream()).toList()),
          transactions.stream()
              .filter(each -> each.wroteIn(keys.byId().range()))
              .anyMatch(each -> each.read.stream().anyMatch(key -> Arrays.equals(key, meta))));
    }
  }

  /** Tries a part that begins at each written key. */
  private static double largestShare(Namespace namespace, List<byte[]> written) {
    NavigableMap<byte[], Long> bytesThrough = new TreeMap<>(Arrays::compareUnsigned);
    bytesThrough.put(new byte[0], 0L);
    for (KeyValue row :
        namespace
            .transactor()
            .read(reads -> reads.range(RangeRead.all(namespace.keys().all())))
            .rows()) {
      bytesThrough.put(
          row.key(), bytesThrough.lastEntry().getValue() + row.key().length + row.value().length);
    }
    long[] positions =
        written.stream()
            .mapToLong(key -> bytesThrough.lowerEntry(key).getValue())
            .sorted()
            .toArray();
    int most = 0;
    for (int first = 0, last = 0; last < positions.length; last++) {
      while (positions[last] - positions[first] >= PART_BYTES) {
        first++;
      }
      most = Math.max(most, last - first + 1);
    }

    return (double) most / positions.length;
  }
}
