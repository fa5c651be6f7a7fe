package io.viewstream.indexer.buckets;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.store.RangeRead;
import io.viewstream.store.TestStore;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BucketInvalidatorTest {
  private static final int POSITIONS = 10_000;

  private final TestStore engine = TestStore.open();
  private final Namespace namespace =
      Namespace.open(
          engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final ReduceKeys keys =
      namespace.database(DatabaseKeys.SPLIT_ID_OFFSET + 1).generation(1).reduce(0, 0);

  @AfterEach
  void close() {
    engine.close();
  }

  /**
   * The cases have too few positions for a scan, a scan that reaches the end, and one that does
   * not.
   */
  @ParameterizedTest
  @CsvSource({"10, 5", "10, 300", "1, 300", "10, 3000", "5000, 100"})
  void exactlyTheBucketsOfThePositionsBecomeDirty(int bucketWidth, int changed) {
    Subspace buckets = keys.buckets(0);
    namespace
        .transactor()
        .run(
            transaction -> {
              for (int start = 0; start < POSITIONS; start += bucketWidth) {
                transaction.set(
                    buckets.join(position(start)), Bucket.counted(position(start), 1, 1).encode());
              }
            });
    List<Integer> positions =
        new SplittableRandom(changed).ints(changed, 0, POSITIONS).sorted().boxed().toList();

    namespace
        .transactor()
        .run(
            transaction ->
                new BucketInvalidator(transaction, keys)
                    .markDirty(positions.stream().map(BucketInvalidatorTest::position).toList()));

    assertThat(
            namespace
                .transactor()
                .read(reads -> reads.range(RangeRead.all(buckets.range())))
                .rows()
                .stream()
                .map(stored -> Bucket.decode(buckets, stored))
                .filter(Bucket::isDirty)
                .map(bucket -> ByteBuffer.wrap(bucket.start()).getInt()))
        .containsExactlyElementsOf(
            positions.stream()
                .map(position -> position - position % bucketWidth)
                .distinct()
                .toList());
  }

  private static byte[] position(int number) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(number).array();
  }
}
