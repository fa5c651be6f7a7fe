package io.viewstream.store;

/**
 * One attempt at a serializable transaction, for use by one thread. It reads its own writes. Each
 * read adds a conflict range over the keys that it covered, and the commit fails if another
 * transaction has written into such a range meanwhile. The caller must not change an array after
 * passing it in.
 */
public interface Transaction extends Reads, AutoCloseable {
  /**
   * The length of a stamp, FoundationDB's versionstamp, which the commit fills in. It has 8 bytes
   * for the commit's version and 2 for the commit's order within that version.
   */
  int STAMP_BYTES = 10;

  /** Call this before the first read. An engine that has no priorities ignores it. */
  default void setPriority(Priority priority) {}

  /** Returns a view of this transaction whose reads add no conflict ranges. */
  Reads snapshot();

  void set(byte[] key, byte[] value);

  /**
   * As {@link #set}, for a key that is only ever read by snapshot reads. An engine may leave out
   * the write conflict range, which spares FoundationDB's resolvers.
   */
  default void setUnchecked(byte[] key, byte[] value) {
    set(key, value);
  }

  void clear(byte[] key);

  void clear(KeyRange range);

  /** Adds to a little-endian 64-bit counter without reading it. An absent key counts as 0. */
  void add(byte[] key, long delta);

  /** Sets a key whose {@link #STAMP_BYTES} bytes at {@code offset} the commit fills in. */
  void setStampedKey(byte[] key, int offset, byte[] value);

  /** Sets a value whose {@link #STAMP_BYTES} bytes at {@code offset} the commit fills in. */
  void setStampedValue(byte[] key, byte[] value, int offset);

  /**
   * Lets the commit return, and become visible, a moment before it is durable. A loss of power may
   * then undo it, but only together with every later commit, and never once a commit without this
   * call has followed it. Use it for writes that are computed again if they are lost, and of which
   * nobody outside the store keeps a trace. FoundationDB has no such commits, and ignores it.
   */
  default void deferSync() {}

  /** Returns once the writes are durable, unless {@link #deferSync} was called. */
  void commit();

  /** Releases the transaction, and discards its writes unless they were committed. */
  @Override
  void close();
}
