package io.viewstream.index.buckets;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One transaction's view of a set of buckets. It reads the {@link ChangedRows} at most once,
 * however many scanners use it.
 */
public final class BucketReads {
  /** If the changed rows take more than this, a query uses no bucket and reads the rows. */
  private static final int MAX_LOG_BYTES = 4_000_000;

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
      started = ChangedRows.startRead(reads, keys, Integer.MAX_VALUE, MAX_LOG_BYTES);
    }
  }

  /** Call {@link #startReadingChanges} first. */
  boolean mayHaveChanged(KeyRange range) {
    if (changed == null) {
      changed = Objects.requireNonNull(started).get();
    }
    return changed.mayTouch(range);
  }
}
