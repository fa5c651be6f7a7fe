package io.viewstream.store.embedded;

import io.viewstream.folder.StoreFolder;
import io.viewstream.store.KeyValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.rocksdb.WriteOptions;

/**
 * Fills a new folder with the rows of a {@link io.viewstream.store.StoreSnapshot}, including the
 * engine's own. The result is the store as it was at the snapshot's version. Nothing is durable
 * before {@link #finish}.
 */
public final class StoreLoader implements AutoCloseable {
  private final StoreFolder folder;
  private final RocksDatabase database;
  private final WriteOptions unlogged;

  /** Creates and locks the folder, and deletes what an interrupted load has left in it. */
  public StoreLoader(Path path) throws IOException {
    NativeLibrary.load();
    folder = StoreFolder.lock(path);
    try {
      for (Path left : folder.files("(?!LOCK$).*")) {
        Files.delete(left);
      }
      database = new RocksDatabase(path, RocksDatabase.Mode.CREATE);
    } catch (IOException | RuntimeException e) {
      folder.close();
      throw e;
    }
    unlogged = database.own(new WriteOptions()).setDisableWAL(true);
  }

  public void add(List<KeyValue> rows) {
    var batch = new EncodedWriteBatch();
    rows.forEach(row -> batch.put(row.key(), row.value()));
    database.call(
        rocks -> {
          batch.write(rocks, unlogged);
          return true;
        });
  }

  /** Returns once all rows are in synced tables. */
  public void finish() {
    database.flush();
  }

  @Override
  public void close() {
    database.close(rocks -> {});
    folder.close();
  }
}
