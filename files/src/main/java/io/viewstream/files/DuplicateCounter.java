package io.viewstream.files;

import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.Arrays;

/**
 * Counts how often each hash has been seen, so that identical records get different ids. Tables
 * that grow move to memory-mapped temporary files, so that a large import needs no more heap.
 */
public final class DuplicateCounter {
  private static final int SHARDS = 16;
  private static final int SLOT_BYTES = Long.BYTES + Integer.BYTES;
  private static final int FIRST_SLOTS = 1024;
  private static final int MAX_SLOTS = 1 << 27;

  /**
   * Hash tables with linear probing. A slot is a hash and its count, which is 0 while it is free.
   */
  private final ByteBuffer[] tables = new ByteBuffer[SHARDS];

  private final int[] used = new int[SHARDS];

  public DuplicateCounter() {
    Arrays.setAll(tables, unused -> ByteBuffer.allocate(FIRST_SLOTS * SLOT_BYTES));
  }

  /**
   * Counts the hash and returns its new count, which is 1 the first time. Hashes must be evenly
   * distributed, because their bits choose the table and the slot.
   */
  public int count(long hash) throws IOException {
    int shard = (int) (hash >>> 32) & (SHARDS - 1);
    if (used[shard] > slots(tables[shard]) / 4 * 3) {
      tables[shard] = doubled(tables[shard]);
    }
    int count = add(tables[shard], hash, 1);
    used[shard] += count == 1 ? 1 : 0;
    return count;
  }

  private static int add(ByteBuffer table, long hash, int more) {
    int at = ((int) hash & (slots(table) - 1)) * SLOT_BYTES;
    while (table.getInt(at + Long.BYTES) != 0 && table.getLong(at) != hash) {
      at = (at + SLOT_BYTES) % table.capacity();
    }
    int count = table.getInt(at + Long.BYTES) + more;
    table.putLong(at, hash).putInt(at + Long.BYTES, count);
    return count;
  }

  private static ByteBuffer doubled(ByteBuffer table) throws IOException {
    if (slots(table) == MAX_SLOTS) {
      throw new UnreadableTextException(
          "There are too many records without an id. Pick one with --id.");
    }
    try (FileChannel file = Spool.temporaryFile()) {
      // Write the zeros out, so that a full disk throws an IOException here. Otherwise it would
      // cause a memory fault later, when the mapped file is written.
      while (file.position() < 2L * table.capacity()) {
        file.write(ByteBuffer.allocate(FIRST_SLOTS * SLOT_BYTES));
      }
      ByteBuffer larger = file.map(FileChannel.MapMode.READ_WRITE, 0, 2L * table.capacity());
      for (int at = 0; at < table.capacity(); at += SLOT_BYTES) {
        if (table.getInt(at + Long.BYTES) != 0) {
          add(larger, table.getLong(at), table.getInt(at + Long.BYTES));
        }
      }
      return larger;
    }
  }

  private static int slots(ByteBuffer table) {
    return table.capacity() / SLOT_BYTES;
  }
}
