package io.viewstream.find.scan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.mango.plan.IndexRange;
import io.viewstream.mango.plan.IndexScan;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Remembers for a minute what a node has learnt about indexes, so that a query can choose its plan
 * without a round trip. An entry that is out of date can make a query slower, but never wrong.
 */
final class PlanningCache {
  private static final Duration LIFE = Duration.ofMinutes(1);
  private static final int MAX_ENTRIES = 20_000;

  /**
   * How many rows some ranges hold.
   *
   * @param settled false if they hold at least that many, and counting would tell more
   */
  record Estimate(long rows, boolean settled) {}

  /** The indexes that are built and lack no document, by the prefix of their rows. */
  private final Cache<ByteBuffer, Boolean> ready;

  /** The key is a digest of the rows' prefix and the ranges. */
  private final Cache<ByteBuffer, Estimate> estimates;

  PlanningCache(Environment environment) {
    Supplier<Caffeine<Object, Object>> builder =
        () ->
            Caffeine.newBuilder()
                .ticker(environment::nanoTime)
                .expireAfterWrite(LIFE)
                .maximumSize(MAX_ENTRIES);
    ready = builder.get().build();
    estimates = builder.get().build();
  }

  boolean isReady(StoredRows index) {
    return ready.getIfPresent(ByteBuffer.wrap(index.rows().prefix())) != null;
  }

  void setReady(StoredRows index, boolean isReady) {
    ByteBuffer key = ByteBuffer.wrap(index.rows().prefix());
    if (isReady) {
      ready.put(key, true);
    } else {
      ready.invalidate(key);
    }
  }

  Optional<Estimate> estimate(StoredRows index, IndexScan scan) {
    return Optional.ofNullable(estimates.getIfPresent(keyOf(index, scan)));
  }

  void remember(StoredRows index, IndexScan scan, Estimate estimate) {
    estimates.put(keyOf(index, scan), estimate);
  }

  private static ByteBuffer keyOf(StoredRows index, IndexScan scan) {
    MessageDigest digest = Digests.md5();
    digest.update(index.rows().prefix());
    for (IndexRange range : scan.ranges()) {
      digest.update(
          new ByteWriter(64)
              .sized(range.positions().begin())
              .sized(range.positions().end())
              .toArray());
    }
    return ByteBuffer.wrap(digest.digest());
  }
}
