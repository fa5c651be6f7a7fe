package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeResult;
import io.viewstream.store.StoreSnapshot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksIterator;

/**
 * A snapshot that consists of one RocksDB iterator. The iterator keeps the tables and memtables of
 * its moment alive, so the version need not stay in {@link Snapshots}. There it would keep
 * compactions from dropping deleted data, and fill the {@link CommitHistory}.
 */
final class IteratorSnapshot implements StoreSnapshot {
  private final RocksDatabase database;
  private final ReadOptions options;
  private final RocksIterator rows;

  IteratorSnapshot(RocksDatabase database, RocksDB rocks, Snapshots snapshots) {
    this.database = database;
    Snapshots.Version visible = snapshots.holdVisible();
    try {
      // One pass over everything must not push what requests use out of the cache.
      options = database.own(new ReadOptions()).setFillCache(false).setSnapshot(visible.snapshot);
      rows = database.own(rocks.newIterator(options));
    } finally {
      snapshots.release(rocks, visible);
    }
  }

  @Override
  public RangeResult read(KeyRange range, int maxBytes) {
    return database.call(
        rocks -> {
          List<KeyValue> found = new ArrayList<>();
          long bytes = 0;
          for (rows.seek(range.begin()); rows.isValid() && bytes < maxBytes; rows.next()) {
            byte[] key = rows.key();
            if (Arrays.compareUnsigned(key, range.end()) >= 0) {
              break;
            }
            byte[] value = rows.value();
            found.add(new KeyValue(key, value));
            bytes += key.length + value.length;
          }
          rows.status();
          return new RangeResult(found, bytes >= maxBytes);
        });
  }

  @Override
  public void close() {
    database.release(
        rocks -> {
          rows.close();
          options.close();
        });
  }
}
