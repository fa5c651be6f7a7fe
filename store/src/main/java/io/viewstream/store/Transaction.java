package io.viewstream.store;

/**
 * One attempt at a serializable transaction, for one thread. It reads its own writes. Its reads add
 * read conflict ranges over what they covered; those of {@link #snapshot()} add none. The caller
 * must not change an array after passing it in.
 */
public interface Transaction extends Reads, AutoCloseable {
  /** The length of the stamp that a commit fills in: 8 bytes of version, 2 of batch order. */
  int STAMP_BYTES = 10;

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

  /** Returns once the writes are durable. */
  void commit();

  /** Releases the transaction, and discards its writes unless they were committed. */
  @Override
  void close();
}
