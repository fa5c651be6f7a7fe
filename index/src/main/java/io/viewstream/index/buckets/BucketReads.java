package io.viewstream.index.buckets;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One transaction's view of a set of buckets. Its scanners share what it has read of the {@link
 * ChangedRows}.
 */
public final class BucketReads {
  /** If the changed rows take more than this, a query uses no bucket and reads the rows. */
  private static final int MAX_LOG_BYTES = 4_000_000;

  /** Only this much is read before a bucket needs it, because a query may find no bucket to use. */
  private static final int EARLY_LOG_BYTES = 64_000;

  private final Reads reads;
  private final ReduceKeys keys;
  private @Nullable PendingRead<ChangedRows> started;
  private @Nullable ChangedRows changed;

  public BucketReads(Reads reads, ReduceKeys keys) {
    this.reads = reads;
    this.keys = keys;
  }

  public Reads reads() {
    return reads;
  }

  public ReduceKeys keys() {
    return keys;
  }

  /** Lets the read of the changed rows share a round trip with the caller's next read. */
  void startReadingChanges() {
    if (started == null) {
      started = ChangedRows.startRead(reads, keys, Integer.MAX_VALUE, EARLY_LOG_BYTES);
    }
  }

  /** Call {@link #startReadingChanges} first. */
  boolean mayHaveChanged(KeyRange range) {
    if (changed == null) {
      ChangedRows early = Objects.requireNonNull(started).get();
      changed =
          early.more()
              ? ChangedRows.startRead(reads, keys, Integer.MAX_VALUE, MAX_LOG_BYTES).get()
              : early;
    }
    return changed.mayTouch(range);
  }
}
