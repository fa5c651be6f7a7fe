package io.viewstream.index.counts;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.apple.foundationdb.tuple.Tuple;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.store.KeyRange;
import io.viewstream.store.TestStore;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Counts 2,000 documents that have no buckets. The clock moves a second whenever it is read, so a
 * transaction has time for only a few reads.
 */
class RowCounterTest {
  private static final int ROWS = 2000;

  private final TestStore engine = TestStore.open();
  private final AtomicLong seconds = new AtomicLong();
  private final Namespace namespace = open();
  private final DatabaseKeys database = namespace.database(1);
  private final ReduceKeys keys = database.documentBuckets();
  private int transactions;

  @BeforeEach
  void load() {
    namespace
        .transactor()
        .run(
            transaction ->
                IntStream.range(0, ROWS)
                    .forEach(n -> transaction.set(database.byId().key(n), new byte[0])));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aLongCountGoesOnInFurtherTransactionsAndAsksForBuckets() {
    List<Long> counts =
        run(namespace, () -> {}, rows -> rows.count(List.of(between(1, 1900), between(30, 1000))));
    assertThat(counts).containsExactly(1899L, 970L);
    assertThat(transactions).isGreaterThan(1);
    assertThat(dueMark()).isNotNull();
  }

  @Test
  void aCountStartsAgainIfARowMovesBetweenItsTransactions() {
    Runnable moveOnce =
        () -> {
          if (transactions == 2) {
            move(0, ROWS);
          }
        };
    List<Long> counts = run(namespace, moveOnce, rows -> rows.count(List.of(between(0, ROWS + 1))));
    assertThat(counts).containsExactly((long) ROWS);
  }

  @Test
  void rowsThatNeverRestAreRefusedAndNotMiscounted() {
    assertThatThrownBy(
            () ->
                run(
                    namespace,
                    () -> move(transactions, ROWS + transactions),
                    rows -> rows.count(List.of(between(0, 2 * ROWS)))))
        .isInstanceOfSatisfying(
            ApiException.class,
            refusal -> {
              assertThat(refusal.code()).isEqualTo(ErrorCode.SERVICE_UNAVAILABLE);
              assertThat(refusal.reason()).contains("keep changing", "Try again later");
            });
  }

  @Test
  void aLongSkipEndsBetweenTheRightRowsInEitherDirection() {
    List<KeyRange> all = List.of(between(0, ROWS));
    RowCounter.Skipped up = run(namespace, () -> {}, rows -> rows.skip(all, false, 1950));
    RowCounter.Skipped down = run(namespace, () -> {}, rows -> rows.skip(all, true, 1950));
    assertThat(up.position()).isEqualTo(Subspace.above(Tuple.from(1949).pack()));
    assertThat(down.position()).isEqualTo(Tuple.from(50).pack());
  }

  @Test
  void aPartialSkipTakesOneTransaction() {
    RowCounter.Skipped some =
        run(namespace, () -> {}, rows -> rows.skipSome(List.of(between(0, ROWS)), false, 1950));
    assertThat(some.complete()).isFalse();
    assertThat(some.position()).isEqualTo(Subspace.above(Tuple.from(some.rows() - 1).pack()));
    assertThat(transactions).isOne();
  }

  @Test
  void aSmallCountAsksForNoBuckets() {
    List<Long> counts = run(namespace, () -> {}, rows -> rows.count(List.of(between(5, 25))));
    assertThat(counts).containsExactly(20L);
    assertThat(dueMark()).isNull();
  }

  @Test
  void atTheFirstFeatureLevelItCountsAndWritesNothing() {
    namespace
        .transactor()
        .run(
            transaction -> {
              StoreMetadata meta = StoreMetadata.read(transaction, namespace.keys());
              new StoreMetadata(
                      meta.storeId(),
                      meta.lanes(),
                      meta.incarnation(),
                      meta.collatorVersion(),
                      FeatureLevel.FIRST)
                  .save(transaction, namespace.keys());
            });
    List<Long> counts = run(open(), () -> {}, rows -> rows.count(List.of(between(1, ROWS))));
    assertThat(counts).containsExactly(ROWS - 1L);
    assertThat(dueMark()).isNull();
  }

  private Namespace open() {
    Environment hurried =
        (Environment)
            Proxy.newProxyInstance(
                Environment.class.getClassLoader(),
                new Class<?>[] {Environment.class},
                (proxy, method, arguments) ->
                    method.getName().equals("nanoTime")
                        ? Long.valueOf(Duration.ofSeconds(seconds.incrementAndGet()).toNanos())
                        : method.invoke(Environment.SYSTEM, arguments));
    return Namespace.open(
        engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry(), hurried);
  }

  private <T> T run(
      Namespace opened, Runnable beforeEach, Function<RowCounter.Counts, T> counting) {
    RowCounter counter = new RowCounter(opened, BucketSizes.from(Settings.DEFAULTS));
    return counter.repeat(
        () -> {
          transactions++;
          beforeEach.run();
          return opened.transactor().read(reads -> counting.apply(counter.in(reads, keys)));
        });
  }

  /** Gives a document another id, and moves a head as any write does. */
  private void move(int from, int to) {
    namespace
        .transactor()
        .run(
            transaction -> {
              transaction.clear(database.byId().key(from));
              transaction.set(database.byId().key(to), new byte[0]);
              transaction.set(database.head(0), new Sequence(1, to, 0).toValue());
            });
  }

  private byte @Nullable [] dueMark() {
    return namespace.transactor().read(reads -> reads.get(keys.dueMark()));
  }

  private static KeyRange between(int first, int end) {
    return new KeyRange(Tuple.from(first).pack(), Tuple.from(end).pack());
  }
}
