package io.viewstream.store.foundationdb;

import com.apple.foundationdb.MutationType;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Checks writes as they are made, where the client would report them only at the commit. */
final class FoundationDbTransaction extends FoundationDbReads implements Transaction {
  private final com.apple.foundationdb.Transaction target;
  private final Runnable checkOpen;
  private boolean closed;

  FoundationDbTransaction(com.apple.foundationdb.Transaction target, Runnable checkOpen) {
    super(target, checkOpen);
    this.target = target;
    this.checkOpen = checkOpen;
  }

  @Override
  public Reads snapshot() {
    return new FoundationDbReads(target.snapshot(), checkOpen);
  }

  @Override
  public void set(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    target.set(key, value);
  }

  @Override
  public void setUnchecked(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    target.options().setNextWriteNoWriteConflictRange();
    target.set(key, value);
  }

  @Override
  public void clear(byte[] key) {
    StoreLimits.checkKey(key);
    target.clear(key);
  }

  @Override
  public void clear(KeyRange range) {
    if (!range.isEmpty()) {
      StoreLimits.checkRange(range);
      target.clear(range.begin(), range.end());
    }
  }

  @Override
  public void add(byte[] key, long delta) {
    StoreLimits.checkAdd(key);
    target.mutate(MutationType.ADD, key, littleEndian(Long.BYTES).putLong(delta).array());
  }

  @Override
  public void setStampedKey(byte[] key, int offset, byte[] value) {
    StoreLimits.checkStampedKey(key, offset, value);
    target.mutate(MutationType.SET_VERSIONSTAMPED_KEY, withOffset(key, offset), value);
  }

  @Override
  public void setStampedValue(byte[] key, byte[] value, int offset) {
    StoreLimits.checkStampedValue(key, value, offset);
    target.mutate(MutationType.SET_VERSIONSTAMPED_VALUE, key, withOffset(value, offset));
  }

  @Override
  public void commit() {
    checkOpen.run();
    ErrorTranslator.await(target.commit());
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    // A request that was given up on keeps the native transaction alive, and would still be sent.
    target.cancel();
    target.close();
  }

  private static byte[] withOffset(byte[] bytes, int offset) {
    return littleEndian(bytes.length + Integer.BYTES).put(bytes).putInt(offset).array();
  }

  private static ByteBuffer littleEndian(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
