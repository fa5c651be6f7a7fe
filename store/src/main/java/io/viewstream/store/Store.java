package io.viewstream.store;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** An engine. Safe for use by many threads. */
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
   * Whether the store is known to have passed over a version without committing it. An event with
   * such a version comes from a write that a restore has undone. This reads nothing.
   */
  default boolean skippedVersion(long version) {
    return false;
  }

  @Override
  void close();
}
