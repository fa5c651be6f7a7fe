package io.viewstream.store.embedded;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.OptionalLong;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * The entry that ends the write batch of every commit. It holds the commit's version and that of
 * the commit before it. The commits in RocksDB's logs thus form a chain, in which a missing one can
 * be detected.
 *
 * @param previous empty in a commit of the first release, which wrote only the version. That
 *     release reads only the version too.
 */
record CommitMark(long version, OptionalLong previous) {
  /** The version of a store that has no commit. */
  static final long EMPTY_STORE = 1;

  /** The mark's key. It begins with 0xff, which no caller's key may. */
  private static final byte[] KEY = {(byte) 0xff, 'v'};

  /**
   * The bytes that precede the length of the mark's value in a batch: the tag of a put, the key's
   * length, and the key.
   */
  private static final ByteBuffer PUT_OF_KEY = ByteBuffer.wrap(new byte[] {1, 2, KEY[0], KEY[1]});

  /** The version of the last commit that the database holds. */
  static long storedVersion(RocksDB rocks) throws RocksDBException {
    byte[] stored = rocks.get(KEY);
    return stored == null ? EMPTY_STORE : ByteBuffer.wrap(stored).getLong();
  }

  /** Whether the first release made the last commit that the database holds. */
  static boolean isOfFirstRelease(RocksDB rocks) throws RocksDBException {
    byte[] stored = rocks.get(KEY);
    return stored != null && stored.length == Long.BYTES;
  }

  /** Ends a batch with its mark. */
  static void append(EncodedWriteBatch batch, long version, long previous) {
    batch.put(KEY, ByteBuffer.allocate(2 * Long.BYTES).putLong(version).putLong(previous).array());
  }

  /** Returns the mark at the end of a log record, or empty for one of RocksDB's own records. */
  static Optional<CommitMark> ending(byte[] record) {
    ByteBuffer bytes = ByteBuffer.wrap(record);
    int last = record.length - Long.BYTES;
    if (endsWithValue(bytes, Long.BYTES)) {
      return Optional.of(new CommitMark(bytes.getLong(last), OptionalLong.empty()));
    }
    return endsWithValue(bytes, 2 * Long.BYTES)
        ? Optional.of(
            new CommitMark(bytes.getLong(last - Long.BYTES), OptionalLong.of(bytes.getLong(last))))
        : Optional.empty();
  }

  private static boolean endsWithValue(ByteBuffer record, int valueBytes) {
    int lengthAt = record.limit() - valueBytes - 1;
    int putAt = lengthAt - PUT_OF_KEY.limit();
    return putAt >= 0
        && record.get(lengthAt) == valueBytes
        && record.slice(putAt, PUT_OF_KEY.limit()).equals(PUT_OF_KEY);
  }
}
