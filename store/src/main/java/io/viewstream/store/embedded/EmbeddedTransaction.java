package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction of the embedded engine. It buffers its writes, and merges them into what it reads
 * from its snapshot. For the commit it tracks its conflict ranges and its size.
 */
final class EmbeddedTransaction implements Transaction {
  // Toward the size limit, FoundationDB counts each mutation and each conflict range with this
  // overhead. It merges duplicates first and this engine does not, so the size that is counted here
  // is never below FoundationDB's.
  private static final int MUTATION_BYTES = 44;
  private static final int CONFLICT_RANGE_BYTES = 24;

  /** A larger transaction syncs at once, so that it does not lengthen the sync of a later write. */
  private static final int MAX_DEFERRED_BYTES = 500_000;

  private final EmbeddedStore store;
  private final SnapshotReader stored;
  private final WriteBuffer writes = new WriteBuffer();
  private final List<KeyRange> readConflicts = new ArrayList<>();
  private final Reads tracked = new View(true);
  private long bytes;
  private boolean ended;
  private boolean syncDeferred;

  EmbeddedTransaction(EmbeddedStore store, SnapshotReader stored) {
    this.store = store;
    this.stored = stored;
  }

  @Override
  public PendingRead<byte @Nullable []> startGet(byte[] key) {
    return tracked.startGet(key);
  }

