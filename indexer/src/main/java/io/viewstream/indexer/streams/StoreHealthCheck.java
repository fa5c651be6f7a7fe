package io.viewstream.indexer.streams;

import io.viewstream.documents.keys.Namespace;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;

/**
 * Detects that a worker is cut off from the store, which means that a read has had no answer for 4
 * seconds. The read itself would take much longer to fail.
 */
final class StoreHealthCheck {
  /**
   * This is longer than a usual recovery of FoundationDB, which should not make lanes move to other
   * workers.
   */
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
