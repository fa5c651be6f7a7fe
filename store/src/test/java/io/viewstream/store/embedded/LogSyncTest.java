package io.viewstream.store.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.store.StoreException;
import java.nio.file.Path;
import java.time.Clock;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

class LogSyncTest {
  @TempDir Path folder;
  private RocksDatabase database;
  private RocksDB rocks;
  private Snapshots snapshots;
  private LogSync log;
  private LogSync.Disk duringSync = rocks -> {};
  private int syncs;

  @BeforeEach
  void open() {
    NativeLibrary.load();
    database = new RocksDatabase(folder, RocksDatabase.Mode.CREATE);
    rocks = database.call(open -> open);
    snapshots = new Snapshots(rocks, 1);
    LogSync.Disk disk =
        open -> {
          syncs++;
          duringSync.sync(open);
        };
    log = new LogSync(disk, new Versions(Clock.systemUTC()), snapshots);
  }

  @AfterEach
  void close() {
    database.close(snapshots::releaseAll);
  }

  @Test
  void aDeferredCommitIsVisibleAtOnceAndSyncedLater() {
    writeDeferred(2);
    log.awaitVisible(rocks, 2);
    assertVisibleAndSyncs(2, 0);

    log.syncDeferred(rocks);
    log.syncDeferred(rocks);
    assertVisibleAndSyncs(2, 1);
  }

  @Test
  void aDeferredCommitDoesNotShowAWriteThatIsNotYetDurable() {
    write(2);
    writeDeferred(3);
    log.syncDeferred(rocks);
    assertVisibleAndSyncs(1, 0);

    log.awaitVisible(rocks, 3);
    log.awaitVisible(rocks, 2);
    assertVisibleAndSyncs(3, 1);
  }

  @Test
  void aDeferredCommitDuringASyncIsVisibleWhenThatEnds() {
    write(2);
    duringSync =
        rocks -> {
          writeDeferred(3);
          assertVisibleAndSyncs(1, 1);
        };
    log.awaitVisible(rocks, 2);
    assertVisibleAndSyncs(3, 1);
    assertThat(snapshots.oldestHeld()).isEqualTo(3);
  }

  @Test
  void aWriteDuringASyncWaitsForTheNext() {
    writeDeferred(2);
    duringSync = rocks -> write(3);
    log.syncDeferred(rocks);
    assertVisibleAndSyncs(2, 1);

    duringSync = rocks -> {};
    log.awaitVisible(rocks, 3);
    assertVisibleAndSyncs(3, 2);
  }

  @Test
  void theSyncOfAWriteCoversTheDeferredCommitsBeforeIt() {
    writeDeferred(2);
    write(3);
    log.awaitVisible(rocks, 3);
    log.syncDeferred(rocks);
    assertVisibleAndSyncs(3, 1);
  }

  @Test
  void aFailedSyncShowsNothingAndRefusesAllLaterCommits() {
    duringSync =
        rocks -> {
          throw new RocksDBException("no disk");
        };
    write(2);
    assertThatThrownBy(() -> log.awaitVisible(rocks, 2))
        .hasMessageContaining("could not sync its log (no disk)");
    assertThatThrownBy(log::requireSound).isInstanceOf(StoreException.class);
    assertVisibleAndSyncs(1, 1);
  }

  private void write(long version) {
    log.written(rocks, snapshots.capture(rocks, version), /* deferred= */ false);
  }

  private void writeDeferred(long version) {
    log.written(rocks, snapshots.capture(rocks, version), /* deferred= */ true);
  }

  private void assertVisibleAndSyncs(long version, int count) {
    assertThat(snapshots.visibleNumber()).as("the visible version").isEqualTo(version);
    assertThat(syncs).as("the syncs").isEqualTo(count);
  }
}
