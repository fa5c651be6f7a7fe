package io.viewstream.documents.keys;

import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The reads that concern every write of a node, but that only one write in a second has to make.
 * They tell whether the outbox is full, and whether new sequences will be above all stored ones.
 * Safe for use by many threads.
 *
 * <p>A cluster's versions only rise, so a check of the sequences that has passed stays true until a
 * backup is restored. The result is trusted for less time than a restore takes, and never by a
 * transaction that reads at a lower version than the check did.
 */
public final class PeriodicWriteCheck {
  private static final Duration TRUSTED_FOR = Duration.ofSeconds(1);

  private record Passed(long startNanos, long version, boolean outboxFull) {}

  private volatile @Nullable Passed last;

  PeriodicWriteCheck() {}

  /**
   * Starts the reads, unless the last result can be trusted. The answer says whether the outbox is
   * full. Getting it throws {@code service_unavailable} if new sequences would be too low.
   */
  public PendingRead<Boolean> start(
      Reads snapshot, Namespace namespace, PendingRead<StoreMetadata> meta) {
    Passed trusted = last;
    if (trusted == null
        || namespace.environment().nanoTime() - trusted.startNanos >= TRUSTED_FOR.toNanos()) {
      return startReads(snapshot, namespace, meta);
    }
    return () ->
        snapshot.version() >= trusted.version
            ? trusted.outboxFull
            : startReads(snapshot, namespace, meta).get();
  }

  private PendingRead<Boolean> startReads(
      Reads snapshot, Namespace namespace, PendingRead<StoreMetadata> meta) {
    long startNanos = namespace.environment().nanoTime();
    PendingRead<Sequence> newest = namespace.startNewestSequence(snapshot);
    PendingRead<byte @Nullable []> mark = snapshot.startGet(namespace.keys().outboxFull());
    return () -> {
      meta.get().requireRisingSequences(newest.get(), snapshot.version());
      boolean full = mark.get() != null;
      last = new Passed(startNanos, snapshot.version(), full);
      return full;
    };
  }

  /** Makes the next write read again. */
  public void expire() {
    last = null;
  }
}
