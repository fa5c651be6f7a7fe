package io.viewstream.query.counts;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.counts.RowCounter;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Counts a database's documents, with buckets of four rows. */
class RowCounterTest {
  private static final Settings SETTINGS =
      Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 3);

  private final TestNode node = new TestNode(SETTINGS);
  private final TestDb db = node.createDb();
  private final ReduceKeys keys = db.database().keys().documentBuckets();

  @AfterEach
  void close() {
    node.close();
  }

  @Test
  void theFirstCountAsksForBucketsAndLaterOnesAgreeWithIt() {
    node.indexAllLanes();
    db.load(TestDb.numbered(300));
    List<KeyRange> ranges = List.of(between(7, 290), between(100, 101), between(5, 5));
    assertThat(count(ranges)).containsExactly(283L, 1L, 0L);
    await().until(() -> topBucketRows() == 300);
    assertThat(count(ranges)).containsExactly(283L, 1L, 0L);
    db.save(TestDb.id(100), Map.of("_deleted", true));
    assertThat(count(ranges)).containsExactly(282L, 0L, 0L);
    await().until(() -> topBucketRows() == 299);
  }

  private List<Long> count(List<KeyRange> ranges) {
    RowCounter counter = new RowCounter(node.namespace(), BucketSizes.from(SETTINGS));
    return counter.repeat(
        () -> node.namespace().transactor().read(reads -> counter.in(reads, keys).count(ranges)));
  }

  private long topBucketRows() {
    Subspace top = keys.buckets(Bucket.LEVELS - 1);
    return node
        .namespace()
        .transactor()
        .read(reads -> reads.range(RangeRead.all(top.range())))
        .rows()
        .stream()
        .mapToLong(row -> Bucket.decode(top, row).rows())
        .sum();
  }

  private static KeyRange between(int first, int end) {
    return new KeyRange(Tuple.from(TestDb.id(first)).pack(), Tuple.from(TestDb.id(end)).pack());
  }
}
