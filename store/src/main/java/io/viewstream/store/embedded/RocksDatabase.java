package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.folder.StoreFolder;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.rocksdb.AbstractNativeReference;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.DBOptions;
import org.rocksdb.FlushOptions;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.MutableColumnFamilyOptions;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An open RocksDB with its tuning options. Native calls hold a shared lock and closing takes it
 * exclusively, so that nothing is freed while a thread is using it.
 */
final class RocksDatabase {
  static final int MAX_OPEN_FILES = 512;

  private static final Logger LOG = LoggerFactory.getLogger(RocksDatabase.class);
  private static final long MEBIBYTE = 1 << 20;
  private static final long MEMTABLE_BYTES = 64 * MEBIBYTE;
  private static final int MEMTABLES = 2;
  private static final long CACHE_BYTES = 56 * MEBIBYTE;

  /** How a folder is opened. Only {@link #CREATE} makes a database if there is none. */
  enum Mode {
    CREATE,
    EXISTING,
    READ_ONLY
  }

  /** A function that uses the native database. */
  interface Call<T extends @Nullable Object> {
    T on(RocksDB rocks) throws RocksDBException;
  }

  private final ReadWriteLock closeLock = new ReentrantReadWriteLock();
  private final Deque<AbstractNativeReference> owned = new ArrayDeque<>();
  private final RocksDB rocks;
  private final Mode mode;
  private boolean closed;

  RocksDatabase(Path folder, Mode mode) {
    this.mode = mode;
    try {
      Options options = options().setCreateIfMissing(mode == Mode.CREATE);
      rocks =
          own(
              mode == Mode.READ_ONLY
                  ? RocksDB.openReadOnly(options, folder.toString())
                  : RocksDB.open(options, folder.toString()));
    } catch (RocksDBException e) {
      owned.forEach(AbstractNativeReference::close);
      throw StoreFolder.cannotOpen(folder, e);
    }
  }

  private Options options() {
    // Indexes and filters are partitioned and cached, so that memory does not grow with the data.
    var tables =
        new BlockBasedTableConfig()
            .setBlockCache(own(new LRUCache(CACHE_BYTES, 2, false, 0.5)))
            .setFilterPolicy(own(new BloomFilter(10)))
            .setIndexType(IndexType.kTwoLevelIndexSearch)
            .setPartitionFilters(true)
            .setCacheIndexAndFilterBlocks(true)
            .setCacheIndexAndFilterBlocksWithHighPriority(true)
            .setPinTopLevelIndexAndFilter(true)
            .setPinL0FilterAndIndexBlocksInCache(true);
    // A commit's keys come in order, so this option lets each insert into the memtable start its
    // search where the last one ended. The Java API has no setter for it.
    var hinted = new Properties();
    hinted.setProperty("memtable_insert_with_hint_prefix_extractor", "rocksdb.CappedPrefix.1");
    ColumnFamilyOptions family =
        own(requireNonNull(ColumnFamilyOptions.getColumnFamilyOptionsFromProps(hinted)));
    return own(new Options(own(new DBOptions()), family))
        .setTableFormatConfig(tables)
        .setWriteBufferSize(MEMTABLE_BYTES)
        .setMaxWriteBufferNumber(MEMTABLES)
        .setAllowConcurrentMemtableWrite(false)
        .setMemtableWholeKeyFiltering(true)
        .setMemtablePrefixBloomSizeRatio(0.02)
        .setMemtableMaxRangeDeletions(128)
        // Fresh files are read most and rewritten soon, so only older ones are compressed.
        .setCompressionPerLevel(
            List.of(CompressionType.NO_COMPRESSION, CompressionType.LZ4_COMPRESSION))
        .setMaxOpenFiles(MAX_OPEN_FILES)
        .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
        .setStatsDumpPeriodSec(0)
        .setMaxLogFileSize(MEBIBYTE)
        .setKeepLogFileNum(2);
  }

