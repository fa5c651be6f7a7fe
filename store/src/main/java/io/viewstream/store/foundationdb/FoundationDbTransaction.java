package io.viewstream.store.foundationdb;

import com.apple.foundationdb.MutationType;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Priority;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on FoundationDB. It checks each write against the limits at once, whereas the
 * client would report a violation only at the commit.
 *
 * <p>The client lets a transaction read its own writes by keeping a sorted copy of everything that
 * it reads and writes. That takes about half of the time of the client's single network thread, and
 * few transactions need it. So this class reads with that feature off, and holds the writes back
 * until the commit. Only when a read follows a write does it open a second client transaction, with
 * the feature on and at the same read version, and continue there.
 */
final class FoundationDbTransaction implements Transaction {
  private static final int MAX_KEYS_READ_AT_ONCE = 100;
  private static final int MIN_MEAN_GROUP_SIZE = 8;

  private final Supplier<com.apple.foundationdb.Transaction> opener;
  private final StartedReads started;
  private final com.apple.foundationdb.Transaction plain;
  private final Reads plainReads;
  private final DeferredWrites deferred = new DeferredWrites();
  private final Reads tracked = new View(true);
  private com.apple.foundationdb.@Nullable Transaction withOwnWrites;
  private Priority priority = Priority.DEFAULT;
  private boolean hasVersion;
  private boolean closed;

  FoundationDbTransaction(
      Supplier<com.apple.foundationdb.Transaction> opener, StartedReads started) {
    this.opener = opener;
    this.started = started;
    plain = opener.get();
    plain.options().setReadYourWritesDisable();
    plainReads = new FoundationDbReads(plain.snapshot(), started);
  }

  @Override
  public PendingRead<byte @Nullable []> startGet(byte[] key) {
    return tracked.startGet(key);
  }

  @Override
  public PendingRead<List<byte @Nullable []>> startGetGroups(List<List<byte[]>> groups) {
    return tracked.startGetGroups(groups);
  }

  @Override
  public PendingRead<RangeResult> startRange(RangeRead read) {
    return tracked.startRange(read);
  }

  @Override
  public long version() {
    return tracked.version();
  }

  @Override
  public void setPriority(Priority next) {
    priority = next;
    applyPriority(plain);
    if (priority == Priority.BATCH) {
      ErrorTranslator.awaitAdmission(plain.getReadVersion());
      hasVersion = true;
    }
  }

  private void applyPriority(com.apple.foundationdb.Transaction target) {
    if (priority == Priority.BATCH) {
      target.options().setPriorityBatch();
    }
  }

  @Override
  public Reads snapshot() {
    return new View(false);
  }

  @Override
  public void set(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    write(target -> target.set(key, value));
  }

  @Override
  public void setUnchecked(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    write(
        target -> {
          target.options().setNextWriteNoWriteConflictRange();
          target.set(key, value);
        });
  }

  @Override
  public void clear(byte[] key) {
    StoreLimits.checkKey(key);
    write(target -> target.clear(key));
  }

  @Override
  public void clear(KeyRange range) {
    if (!range.isEmpty()) {
      StoreLimits.checkRange(range);
      write(target -> target.clear(range.begin(), range.end()));
    }
  }

  @Override
  public void add(byte[] key, long delta) {
    StoreLimits.checkAdd(key);
    mutate(MutationType.ADD, key, littleEndian(Long.BYTES).putLong(delta).array());
  }

  @Override
  public void setStampedKey(byte[] key, int offset, byte[] value) {
    StoreLimits.checkStampedKey(key, offset, value);
    mutate(MutationType.SET_VERSIONSTAMPED_KEY, withOffset(key, offset), value);
  }

  @Override
  public void setStampedValue(byte[] key, byte[] value, int offset) {
    StoreLimits.checkStampedValue(key, value, offset);
    mutate(MutationType.SET_VERSIONSTAMPED_VALUE, key, withOffset(value, offset));
  }

  @Override
  public void commit() {
    started.checkOpen();
    if (withOwnWrites == null && !deferred.isEmpty()) {
      deferred.applyTo(plain);
    }
    started.finishRanges();
    started.end();
    ErrorTranslator.await((withOwnWrites == null ? plain : withOwnWrites).commit());
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    started.end();
    release(plain);
    if (withOwnWrites != null) {
      release(withOwnWrites);
    }
  }

  /**
   * Without the cancel, a request that timed out would keep the native transaction alive, and could
   * still be sent.
   */
  private static void release(com.apple.foundationdb.Transaction target) {
    target.cancel();
    target.close();
  }

  private void mutate(MutationType type, byte[] key, byte[] operand) {
    write(target -> target.mutate(type, key, operand));
  }

  private void write(Consumer<com.apple.foundationdb.Transaction> write) {
    if (withOwnWrites == null) {
      deferred.add(write);
    } else {
      // No range read may be open that could see this write.
      started.finishRanges();
      write.accept(withOwnWrites);
    }
  }

  private com.apple.foundationdb.Transaction withOwnWrites() {
    if (withOwnWrites == null) {
      com.apple.foundationdb.Transaction second = opener.get();
      try {
        applyPriority(second);
        if (hasVersion) {
          second.setReadVersion(plainReads.version());
        }
        deferred.applyTo(second);
      } catch (RuntimeException e) {
        release(second);
        throw e;
      }
      withOwnWrites = second;
    }
    return withOwnWrites;
  }

  /** Reads with or without conflict ranges. */
  private final class View implements Reads {
    private final boolean addsConflicts;

    View(boolean addsConflicts) {
      this.addsConflicts = addsConflicts;
    }

    @Override
    public PendingRead<byte @Nullable []> startGet(byte[] key) {
      PendingRead<byte @Nullable []> value =
          PendingRead.deferringFailure(() -> source().startGet(key));
      if (addsConflicts && withOwnWrites == null) {
        deferred.conflictOn(key);
      }
      return value;
    }

    /**
     * A short list, or one of small groups, is read key by key straight away. Asking first which
     * groups are empty would save less than its second round trip can cost.
     */
    @Override
    public PendingRead<List<byte @Nullable []>> startGetGroups(List<List<byte[]>> groups) {
      int keys = groups.stream().mapToInt(List::size).sum();
      if (!deferred.isEmpty()
          || keys <= MAX_KEYS_READ_AT_ONCE
          || keys < MIN_MEAN_GROUP_SIZE * groups.size()) {
        return Reads.super.startGetGroups(groups);
      }
      if (addsConflicts) {
        groups.forEach(group -> group.forEach(deferred::conflictOn));
      }
      return new GroupFetch(source(), groups.stream().filter(group -> !group.isEmpty()).toList());
    }

    @Override
    public PendingRead<RangeResult> startRange(RangeRead read) {
      PendingRead<RangeResult> rows = PendingRead.deferringFailure(() -> source().startRange(read));
      if (addsConflicts && withOwnWrites == null) {
        deferred.conflictOn(read, rows);
      }
      return rows;
    }

    @Override
    public long version() {
      if (withOwnWrites != null) {
        return source().version();
      }
      hasVersion = true;
      return plainReads.version();
    }

    private Reads source() {
      if (deferred.isEmpty()) {
        hasVersion = true;
        return plainReads;
      }
      started.checkOpen();
      com.apple.foundationdb.Transaction target = withOwnWrites();
      return new FoundationDbReads(addsConflicts ? target : target.snapshot(), started);
    }
  }

  private static byte[] withOffset(byte[] bytes, int offset) {
    return littleEndian(bytes.length + Integer.BYTES).put(bytes).putInt(offset).array();
  }

  private static ByteBuffer littleEndian(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