  @Override
  public PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
    return tracked.startGetAll(keys);
  }

  @Override
  public PendingRead<RangeResult> startRange(RangeRead read) {
    return tracked.startRange(read);
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    return tracked.get(key);
  }

  @Override
  public List<byte @Nullable []> getAll(List<byte[]> keys) {
    return tracked.getAll(keys);
  }

  @Override
  public RangeResult range(RangeRead read) {
    return tracked.range(read);
  }

  @Override
  public long version() {
    return tracked.version();
  }

  @Override
  public Reads snapshot() {
    return new View(false);
  }

  @Override
  public void set(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    countMutation(key, value.length);
    writes.set(key, value);
  }

  @Override
  public void clear(byte[] key) {
    StoreLimits.checkKey(key);
    countMutation(key, key.length + 1);
    writes.clear(key);
  }

  @Override
  public void clear(KeyRange range) {
    checkOpen();
    if (!range.isEmpty()) {
      StoreLimits.checkRange(range);
      bytes += MUTATION_BYTES + CONFLICT_RANGE_BYTES + 2L * boundsBytes(range);
      writes.clear(range);
    }
  }

  @Override
  public void add(byte[] key, long delta) {
    StoreLimits.checkAdd(key);
    countMutation(key, Long.BYTES);
    writes.add(key, delta);
  }

  @Override
  public void setStampedKey(byte[] key, int offset, byte[] value) {
    StoreLimits.checkStampedKey(key, offset, value);
    countMutation(key, value.length + Integer.BYTES);
    writes.setStampedKey(key, offset, value, stored.versionSoFar());
  }

  @Override
  public void setStampedValue(byte[] key, byte[] value, int offset) {
    StoreLimits.checkStampedValue(key, value, offset);
    countMutation(key, value.length + Integer.BYTES);
    writes.setStampedValue(key, value, offset);
  }

  @Override
  public void deferSync() {
    syncDeferred = true;
  }

  @Override
  public void commit() {
    checkOpen();
    ended = true;
    if (writes.isEmpty()) {
      return;
    }
    if (bytes > StoreLimits.TRANSACTION_BYTES) {
      throw new StoreException(
          Kind.TRANSACTION_TOO_LARGE,
          "A transaction of "
              + bytes
              + " bytes is over the limit of "
              + StoreLimits.TRANSACTION_BYTES
              + ".");
    }
    stored.checkAge();
    var reads = new RangeSet();
    readConflicts.forEach(reads::add);
    store.commit(writes, stored.versionSoFar(), reads, syncDeferred && bytes <= MAX_DEFERRED_BYTES);
  }

  @Override
  public void close() {
    ended = true;
    stored.close();
  }

  private void countMutation(byte[] key, int operandBytes) {
    checkOpen();
    bytes += MUTATION_BYTES + key.length + operandBytes;
    bytes += CONFLICT_RANGE_BYTES + 2L * key.length + 1;
  }

  private static int boundsBytes(KeyRange range) {
    return range.begin().length + range.end().length;
  }

  private void checkOpen() {
    if (ended) {
      throw new IllegalStateException("The transaction has ended");
    }
  }

  /** Reads a range from the snapshot, as it is after the given writes. */
  private RangeResult scan(RangeRead read, WriteBuffer own) {
    checkOpen();
    KeyRange range = read.range();
    if (range.isEmpty()) {
      return new RangeResult(List.of(), false);
    }
    StoreLimits.checkRange(range);
    var merger = new RangeReadMerger(read, own.mutationsIn(range));
    stored.scan(own.cleared().missingFrom(range), read.reverse(), merger);
    return merger.finish();
  }

  /**
   * A range that is read only if somebody waits for it. Callers start some reads in case they need
   * them, to save a cluster a round trip. It must have been started before any write, and it adds
   * no conflict range.
   */
  private final class PostponedRange implements PendingRead<RangeResult> {
    private final RangeRead read;
    private @Nullable RangeResult result;

    PostponedRange(RangeRead read) {
      this.read = read;
    }

    @Override
    public RangeResult get() {
      checkOpen();
      if (result == null) {
        result = scan(read, writes.isEmpty() ? writes : new WriteBuffer());
      }
      return result;
    }
  }

  /**
   * Reads with or without conflict ranges. Most started reads are made at once, but an answer is
   * refused after the transaction's end, so that code which would fail on a cluster fails here too.
   */
  private final class View implements Reads {
    private final boolean addsConflicts;

    View(boolean addsConflicts) {
      this.addsConflicts = addsConflicts;
    }

    @Override
    public PendingRead<byte @Nullable []> startGet(byte[] key) {
      return readNow(() -> get(key));
    }

    @Override
    public PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
      return readNow(() -> getAll(keys));
    }

    @Override
    public PendingRead<RangeResult> startRange(RangeRead read) {
      if (addsConflicts || !writes.isEmpty()) {
        return readNow(() -> range(read));
      }
      return PendingRead.deferringFailure(
          () -> {
            var unused = version();
            return new PostponedRange(read);
          });
    }

    private <T extends @Nullable Object> PendingRead<T> readNow(Supplier<T> read) {
      return PendingRead.deferringFailure(
          () -> {
            T answer = read.get();
            return () -> {
              checkOpen();
              return answer;
            };
          });
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
      checkOpen();
      StoreLimits.checkKey(key);
      return withOwnWrite(key, stored.get(key));
    }

    @Override
    public List<byte @Nullable []> getAll(List<byte[]> keys) {
      checkOpen();
      keys.forEach(StoreLimits::checkKey);
      Iterator<byte @Nullable []> found = stored.getAll(keys).iterator();
      List<byte @Nullable []> values = new ArrayList<>(keys.size());
      for (byte[] key : keys) {
        values.add(withOwnWrite(key, found.next()));
      }
      return values;
    }

    private byte @Nullable [] withOwnWrite(byte[] key, byte @Nullable [] found) {
      if (!addsConflicts && writes.isEmpty()) {
        return found;
      }
      var range = new KeyRange(key, KeyRange.successor(key));
      writes.checkReadable(range);
      Mutation own = writes.mutationOf(key);
      if (own == null || own.needsStored()) {
        addConflict(range);
      }
      if (own == null) {
        return found;
      }
      byte[] value = own.apply(found, 0);
      return value == null ? null : value.clone();
    }

    @Override
    public RangeResult range(RangeRead read) {
      RangeResult result = scan(read, writes);
      if (!read.range().isEmpty()) {
        KeyRange covered = result.more() ? through(read, result.lastRow().key()) : read.range();
        writes.checkReadable(covered);
        writes.cleared().missingFrom(covered).forEach(this::addConflict);
      }
      return result;
    }

    private static KeyRange through(RangeRead read, byte[] lastKey) {
      return read.reverse()
          ? read.range().from(lastKey.clone())
          : read.range().before(KeyRange.successor(lastKey));
    }

    @Override
    public long version() {
      checkOpen();
      return stored.version();
    }

    private void addConflict(KeyRange range) {
      if (addsConflicts) {
        readConflicts.add(range);
        bytes += CONFLICT_RANGE_BYTES + boundsBytes(range);
      }
    }
  }
}
