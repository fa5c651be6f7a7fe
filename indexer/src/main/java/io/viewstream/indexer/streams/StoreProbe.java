package io.viewstream.indexer.streams;

import io.viewstream.documents.keys.Storage;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;

/** Tells whether a worker is cut off from the store, without waiting for a read to give up. */
final class StoreProbe {
  /** Longer than a usual recovery of FoundationDB, which is no reason to move lanes. */
  private static final long LIMIT_NANOS = Duration.ofSeconds(4).toNanos();

  private final Storage storage;
  private final LongSupplier nanoClock;
  private volatile OptionalLong unansweredSinceNanos = OptionalLong.empty();

  StoreProbe(Storage storage, LongSupplier nanoClock) {
    this.storage = storage;
    this.nanoClock = nanoClock;
  }

  /** Reads one key. Call it about once a second, on one thread. */
  void ask() {
    if (unansweredSinceNanos.isEmpty()) {
      unansweredSinceNanos = OptionalLong.of(nanoClock.getAsLong());
    }
    storage.transactor().read(reads -> reads.get(storage.keys().meta()) != null);
    unansweredSinceNanos = OptionalLong.empty();
  }

  boolean isCutOff() {
    OptionalLong since = unansweredSinceNanos;
    return since.isPresent() && nanoClock.getAsLong() - since.getAsLong() >= LIMIT_NANOS;
  }
}
