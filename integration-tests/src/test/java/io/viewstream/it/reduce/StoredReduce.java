package io.viewstream.it.reduce;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** What the store holds for one view's reduce. */
record StoredReduce(Rig rig, ReduceKeys keys) {
  static StoredReduce of(Rig rig, Db db, String design, int place) {
    DatabaseKeys database = rig.keys(db);
    return rig.namespace()
        .transactor()
        .read(
            reads -> {
              ViewLocation view =
                  DesignViews.read(reads, database, "_design/" + design)
                      .orElseThrow()
                      .views()
                      .get(place)
                      .current()
                      .location();
              long generation =
                  IndexRecord.read(reads, database, view.index()).orElseThrow().active();
              return new StoredReduce(rig, view.buckets(database.generation(generation)));
            });
  }

  static Settings withBuckets(int rows, int fanOut) {
    return Settings.DEFAULTS.with(BucketSizes.ROWS, rows).with(BucketSizes.FAN_OUT, fanOut);
  }

  List<Bucket> buckets(int level) {
    return read(keys.buckets(level).range()).stream()
        .map(row -> Bucket.decode(keys.buckets(level), row))
        .toList();
  }

  boolean isMarked() {
    return rig.namespace().transactor().read(reads -> reads.getAll(keys.marks())).stream()
        .anyMatch(Objects::nonNull);
  }

  /** For an index that is up to date. Checks every bucket's count and that the levels line up. */
  StoredReduce awaitRefreshed() {
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofMillis(20))
        .until(() -> !isMarked());
    assertThat(keys.logs()).flatMap(log -> read(log.range())).isEmpty();
    Subspace rows = keys.rows();
    NavigableSet<byte[]> positions = new TreeSet<>(Arrays::compareUnsigned);
    read(rows.range()).forEach(row -> positions.add(rows.suffix(row.key())));
    Set<byte[]> startsBelow = new TreeSet<>(Arrays::compareUnsigned);
    for (int level = 0; level < Bucket.LEVELS; level++) {
      List<Bucket> buckets = buckets(level);
      List<byte[]> starts = buckets.stream().map(Bucket::start).toList();
      assertThat(starts.get(0)).isEmpty();
      assertThat(level == 0 || startsBelow.containsAll(starts))
          .as("level %d lines up", level)
          .isTrue();
      for (int i = 0; i < buckets.size(); i++) {
        byte[] end = i + 1 < starts.size() ? starts.get(i + 1) : Bucket.EVERYTHING.end();
        assertThat(buckets.get(i).isDirty()).isFalse();
        assertThat(buckets.get(i).rows()).isEqualTo(positions.subSet(starts.get(i), end).size());
      }
      startsBelow.retainAll(starts);
      startsBelow.addAll(starts);
    }
    return this;
  }

  /** Leaves the view as it is before its first refresh. */
  void dropBuckets() {
    rig.namespace()
        .transactor()
        .run(
            transaction ->
                IntStream.range(0, Bucket.LEVELS)
                    .forEach(level -> transaction.clear(keys.buckets(level).range())));
  }

  private List<KeyValue> read(KeyRange range) {
    return rig.namespace().transactor().read(reads -> reads.range(RangeRead.all(range))).rows();
  }
}
