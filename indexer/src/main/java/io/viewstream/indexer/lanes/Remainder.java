package io.viewstream.indexer.lanes;

import io.viewstream.common.index.Checkpoint;
import io.viewstream.indexer.rows.Slice;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * The unwritten part of a slice that ends a catch-up. Only such a slice moves "complete through",
 * so a slow function that read anew for each step would never finish while documents keep changing.
 */
final class Remainder {
  /** Each holds up to a slice of documents. */
  static final int MAX_PER_WORKER = 32;

  private record Kept(Checkpoint start, Slice slice) {}

  private final Semaphore room;
  private @Nullable Kept kept;

  Remainder(Semaphore room) {
    this.room = room;
  }

  /** Keeps what follows the first {@code written} updates, which led to {@code reached}. */
  void keep(Slice slice, int written, Checkpoint reached) {
    if (reached.phase() instanceof Checkpoint.CatchUp
        && slice.end().phase() instanceof Checkpoint.Live
        && (kept != null || room.tryAcquire())) {
      kept = new Kept(reached, slice.after(written));
    } else {
      drop();
    }
  }

  /** Empty unless the lane is still where the slice left it. */
  Optional<Slice> from(Checkpoint current) {
    return Optional.ofNullable(kept).filter(each -> each.start.equals(current)).map(Kept::slice);
  }

  void drop() {
    if (kept != null) {
      kept = null;
      room.release();
    }
  }
}
