package io.viewstream.indexer.streams;

import io.viewstream.documents.keys.Namespace;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;

/** Tells whether a worker is cut off from the store, without waiting for a read to give up. */
final class StoreHealthCheck {
  /** Longer than a usual recovery of FoundationDB, which is no reason to move lanes. */
  private static final long LIMIT_NANOS = Duration.ofSeconds(4).toNanos();

  private final Namespace namespace;
  private final LongSupplier nanoClock;
  private volatile OptionalLong unansweredSinceNanos = OptionalLong.empty();

  StoreHealthCheck(Namespace namespace, LongSupplier nanoClock) {
    this.namespace = namespace;
    this.nanoClock = nanoClock;
  }

  /** Reads one key. Call it about once a second, on one thread. */
  void probe() {
    if (unansweredSinceNanos.isEmpty()) {
      unansweredSinceNanos = OptionalLong.of(nanoClock.getAsLong());
    }
    namespace.transactor().read(reads -> reads.get(namespace.keys().meta()) != null);
    unansweredSinceNanos = OptionalLong.empty();
  }

  boolean isCutOff() {
    OptionalLong since = unansweredSinceNanos;
    return since.isPresent() && nanoClock.getAsLong() - since.getAsLong() >= LIMIT_NANOS;
  }
}
