package io.viewstream.store;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the store as it was at one version. The methods whose names begin with {@code start} return
 * without waiting for a cluster, so that several reads can share a round trip; {@link PendingRead}
 * has their rules. The other methods block, and may throw {@link StoreException}.
 */
public interface Reads {
  /** Starts to read one key. The answer is null if the key is absent. */
  PendingRead<byte @Nullable []> startGet(byte[] key);

  /**
   * Starts to read a range. FoundationDB sends about 80 kB in one reply, and only the first reply
   * overlaps with other reads.
   */
  PendingRead<RangeResult> startRange(RangeRead read);

  /** Returns the key's value, or null if the key is absent. */
  default byte @Nullable [] get(byte[] key) {
    return startGet(key).get();
  }

  /** Reads the keys in one round trip. The answers are in the order of the keys. */
  default List<byte @Nullable []> getAll(List<byte[]> keys) {
    List<PendingRead<byte @Nullable []>> started = new ArrayList<>(keys.size());
    keys.forEach(key -> started.add(startGet(key)));
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    started.forEach(value -> values.add(value.get()));
    return values;
  }

  default RangeResult range(RangeRead read) {
    return startRange(read).get();
  }

  /** Starts all the reads before it waits for one. The answers are in the order of the reads. */
  default List<RangeResult> ranges(List<RangeRead> reads) {
    List<PendingRead<RangeResult>> started = new ArrayList<>(reads.size());
    reads.forEach(read -> started.add(startRange(read)));
    List<RangeResult> results = new ArrayList<>(reads.size());
    started.forEach(result -> results.add(result.get()));
    return results;
  }

  /** Returns the commit version that these reads see. */
  long version();
}
