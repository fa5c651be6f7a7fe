package io.viewstream.store.foundationdb;

import com.apple.foundationdb.MutationType;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A transaction on FoundationDB. It checks each write against the limits at once, whereas the
 * client would report a violation only at the commit.
 */
final class FoundationDbTransaction extends FoundationDbReads implements Transaction {
  private final com.apple.foundationdb.Transaction target;
  private final StartedReads started;
  private boolean closed;

  FoundationDbTransaction(com.apple.foundationdb.Transaction target, StartedReads started) {
    super(target, started);
    this.target = target;
    this.started = started;
  }

  @Override
  public Reads snapshot() {
    return new FoundationDbReads(target.snapshot(), started);
  }

  @Override
  public void set(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    forWrite().set(key, value);
  }

  @Override
  public void setUnchecked(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    forWrite().options().setNextWriteNoWriteConflictRange();
    target.set(key, value);
  }

  @Override
  public void clear(byte[] key) {
    StoreLimits.checkKey(key);
    forWrite().clear(key);
  }

  @Override
  public void clear(KeyRange range) {
    if (!range.isEmpty()) {
      StoreLimits.checkRange(range);
      forWrite().clear(range.begin(), range.end());
    }
  }

  @Override
  public void add(byte[] key, long delta) {
    StoreLimits.checkAdd(key);
    forWrite().mutate(MutationType.ADD, key, littleEndian(Long.BYTES).putLong(delta).array());
  }

  @Override
  public void setStampedKey(byte[] key, int offset, byte[] value) {
    StoreLimits.checkStampedKey(key, offset, value);
    forWrite().mutate(MutationType.SET_VERSIONSTAMPED_KEY, withOffset(key, offset), value);
  }

  @Override
  public void setStampedValue(byte[] key, byte[] value, int offset) {
    StoreLimits.checkStampedValue(key, value, offset);
    forWrite().mutate(MutationType.SET_VERSIONSTAMPED_VALUE, key, withOffset(value, offset));
  }

  @Override
  public void commit() {
    started.checkOpen();
    started.finishRanges();
    started.end();
    ErrorTranslator.await(target.commit());
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    started.end();
    // Without the cancel, a request that timed out would keep the native transaction alive, and
    // could still be sent.
    target.cancel();
    target.close();
  }

  /** Returns the client's transaction once no range read is open that could see the next write. */
  private com.apple.foundationdb.Transaction forWrite() {
    started.finishRanges();
    return target;
  }

  private static byte[] withOffset(byte[] bytes, int offset) {
    return littleEndian(bytes.length + Integer.BYTES).put(bytes).putInt(offset).array();
  }

  private static ByteBuffer littleEndian(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
