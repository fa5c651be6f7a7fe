package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;

/**
 * Remembers the recent commits that an open transaction may conflict with, in at most about 64 MB.
 * It keeps only the sorted keys that each commit has already, so writes without reads cost nothing
 * extra. Callers must hold the commit lock.
 */
final class CommitHistory {
  private static final long MAX_HEAP_BYTES = 64L << 20;

  private record Entry(WriteSet writes, long heapBytes) {}

  private final Deque<Entry> newestFirst = new ArrayDeque<>();
  private long heapBytes;
  private long forgottenThrough;

  /**
   * Throws if a commit after {@code readVersion} wrote into the ranges that were read, or if the
   * history does not reach back to that version.
   */
  void check(long readVersion, RangeSet reads) {
    if (reads.ranges().isEmpty()) {
      return;
    }
    if (readVersion < forgottenThrough) {
      throw new StoreException(
          Kind.TRANSACTION_TOO_OLD, "Too much was written while the transaction was open.");
    }
    for (Entry entry : newestFirst) {
      if (entry.writes().version() <= readVersion) {
        return;
      }
      if (entry.writes().touches(reads)) {
        throw new StoreException(
            Kind.NOT_COMMITTED, "The transaction conflicted with another one.");
      }
    }
  }

  /**
   * Returns the part of a range before the first key that was written into it after a version. The
   * result is empty if that part is, or if the history does not reach back to the version.
   */
  Optional<KeyRange> unwrittenStart(KeyRange range, long version) {
    if (version < forgottenThrough) {
      return Optional.empty();
    }
    KeyRange start = range;
    for (Entry entry : newestFirst) {
      if (entry.writes().version() <= version) {
        break;
      }
      byte[] written = entry.writes().firstKeyIn(start);
      if (written != null) {
        start = start.before(written);
      }
    }
    return start.isEmpty() ? Optional.empty() : Optional.of(start);
  }

  void add(WriteSet writes, long oldestReadVersion) {
    var entry = new Entry(writes, writes.heapBytes());
    newestFirst.addFirst(entry);
    heapBytes += entry.heapBytes();
    while (newestFirst.size() > 1
        && (heapBytes > MAX_HEAP_BYTES
            || newestFirst.getLast().writes().version() <= oldestReadVersion)) {
      Entry oldest = newestFirst.removeLast();
      heapBytes -= oldest.heapBytes();
      forgottenThrough = oldest.writes().version();
    }
  }
}
