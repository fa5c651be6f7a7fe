package io.viewstream.index.catalog;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Lets a query on any node tell the workers that it waits for a build, which then does not run at
 * batch priority. The query stores its commit's version, and repeats that while it waits. Versions
 * advance by about a million a second, so the mark expires without any node's clock.
 */
public final class WaitingQueries {
  /** How often a waiting query calls {@link #announce}. */
  public static final Duration INTERVAL = Duration.ofSeconds(1);

  /** A younger mark is not written again, so that many queries cause few commits. */
  private static final long FRESH_VERSIONS = 1_000_000;

  private static final long VALID_VERSIONS = 5_000_000;

  private WaitingQueries() {}

  public static void announce(Transactor transactor, GenerationKeys generation) {
    transactor.run(
        transaction -> {
          // This read conflicts with the generation's removal, so that no mark is left behind.
          PendingRead<byte @Nullable []> metadata = transaction.startGet(generation.metadata());
          if (!isMarked(transaction.snapshot(), generation, FRESH_VERSIONS)
              && metadata.get() != null) {
            new PendingSequence(0, 0).setAsValue(transaction, generation.awaited());
          }
        });
  }

  /** Whether a query has waited for the generation in about the last 5 seconds. */
  public static boolean exist(Reads reads, GenerationKeys generation) {
    return isMarked(reads, generation, VALID_VERSIONS);
  }

  /** A mark can lie in the future after a restore, and then does not count either. */
  private static boolean isMarked(Reads reads, GenerationKeys generation, long maxAge) {
    byte[] mark = reads.get(generation.awaited());
    return mark != null && Math.abs(reads.version() - Sequence.fromValue(mark).version()) < maxAge;
  }
}
