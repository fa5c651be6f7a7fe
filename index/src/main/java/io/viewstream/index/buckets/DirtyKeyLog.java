package io.viewstream.index.buckets;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A view's log of the positions at which rows were set or cleared, and whose buckets are not yet
 * marked dirty. The static methods write the log, and an instance holds the positions of records
 * that were read from it. In a database that is split by lane, each lane has its own part of the
 * log.
 */
public final class DirtyKeyLog {
  private static final int RECORD_BYTES = 20_000;
  private static final int LEAST_BYTES_PER_READ = 64_000;
  private static final byte[] MARK = RecordType.MARKER.writer(0).toArray();

  private final byte[][] positions;

  /** Decodes the records that {@link #readsOf} has found. */
  public DirtyKeyLog(List<RangeResult> parts) {
    this(decode(parts.stream().flatMap(part -> part.rows().stream()).toList()));
  }

  private DirtyKeyLog(Stream<byte[]> positions) {
    this.positions = positions.sorted(Arrays::compareUnsigned).toArray(byte[][]::new);
  }

  static DirtyKeyLog of(Stream<byte[]> positions) {
    return new DirtyKeyLog(positions);
  }

  private static Stream<byte[]> decode(List<KeyValue> records) {
    List<byte[]> all = new ArrayList<>();
    for (KeyValue record : records) {
      ByteReader reader = RecordType.REDUCE_LOG.reader(record.value());
      while (reader.position() < record.value().length) {
        all.add(reader.sized());
      }
    }
    return all.stream();
  }

  /**
   * Returns a read for each part of the log, which share the limits equally. Each read has room for
   * at least one record and 64 kB.
   */
  public static List<RangeRead> readsOf(ReduceKeys keys, int maxRecords, int maxBytes) {
    return readsOf(keys.logs(), maxRecords, maxBytes);
  }

  /** Does the same for any log in this format, such as a chain queue. */
  public static List<RangeRead> readsOf(List<Subspace> parts, int maxRecords, int maxBytes) {
    int recordsEach = Math.max(1, maxRecords / parts.size());
    int bytesEach = Math.max(LEAST_BYTES_PER_READ, maxBytes / parts.size());
    return parts.stream()
        .map(part -> new RangeRead(part.range(), recordsEach, bytesEach, false))
        .toList();
  }

  /**
   * Appends positions to the log, and marks the view as due for a refresh. A transaction may call
   * this only once for each view and lane. It reads nothing, so it adds no read conflict.
   */
  public static void append(
      Transaction transaction, ReduceKeys keys, int lane, Collection<byte[]> positions) {
    append(transaction, keys.log(lane), lane, positions);
    transaction.set(keys.logMark(lane), MARK);
  }

  /** Appends positions to one part of any log in this format, and sets no mark. */
  public static void append(
      Transaction transaction, Subspace log, int lane, Collection<byte[]> positions) {
    Iterator<byte[]> rest = positions.iterator();
    for (int number = 0; rest.hasNext(); number++) {
      ByteWriter record = RecordType.REDUCE_LOG.writer(256);
      while (rest.hasNext() && record.size() < RECORD_BYTES) {
        record.sized(rest.next());
      }
      byte[] unstamped =
          ByteBuffer.allocate(Transaction.STAMP_BYTES + Integer.BYTES)
              .putInt(Transaction.STAMP_BYTES, lane << Short.SIZE | number)
              .array();
      transaction.setStampedKey(log.join(unstamped), log.prefix().length, record.toArray());
    }
  }

  /**
   * Removes the log's first records, which the transaction has read with {@link #readsOf}. Records
   * that were appended since then stay.
   */
  public static void remove(Transaction transaction, ReduceKeys keys, List<RangeResult> parts) {
    remove(transaction, keys.logs(), parts);
  }

  /** Does the same for any log in this format. */
  public static void remove(Transaction transaction, List<Subspace> logs, List<RangeResult> parts) {
    Iterator<RangeResult> part = parts.iterator();
    logs.forEach(log -> remove(transaction, log.prefix(), part.next().rows()));
  }

  private static void remove(Transaction transaction, byte[] prefix, List<KeyValue> records) {
    if (records.isEmpty()) {
      return;
    }

    byte[] last = records.get(records.size() - 1).key();
    if (ByteBuffer.wrap(last).getLong(prefix.length) <= transaction.version()) {
      transaction.clear(new KeyRange(prefix, KeyRange.successor(last)));
    } else {
      // The store was restored from a cluster with higher versions, so new records sort first.
      records.forEach(record -> transaction.clear(record.key()));
    }
  }

  /**
   * Tells whether a lane in this phase logs its changes. No bucket is made until all lanes do, and
   * a lane that has begun to log never stops.
   */
  public static boolean isKeptIn(Checkpoint.Phase phase) {
    return phase instanceof Checkpoint.CatchUp || phase instanceof Checkpoint.Live;
  }

  /** Returns the positions in ascending order. A position may occur more than once. */
  public List<byte[]> positions() {
    return Collections.unmodifiableList(Arrays.asList(positions));
  }

  public boolean touches(KeyRange range) {
    int found = Arrays.binarySearch(positions, range.begin(), Arrays::compareUnsigned);
    int first = found >= 0 ? found : -found - 1;
    return first < positions.length && range.contains(positions[first]);
  }
}
