package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.embedded.CursorPool.Cursor;
import io.viewstream.store.embedded.Snapshots.Version;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/**
 * Reads the stored data at one transaction's version, without that transaction's own writes. As in
 * FoundationDB, the first read picks the version and starts the transaction's limit of five
 * seconds.
 */
final class SnapshotReader {
  /** How many keys are read before it is decided again whether to expect absent ones. */
  private static final int FIRST_RUN = 16;

  private static final int LATER_RUN = 256;

  /**
   * A longer list is a batch of documents, not the keys of a database's lanes, and its keys are too
   * seldom in the {@link ValueCache} to pay for asking.
   */
  private static final int MAX_CACHED_KEYS = 64;

  private final RocksDatabase database;
  private final Snapshots snapshots;
  private final CursorPool cursors;
  private final EmptyRanges emptyRanges;
  private final ValueCache values;
  private final Committer committer;
  private @Nullable Version version;
  private @Nullable Cursor cursor;
  private long startNanos;

  SnapshotReader(
      RocksDatabase database,
      Snapshots snapshots,
      CursorPool cursors,
      EmptyRanges emptyRanges,
      ValueCache values,
      Committer committer) {
    this.values = values;
    this.committer = committer;
    this.database = database;
    this.snapshots = snapshots;
    this.cursors = cursors;
    this.emptyRanges = emptyRanges;
  }

  long version() {
    return database.call(rocks -> version == null ? hold().number : version.number);
  }

  /** Returns the version if a read has picked it, and otherwise 0. */
  long versionSoFar() {
    return version == null ? 0 : version.number;
  }

  @SuppressWarnings("NullAway") // NullAway does not see that the type argument is nullable.
  byte @Nullable [] get(byte[] key) {
    return database.call(rocks -> getThroughCache(rocks, key));
  }

  private byte @Nullable [] getThroughCache(RocksDB rocks, byte[] key) throws RocksDBException {
    Version held = hold();
    ValueCache.Entry known = values.find(key, held.number);
    if (known != null) {
      return known.copyOfValue();
    }
    byte[] value = rocks.get(held.readOptions, key);
    values.offer(key, value, held.number);
    return value;
  }

  List<byte @Nullable []> getAll(List<byte[]> keys) {
    return keys.isEmpty() ? List.of() : database.call(rocks -> getAllThroughCache(rocks, keys));
  }

  private List<byte @Nullable []> getAllThroughCache(RocksDB rocks, List<byte[]> keys)
      throws RocksDBException {
    Version held = hold();
    if (keys.size() > MAX_CACHED_KEYS) {
      return getAll(rocks, held.readOptions, keys);
    }
    List<byte @Nullable []> answers = new ArrayList<>(keys.size());
    List<byte[]> missed = new ArrayList<>();
    int[] placeOfMissed = new int[keys.size()];
    for (byte[] key : keys) {
      ValueCache.Entry known = values.find(key, held.number);
      if (known == null) {
        placeOfMissed[missed.size()] = answers.size();
        missed.add(key);
      }
      answers.add(known == null ? null : known.copyOfValue());
    }
    List<byte @Nullable []> read = getAll(rocks, held.readOptions, missed);
    for (int i = 0; i < missed.size(); i++) {
      values.offer(missed.get(i), read.get(i), held.number);
      answers.set(placeOfMissed[i], read.get(i));
    }
    return answers;
  }

  /**
   * RocksDB's Java API answers null for a key that it failed to read, as if it were absent. So a
   * key counts as absent only if the filters and the cache confirm that, or a call that throws.
   *
   * <p>An absent key would thus be looked up twice. So once most keys of a run are absent, as in a
   * load of new documents, the next run is put to the filters first.
   */
  private static List<byte @Nullable []> getAll(
      RocksDB rocks, ReadOptions options, List<byte[]> keys) throws RocksDBException {
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    boolean expectsAbsent = false;
    while (values.size() < keys.size()) {
      int from = values.size();
      List<byte[]> run =
          keys.subList(from, Math.min(keys.size(), from + (from == 0 ? FIRST_RUN : LATER_RUN)));
      List<byte @Nullable []> found = expectsAbsent ? null : rocks.multiGetAsList(options, run);
      int absent = 0;
      for (int i = 0; i < run.size(); i++) {
        byte[] value = found == null ? null : found.get(i);
        if (value == null && rocks.keyMayExist(options, run.get(i), null)) {
          value = rocks.get(options, run.get(i));
        }
        absent += value == null ? 1 : 0;
        values.add(value);
      }
      expectsAbsent = 4 * absent > 3 * run.size();
    }
    return values;
  }

  /**
   * Passes the rows of the ranges to the merger until it is full. The ranges must be in ascending
   * order.
   */
  void scan(List<KeyRange> ranges, boolean reverse, RangeReadMerger merger) {
    database.call(
        rocks -> {
          Version held = hold();
          if (cursor == null) {
            cursor = cursors.open(rocks, held.snapshot);
          }
          List<KeyRange> parts = new ArrayList<>();
          ranges.forEach(range -> parts.addAll(emptyRanges.partsToScan(range, held.number)));
          if (reverse) {
            Collections.reverse(parts);
          }
          Cursor rows = cursor;
          var markers = new TombstoneRuns(rocks, reverse);
          Predicate<RocksIterator> visitor =
              row -> {
                byte[] key = rows.keyOf(row);
                markers.reach(key);
                return merger.offer(key, rows.valueOf(row));
              };
          for (KeyRange part : parts) {
            markers.enter(part);
            if (!rows.scan(part, reverse, visitor)) {
              break;
            }
            markers.leave(part);
          }
          if (!markers.found().isEmpty()) {
            committer.noteMarkers(markers.found(), held.number);
          }
          return true;
        });
  }

  void checkAge() {
    if (version != null
        && System.nanoTime() - startNanos > StoreLimits.TRANSACTION_TIME.toNanos()) {
      throw new StoreException(
          Kind.TRANSACTION_TOO_OLD, "The transaction was open for more than five seconds.");
    }
  }

  private Version hold() {
    checkAge();
    if (version == null) {
      version = snapshots.holdVisible();
      startNanos = System.nanoTime();
    }
    return version;
  }

  void close() {
    database.release(
        rocks -> {
          if (cursor != null) {
            cursor.close();
            cursor = null;
          }
          if (version != null) {
            snapshots.release(rocks, version);
            version = null;
          }
        });
  }
}