  /** Registers a native object to be freed when the database closes. The newest is freed first. */
  synchronized <T extends AbstractNativeReference> T own(T object) {
    owned.push(object);
    return object;
  }

  /** Runs work that may use native objects. Closing waits for it. */
  <T extends @Nullable Object> T call(Call<T> call) {
    closeLock.readLock().lock();
    try {
      if (closed) {
        throw closedFailure();
      }
      return call.on(rocks);
    } catch (RocksDBException e) {
      throw new StoreException(Kind.UNAVAILABLE, describe(e), e);
    } finally {
      closeLock.readLock().unlock();
    }
  }

  /**
   * Switches between the usual sizes of tables and levels and a quarter of those sizes, which is
   * for a disk that is nearly full.
   *
   * <p>A compaction writes its output before it deletes its input, and at the usual sizes that
   * takes 500 MB and more. After a compaction has run out of disk, RocksDB starts no other until
   * that much is free, not even one that would free space. At the small sizes a compaction fits in
   * the 256 MB that the server keeps free by default.
   */
  void useSmallCompactions(boolean small) {
    long tableBytes = small ? MEMTABLE_BYTES / 4 : MEMTABLE_BYTES;
    MutableColumnFamilyOptions sizes =
        MutableColumnFamilyOptions.builder()
            .setWriteBufferSize(tableBytes)
            .setTargetFileSizeBase(tableBytes)
            .setMaxBytesForLevelBase(4 * tableBytes)
            .setMaxCompactionBytes((small ? 6 : 25) * tableBytes)
            // One compaction takes all tables of level 0, so writers must slow down before many
            // pile up.
            .setLevel0FileNumCompactionTrigger(small ? 2 : 4)
            .setLevel0SlowdownWritesTrigger(small ? 4 : 20)
            .build();
    call(
        rocks -> {
          rocks.setOptions(sizes);
          return true;
        });
  }

  /** Moves what the log holds into a table, after which RocksDB deletes that log. */
  void flush() {
    call(RocksDatabase::flush);
  }

  private static boolean flush(RocksDB rocks) throws RocksDBException {
    try (var options = new FlushOptions()) {
      rocks.flush(options.setWaitForFlush(true).setAllowWriteStall(true));
      return true;
    }
  }

  /** Runs work that frees native objects, unless closing has freed them all. */
  void release(Consumer<RocksDB> release) {
    closeLock.readLock().lock();
    try {
      if (!closed) {
        release.accept(rocks);
      }
    } finally {
      closeLock.readLock().unlock();
    }
  }

  /**
   * Waits for running calls and refuses new ones. It then runs {@code releaseAll}, flushes and
   * closes the database. A second call does nothing.
   */
  void close(Consumer<RocksDB> releaseAll) {
    closeLock.writeLock().lock();
    try {
      if (!closed) {
        closed = true;
        releaseAll.accept(rocks);
        try {
          if (mode != Mode.READ_ONLY) {
            flush(rocks);
          }
        } catch (RocksDBException e) {
          LOG.warn(
              "The newest writes stay in the store's log until the next start: {}", e.getMessage());
        }
        owned.forEach(AbstractNativeReference::close);
      }
    } finally {
      closeLock.writeLock().unlock();
    }
  }

  private static String describe(RocksDBException failure) {
    Status status = failure.getStatus();
    Status.Code code = status == null ? Status.Code.IOError : status.getCode();
    if (code == Status.Code.Corruption) {
      return "A file of the store is damaged (%s). Stop the server and restore a backup."
          .formatted(failure.getMessage());
    }
    // The Java API has no name for the status of a compaction that is refused for lack of room.
    return code == Status.Code.Undefined
        ? "The store cannot use its disk. It may lack the room to compact; its file LOG says more."
        : "The store cannot use its disk (" + failure.getMessage() + ").";
  }

  static StoreException closedFailure() {
    return new StoreException(Kind.UNAVAILABLE, "The store is closed.");
  }
}
