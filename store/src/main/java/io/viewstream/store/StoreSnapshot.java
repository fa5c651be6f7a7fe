package io.viewstream.store;

/**
 * The store as it was at one version, for a backup. Unlike a transaction it may be read for any
 * length of time. It is for one thread.
 */
public interface StoreSnapshot extends AutoCloseable {
  /** The engine's own keys, such as its last version. No transaction can read them. */
  KeyRange ENGINE_KEYS =
      new KeyRange(new byte[] {(byte) 0xff}, new byte[] {(byte) 0xff, (byte) 0xff});

  /** Reads the first rows of a range, up to the one that brings them to {@code maxBytes}. */
  RangeResult read(KeyRange range, int maxBytes);

  @Override
  void close();
}
