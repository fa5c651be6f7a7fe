package io.viewstream.indexer.lanes;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.WaitingQueries;
import io.viewstream.store.Priority;
import io.viewstream.store.Transactor;
import java.time.Duration;
import java.util.Optional;

/**
 * Chooses the priority for one lane of one generation. A lane that has not finished its first build
 * runs at batch priority, unless a query waits for it. For one thread at a time.
 */
final class BuildPriority {
  private static final Duration RECHECK = Duration.ofMillis(500);

  private final Transactor transactor;
  private final GenerationKeys generation;
  private long nextCheckNanos;
  private boolean awaited;

  /**
   * {@code transactor} must have the default priority, so that it can read while a build cannot.
   */
  BuildPriority(Transactor transactor, GenerationKeys generation) {
    this.transactor = transactor;
    this.generation = generation;
    this.nextCheckNanos = transactor.environment().nanoTime();
  }

  /** {@code checkpoint} is empty while the lane's progress is not known. */
  Priority of(Optional<Checkpoint> checkpoint) {
    if (checkpoint.map(Checkpoint::built).orElse(true)) {
      return Priority.DEFAULT;
    }
    long now = transactor.environment().nanoTime();
    if (now - nextCheckNanos >= 0) {
      awaited = transactor.read(reads -> WaitingQueries.exist(reads, generation));
      nextCheckNanos = now + RECHECK.toNanos();
    }
    return awaited ? Priority.DEFAULT : Priority.BATCH;
  }
}
