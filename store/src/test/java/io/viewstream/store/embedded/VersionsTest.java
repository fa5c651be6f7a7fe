package io.viewstream.store.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

class VersionsTest {
  private static final byte[] KEY = "key".getBytes(UTF_8);
  private static final byte[] VERSION_KEY = {(byte) 0xff, 'v'};

  @TempDir Path root;

  private long millis = 1000;

  private final Clock clock =
      new Clock() {
        @Override
        public ZoneId getZone() {
          return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
          throw new UnsupportedOperationException();
        }

        @Override
        public Instant instant() {
          return Instant.ofEpochMilli(millis);
        }
      };

  @Test
  void versionsFollowTheClockForwardsAndRiseByOneWhenItGoesBack() {
    try (Store store = open("store", false)) {
      assertThat(
              LongStream.of(1000, 2000, 2000, 500, Long.MAX_VALUE, 3000)
                  .map(at -> commit(store, at)))
          .containsExactly(1_000_001L, 2_000_000L, 2_000_001L, 2_000_002L, 2_000_003L, 3_000_000L);
    }
  }

  @Test
  void aJumpOfTheClockDoesNotAgeAnOpenTransaction() {
    try (Store store = open("store", false);
        Transaction open = store.begin()) {
      open.get("other".getBytes(UTF_8));
      commit(store, 1_000_000_000);
      open.set(KEY, new byte[] {7});
      open.commit();
      try (Transaction later = store.begin()) {
        assertThat(later.get(KEY)).containsExactly(7);
      }
    }
  }

  @Test
  void aRestoredStoreKnowsTheVersionsThatItNeverCommitted() throws IOException {
    backUpAt2000AndWriteAt3000();
    millis = 4000;
    open("backup", false).close();
    try (Store store = open("backup", false)) {
      long later = commit(store, 5000);
      assertThat(LongStream.of(1_000_000, 2_000_000, 2_000_001, 3_000_000, 4_000_000, later))
          .filteredOn(store::skippedVersion)
          .containsExactly(2_000_001L, 3_000_000L);
    }
  }

  @Test
  void aRestoreUsesNoVersionAgainEvenIfTheClockIsBehind() throws IOException {
    backUpAt2000AndWriteAt3000();
    millis = 10;
    try (Store store = open("backup", true)) {
      assertThat(commit(store, 10)).isEqualTo(3_000_002);
      assertThat(store.skippedVersion(3_000_000)).isTrue();
    }
  }

  @Test
  void onlyAStoreThatIsBehindItsFileOrLacksItCountsAsRestoredAndThatIsRemembered()
      throws IOException {
    backUpAt2000AndWriteAt3000();
    assertThat(restoredAt("store", "highest")).isEmpty();

    millis = 4000;
    assertThat(restoredAt("backup", "highest")).hasValue(4_000_000);
    millis = 5000;
    assertThat(restoredAt("backup", "highest")).hasValue(4_000_000);
    assertThat(restoredAt("backup", "missing")).hasValue(5_000_001);
  }

  @Test
  void aStoreOfTheFirstReleaseDoesNotCountAsRestoredForLackingThatFile() throws RocksDBException {
    open("store", false).close();
    try (RocksDB rocks = RocksDB.open(root.resolve("store").toString())) {
      rocks.put(VERSION_KEY, ByteBuffer.allocate(Long.BYTES).putLong(1_000_001).array());
    }

    assertThat(restoredAt("store", "missing")).isEmpty();
  }

  private OptionalLong restoredAt(String folder, String highestFile) {
    try (EmbeddedStore store =
        EmbeddedStore.open(root.resolve(folder), Optional.of(root.resolve(highestFile)), clock)) {
      return store.restoredAt();
    }
  }

  /** That release reads the first eight bytes of the version's key, and writes only those. */
  @Test
  void theFirstReleaseCanWriteBetweenTwoRuns() throws RocksDBException {
    try (Store store = open("store", false)) {
      commit(store, 2000);
    }
    try (RocksDB rocks = RocksDB.open(root.resolve("store").toString())) {
      assertThat(ByteBuffer.wrap(rocks.get(VERSION_KEY)).getLong()).isEqualTo(2_000_000);
      rocks.put(VERSION_KEY, ByteBuffer.allocate(Long.BYTES).putLong(2_000_001).array());
    }
    try (Store store = open("store", false)) {
      assertThat(commit(store, 0)).isEqualTo(2_000_003);
      assertThat(store.skippedVersion(2_000_001)).isFalse();
    }
  }

  private void backUpAt2000AndWriteAt3000() throws IOException {
    try (Store store = open("store", true)) {
      commit(store, 2000);
    }
    Path backup = Files.createDirectory(root.resolve("backup"));
    try (Stream<Path> files = Files.list(root.resolve("store"))) {
      for (Path file : files.toList()) {
        Files.copy(file, backup.resolve(file.getFileName()));
      }
    }
    try (Store store = open("store", true)) {
      commit(store, 3000);
    }
  }

  private Store open(String name, boolean withHighestVersion) {
    return EmbeddedStore.open(
        root.resolve(name),
        withHighestVersion ? Optional.of(root.resolve("highest")) : Optional.empty(),
        clock);
  }

  /** Commits at a time of the clock, and returns the commit's version. */
  private long commit(Store store, long atMillis) {
    millis = atMillis;
    try (Transaction write = store.begin();
        Transaction read = store.begin()) {
      write.setStampedValue(KEY, new byte[Transaction.STAMP_BYTES], 0);
      write.commit();
      return ByteBuffer.wrap(read.get(KEY)).getLong();
    }
  }
}
