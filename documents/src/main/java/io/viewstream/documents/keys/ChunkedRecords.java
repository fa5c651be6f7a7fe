package io.viewstream.documents.keys;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the types of record that may be longer than one stored value. A record is split
 * into chunks of 90,000 bytes. Its own key holds the format number, the total length and the first
 * chunk, so a short record costs one read. The key of chunk {@code n} is the record's key followed
 * by the tuple element {@code n}.
 */
public enum ChunkedRecords {
  REVISION_TREE(RecordType.REVISION_TREE),
  BODY(RecordType.BODY),
  ATTACHMENT_LIST(RecordType.ATTACHMENT_LIST),
  LOCAL_BODY(RecordType.LOCAL_BODY),
  DEFINITION(RecordType.DEFINITION),
  DESIGN_VIEWS(RecordType.DESIGN_VIEWS),
  INDEX_VIEWS(RecordType.INDEX_VIEWS),
  ID_ENTRY(RecordType.ID_ENTRY),
  REPLICATION(RecordType.REPLICATION),
  PURGE(RecordType.PURGE),
  BOOKMARK(RecordType.BOOKMARK);

  private static final int CHUNK_BYTES = 90_000;

  private final RecordType type;

  ChunkedRecords(RecordType type) {
    this.type = type;
  }

  /**
   * Writes a record, and clears the chunks that are left over from the one that it replaces.
   *
   * @param previousLength the length of the replaced record, or 0 if there was none
   */
  public void write(Transaction transaction, byte[] key, byte[] record, int previousLength) {
    transaction.set(key, firstChunk(1, record));
    writeLaterChunks(transaction, key, record, previousLength);
  }

  /**
   * As {@link #write}, for a record that begins with the bytes of a {@link PendingSequence}, which
   * the commit completes.
   */
  public void writeStamped(
      Transaction transaction, byte[] key, int format, byte[] record, int previousLength) {
    byte[] first = firstChunk(format, record);
    int header = first.length - Math.min(record.length, CHUNK_BYTES);
    transaction.setStampedValue(key, first, header + Sequence.STAMP_OFFSET);
    writeLaterChunks(transaction, key, record, previousLength);
  }

  public static void clear(Transaction transaction, byte[] key, int length) {
    transaction.clear(key);
    clearChunks(transaction, key, 1, length);
  }

  public byte @Nullable [] read(Reads reads, byte[] key) {
    byte[] first = reads.get(key);
    return first == null ? null : complete(reads, key, first);
  }

  public List<byte @Nullable []> readAll(Reads reads, List<byte[]> keys) {
    return completeAll(reads, keys, reads.getAll(keys));
  }

  /** Starts to read the records' first chunks. Any later chunks take another round trip. */
  public PendingRead<List<byte @Nullable []>> startAll(Reads reads, List<byte[]> keys) {
    PendingRead<List<byte @Nullable []>> firstChunks = reads.startGetAll(keys);
    return () -> completeAll(reads, keys, firstChunks.get());
  }

  /** As {@link #startAll}, for records that may well be new. See {@link Reads#startGetGroups}. */
  public PendingRead<List<byte @Nullable []>> startGroups(Reads reads, List<List<byte[]>> groups) {
    List<byte[]> keys = groups.stream().flatMap(List::stream).toList();
    return reads.startGetGroups(groups).map(firstChunks -> completeAll(reads, keys, firstChunks));
  }

  private List<byte @Nullable []> completeAll(
      Reads reads, List<byte[]> keys, List<byte @Nullable []> firstChunks) {
    List<byte @Nullable []> records = new ArrayList<>(keys.size());
    for (int i = 0; i < keys.size(); i++) {
      byte[] first = firstChunks.get(i);
      records.add(first == null ? null : complete(reads, keys.get(i), first));
    }
    return records;
  }

  /**
   * As {@link #readAll}, for keys in ascending order that have few others between them. One range
   * read of up to {@code maxBytes} finds most of them, which costs the store far less than a read
   * of each. The rest are read by key.
   */
  public List<byte @Nullable []> readNeighbours(Reads reads, List<byte[]> keys, int maxBytes) {
    if (keys.isEmpty()) {
      return List.of();
    }
    KeyRange range = new KeyRange(keys.get(0), KeyRange.successor(keys.get(keys.size() - 1)));
    List<byte @Nullable []> records = new ArrayList<>(keys.size());
    for (KeyValue row :
        reads.range(new RangeRead(range, 2 * keys.size(), maxBytes, false)).rows()) {
      if (records.size() < keys.size() && Arrays.equals(row.key(), keys.get(records.size()))) {
        records.add(complete(reads, row.key(), row.value()));
      }
    }
    records.addAll(readAll(reads, keys.subList(records.size(), keys.size())));
    return records;
  }

  /**
   * Reads whole records in ascending order. The range must not begin within a record's chunks. To
   * continue, begin at {@link Subspace#above} the last key.
   */
  public RangeResult scan(Reads reads, KeyRange range, int maxRecords, int maxBytes) {
    RangeResult stored = reads.range(new RangeRead(range, maxRecords, maxBytes, false));
    List<KeyValue> records = new ArrayList<>(stored.rows().size());
    int next = 0;
    while (next < stored.rows().size()) {
      KeyValue first = stored.rows().get(next);
      byte[] record = complete(reads, first.key(), first.value());
      records.add(new KeyValue(first.key(), record));
      next += chunkCount(record.length);
    }
    return new RangeResult(records, stored.more());
  }

  /** Returns the whole record that begins with this chunk. */
  public byte[] complete(Reads reads, byte[] key, byte[] firstChunk) {
    ByteReader first = type.reader(firstChunk);
    int length = first.count();
    if (length <= CHUNK_BYTES) {
      return first.rest();
    }
    ByteWriter record = new ByteWriter(length).put(first.rest());
    List<byte[]> keys =
        IntStream.range(1, chunkCount(length)).mapToObj(n -> chunkKey(key, n)).toList();
    for (byte[] chunk : reads.getAll(keys)) {
      record.put(requireNonNull(chunk, "A stored record lacks a chunk"));
    }
    return record.toArray();
  }

  private byte[] firstChunk(int format, byte[] record) {
    int length = Math.min(record.length, CHUNK_BYTES);
    return type.writer(format, length + 4).number(record.length).put(record, 0, length).toArray();
  }

  private static void writeLaterChunks(
      Transaction transaction, byte[] key, byte[] record, int previousLength) {
    int count = chunkCount(record.length);
    for (int n = 1; n < count; n++) {
      int end = Math.min(record.length, (n + 1) * CHUNK_BYTES);
      transaction.set(chunkKey(key, n), Arrays.copyOfRange(record, n * CHUNK_BYTES, end));
    }
    clearChunks(transaction, key, count, previousLength);
  }

  private static void clearChunks(Transaction transaction, byte[] key, int from, int length) {
    for (int n = from; n < chunkCount(length); n++) {
      transaction.clear(chunkKey(key, n));
    }
  }

  private static int chunkCount(int length) {
    return Math.max(1, (length + CHUNK_BYTES - 1) / CHUNK_BYTES);
  }

  private static byte[] chunkKey(byte[] key, int n) {
    return new Subspace(key).key(n);
  }
}
