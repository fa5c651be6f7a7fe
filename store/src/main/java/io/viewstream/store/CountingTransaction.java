package io.viewstream.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Passes every call on to another transaction, and counts the mutations. */
class CountingTransaction implements Transaction {
  private final Transaction target;
  private int mutations;

  CountingTransaction(Transaction target) {
    this.target = target;
  }

  final int mutations() {
    return mutations;
  }

  /**
   * Returns the target of the reads that add conflict ranges. Subclasses override it to watch them,
   * or to make them fail.
   */
  Reads reads() {
    return target;
  }

  @Override
  public final PendingRead<byte @Nullable []> startGet(byte[] key) {
    return reads().startGet(key);
  }

  @Override
  public final PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
    return reads().startGetAll(keys);
  }

  @Override
  public final PendingRead<List<byte @Nullable []>> startGetGroups(List<List<byte[]>> groups) {
    return reads().startGetGroups(groups);
  }

  @Override
  public final PendingRead<RangeResult> startRange(RangeRead read) {
    return reads().startRange(read);
  }

  @Override
  public final byte @Nullable [] get(byte[] key) {
    return reads().get(key);
  }

  @Override
  public final List<byte @Nullable []> getAll(List<byte[]> keys) {
    return reads().getAll(keys);
  }

  @Override
  public final RangeResult range(RangeRead read) {
    return reads().range(read);
  }

  @Override
  public final List<RangeResult> ranges(List<RangeRead> reads) {
    return reads().ranges(reads);
  }

  @Override
  public final long version() {
    return reads().version();
  }

  @Override
  public final Reads hinted() {
    return reads().hinted();
  }

  @Override
  public final void deferCheck(Runnable check) {
    reads().deferCheck(check);
  }

  @Override
  public Reads snapshot() {
    return target.snapshot();
  }

  @Override
  public final void setPriority(Priority priority) {
    target.setPriority(priority);
  }

  @Override
  public final void deferSync() {
    target.deferSync();
  }

  @Override
  public final void set(byte[] key, byte[] value) {
    mutations++;
    target.set(key, value);
  }

  @Override
  public final void setUnchecked(byte[] key, byte[] value) {
    mutations++;
    target.setUnchecked(key, value);
  }

  @Override
  public final void clear(byte[] key) {
    mutations++;
    target.clear(key);
  }

  @Override
  public final void clear(KeyRange range) {
    mutations++;
    target.clear(range);
  }

  @Override
  public final void add(byte[] key, long delta) {
    mutations++;
    target.add(key, delta);
  }

  @Override
  public final void setStampedKey(byte[] key, int offset, byte[] value) {
    mutations++;
    target.setStampedKey(key, offset, value);
  }

  @Override
  public final void setStampedValue(byte[] key, byte[] value, int offset) {
    mutations++;
    target.setStampedValue(key, value, offset);
  }

  @Override
  public void commit() {
    target.commit();
  }

  @Override
  public final void close() {
    target.close();
  }
}
