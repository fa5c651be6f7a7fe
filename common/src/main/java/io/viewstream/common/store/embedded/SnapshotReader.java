package io.viewstream.common.store.embedded;

import io.viewstream.common.store.KeyRange;
import io.viewstream.common.store.StoreException;
import io.viewstream.common.store.StoreException.Kind;
import io.viewstream.common.store.StoreLimits;
import io.viewstream.common.store.embedded.Cursors.Cursor;
import io.viewstream.common.store.embedded.Snapshots.Version;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is stored at one transaction's version. As in FoundationDB, the first read picks the version
 * and starts the five seconds.
 */
final class SnapshotReader {
  private final Database database;
  private final Snapshots snapshots;
  private final Cursors cursors;
  private final EmptyRanges emptyRanges;
  private @Nullable Version version;
  private @Nullable Cursor cursor;
  private long startNanos;

  SnapshotReader(Database database, Snapshots snapshots, Cursors cursors, EmptyRanges emptyRanges) {
    this.database = database;
    this.snapshots = snapshots;
    this.cursors = cursors;
    this.emptyRanges = emptyRanges;
  }

  long version() {
    return database.call(rocks -> version == null ? hold().number : version.number);
  }

  /** The version if a read has picked it, else 0. */
  long versionSoFar() {
    return version == null ? 0 : version.number;
  }

  byte @Nullable [] get(byte[] key) {
    return database.call(rocks -> rocks.get(hold().readOptions, key));
  }

  List<byte @Nullable []> getAll(List<byte[]> keys) {
    return keys.isEmpty()
        ? List.of()
        : database.call(rocks -> rocks.multiGetAsList(hold().readOptions, keys));
  }

  /** Offers the merger the rows of some ranges, which are in order, until it is full. */
  void scan(List<KeyRange> ranges, boolean reverse, RowMerger merger) {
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
          for (KeyRange part : parts) {
            if (!cursor.scan(part, reverse, row -> merger.offer(row.key(), row.value()))) {
              return false;
            }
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
