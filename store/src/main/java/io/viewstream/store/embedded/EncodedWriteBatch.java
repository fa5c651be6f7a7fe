package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * A RocksDB write batch that is encoded in Java, so that it takes one native call and not one for
 * each key. The layout is that of RocksDB's log records: a sequence number, a count, and then
 * tagged, length-prefixed strings.
 */
final class EncodedWriteBatch {
  private static final int COUNT_OFFSET = 8;
  private static final int HEADER_BYTES = 12;
  private static final byte DELETE = 0x0;
  private static final byte PUT = 0x1;
  private static final byte DELETE_RANGE = 0xf;

  private record Operation(byte tag, byte[] first, byte @Nullable [] second) {}

  private final List<Operation> operations = new ArrayList<>();
  private int bytes = HEADER_BYTES;

  /** Sets a value, or with null deletes the key. */
  void put(byte[] key, byte @Nullable [] value) {
    add(value == null ? DELETE : PUT, key, value);
  }

  void deleteRange(KeyRange range) {
    add(DELETE_RANGE, range.begin(), range.end());
  }

  void write(RocksDB rocks, WriteOptions options) throws RocksDBException {
    ByteBuffer out = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    out.position(COUNT_OFFSET).putInt(operations.size());
    for (Operation operation : operations) {
      out.put(operation.tag());
      putString(out, operation.first());
      if (operation.second() != null) {
        putString(out, operation.second());
      }
    }
    try (var batch = new WriteBatch(out.array())) {
      rocks.write(options, batch);
    }
  }

  private void add(byte tag, byte[] first, byte @Nullable [] second) {
    operations.add(new Operation(tag, first, second));
    bytes += 1 + stringBytes(first) + (second == null ? 0 : stringBytes(second));
  }

  private static int stringBytes(byte[] string) {
    int lengthBits = Integer.SIZE - Integer.numberOfLeadingZeros(string.length | 1);
    return (lengthBits + 6) / 7 + string.length;
  }

  private static void putString(ByteBuffer out, byte[] string) {
    int length = string.length;
    for (; length >= 0x80; length >>>= 7) {
      out.put((byte) (length | 0x80));
    }
    out.put((byte) length).put(string);
  }
}
