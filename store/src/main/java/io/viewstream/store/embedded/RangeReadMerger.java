package io.viewstream.store.embedded;

import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * Builds the result of one range read. It merges the stored rows with the transaction's own writes,
 * until the read's limit on rows or bytes is reached.
 */
final class RangeReadMerger {
  private final RangeRead read;
  private final Iterator<Map.Entry<byte[], Mutation>> mutations;
  private final List<KeyValue> rows = new ArrayList<>();
  private Map.@Nullable Entry<byte[], Mutation> pending;
  private long bytes;

  RangeReadMerger(RangeRead read, NavigableMap<byte[], Mutation> own) {
    this.read = read;
    this.mutations = (read.reverse() ? own.descendingMap() : own).entrySet().iterator();
    this.pending = mutations.hasNext() ? mutations.next() : null;
  }

  /** Adds the next stored row, and returns whether there is room for more. */
  boolean offer(byte[] key, byte[] value) {
    while (pending != null) {
      int order = Arrays.compareUnsigned(pending.getKey(), key);
      if (order == 0) {
        return takePending(pending, value);
      }
      if ((order > 0) != read.reverse()) {
        break;
      }
      if (!takePending(pending, null)) {
        return false;
      }
    }
    return take(key, value);
  }

  RangeResult finish() {
    while (pending != null && hasRoom()) {
      takePending(pending, null);
    }
    return new RangeResult(rows, !hasRoom());
  }

  private boolean takePending(Map.Entry<byte[], Mutation> own, byte @Nullable [] stored) {
    pending = mutations.hasNext() ? mutations.next() : null;
    // The version matters only to a stamped value, and a read that reaches one is refused.
    byte[] value = own.getValue().apply(stored, 0);
    return value == null || take(own.getKey().clone(), value.clone());
  }

  private boolean take(byte[] key, byte[] value) {
    rows.add(new KeyValue(key, value));
    bytes += key.length + value.length;
    return hasRoom();
  }

  private boolean hasRoom() {
    return rows.size() < read.maxRows() && bytes < read.maxBytes();
  }
}
