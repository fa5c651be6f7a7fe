package io.viewstream.store;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The storage interface, which each engine implements. It is safe for use by many threads. */
public interface Store extends AutoCloseable {
  /** Starts a transaction that sees every commit acknowledged so far. */
  Transaction begin();

  /**
   * Completes once the key's value differs from {@code seen}, at once if it already does. It may
   * also complete early or exceptionally, so the caller reads again and bounds its wait. Cancel the
   * future to release the watch.
   */
  CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen);

  /**
   * Whether the store is known to have skipped a version, so that no commit in it has that version.
   * An event with such a version comes from a write that a restore from a backup has undone. This
   * makes no read.
   */
  default boolean skippedVersion(long version) {
    return false;
  }

  /**
   * Returns the engine's estimate of the bytes that each range takes, without reading its keys. A
   * small range may count as 0, and so does every range on an engine that has no estimates.
   */
  default List<Long> estimateBytes(List<KeyRange> ranges) {
    return Collections.nCopies(ranges.size(), 0L);
  }

  /**
   * Opens a snapshot that has every commit acknowledged so far. The result is empty on an engine
   * that cannot keep one for longer than a transaction.
   */
  default Optional<StoreSnapshot> openSnapshot() {
    return Optional.empty();
  }

  @Override
  void close();
}
