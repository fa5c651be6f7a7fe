package io.viewstream.store.embedded;

import io.viewstream.folder.NumberFile;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteOptions;

/**
 * Chooses the versions of commits. A version is never below the clock's microseconds, so a store
 * that is restored from a backup does not use a version again. Nothing else depends on the clock:
 * when it goes back, versions rise by one until it has caught up.
 *
 * <p>Each start stores the interval between the last version that it found and its own first one.
 * If the store was restored from a backup, the writes that the restore undid have their versions in
 * that interval.
 */
final class Versions implements AutoCloseable {
  /**
   * The prefix of the keys that hold the skipped intervals. The rest of a key is the last version
   * before its interval, and the value is the first version after it.
   */
  private static final byte[] SKIPPED_PREFIX = {(byte) 0xff, 's'};

  /** The key that holds the first version after the latest restore. */
  private static final byte[] RESTORED_KEY = {(byte) 0xff, 'r'};

  /** The end of the year 9999. A clock past it is ignored, so that versions cannot overflow. */
  private static final long MAX_MILLIS = 253_402_300_799_999L;

  private final Clock clock;
  private final NavigableMap<Long, Long> skipped = new TreeMap<>();
  private final List<NumberFile> files = new ArrayList<>();

  /**
   * The last version that was given to a commit. If that commit failed, it is above {@link
   * #written}.
   */
  private long issued;

  private long written;

  private OptionalLong restoredAt = OptionalLong.empty();

  Versions(Clock clock) {
    this.clock = clock;
  }

  /**
   * Makes the first commit of this run, and returns its version.
   *
   * @param acknowledgedFile a file in the store's folder that gets the newest durable version, so
   *     that a later start can tell whether commits were lost
   * @param highestFile a file outside that folder that gets the same number and survives a restore.
   *     It keeps versions rising even if the clock is behind them.
   */
  long start(RocksDB rocks, Path acknowledgedFile, Optional<Path> highestFile)
      throws RocksDBException {
    long found = CommitMark.storedVersion(rocks);
    written = found;
    OptionalLong highest = highestFile.map(NumberFile::read).orElse(OptionalLong.of(found));
    issued = Math.max(found, highest.orElse(0));
    long first = next();
    var batch = new EncodedWriteBatch();
    if (found != CommitMark.EMPTY_STORE) {
      batch.put(
          ByteBuffer.allocate(SKIPPED_PREFIX.length + Long.BYTES)
              .put(SKIPPED_PREFIX)
              .putLong(found)
              .array(),
          ByteBuffer.allocate(Long.BYTES).putLong(first).array());
      // A store without the file beside it was put into another folder, unless it comes from the
      // first release, which kept no such file. The note is part of this commit, because the file
      // is about to change.
      if (highest.isPresent() ? highest.getAsLong() > found : !CommitMark.isOfFirstRelease(rocks)) {
        batch.put(RESTORED_KEY, ByteBuffer.allocate(Long.BYTES).putLong(first).array());
      }
    }
    try (var synced = new WriteOptions()) {
      write(rocks, batch, first, synced.setSync(true));
    }
    readSkipped(rocks);
    byte[] restored = rocks.get(RESTORED_KEY);
    if (restored != null) {
      restoredAt = OptionalLong.of(ByteBuffer.wrap(restored).getLong());
    }
    files.add(new NumberFile(acknowledgedFile));
    highestFile.ifPresent(file -> files.add(new NumberFile(file)));
    noteDurable(first);
    return first;
  }

  private void readSkipped(RocksDB rocks) throws RocksDBException {
    try (RocksIterator rows = rocks.newIterator()) {
      for (rows.seek(SKIPPED_PREFIX);
          rows.isValid() && rows.key()[1] == SKIPPED_PREFIX[1];
          rows.next()) {
        skipped.put(
            ByteBuffer.wrap(rows.key()).getLong(SKIPPED_PREFIX.length),
            ByteBuffer.wrap(rows.value()).getLong());
      }
      rows.status();
    }
  }

  /** The version for the next commit. Call it under the commit lock. */
  long next() {
    long millis = clock.millis();
    issued = Math.max(issued + 1, millis > 0 && millis <= MAX_MILLIS ? millis * 1000 : 0);
    return issued;
  }

  /** Writes a batch as the commit with this version. Call it under the commit lock. */
  void write(RocksDB rocks, EncodedWriteBatch batch, long version, WriteOptions options)
      throws RocksDBException {
    CommitMark.append(batch, version, written);
    batch.write(rocks, options);
    written = version;
  }

  /**
   * Writes the version to the files. Call it after the log is synced, and before a commit up to
   * this version is acknowledged.
   */
  void noteDurable(long version) {
    files.forEach(file -> file.write(version));
  }

  OptionalLong restoredAt() {
    return restoredAt;
  }

  /** Whether the version lies between two runs of this store. */
  boolean wasSkipped(long version) {
    Map.Entry<Long, Long> interval = skipped.lowerEntry(version);
    return interval != null && version < interval.getValue();
  }

  @Override
  public void close() {
    files.forEach(NumberFile::close);
  }
}
