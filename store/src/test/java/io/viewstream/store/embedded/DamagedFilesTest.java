package io.viewstream.store.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.StartupException;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage to a file of the store either loses nothing, or is reported with a way out. */
class DamagedFilesTest {
  private static final int COMMITS = 20;
  private static final String ACKNOWLEDGED = "ACKNOWLEDGED";

  @TempDir Path root;

  /** The store after a clean stop. */
  private Path stopped;

  /** The same store as a crash would have left it, with all of its commits in the log. */
  private Path crashed;

  /** Where in the log each commit's record begins, and then where the last one ends. */
  private final List<Integer> offsets = new ArrayList<>();

  @BeforeEach
  void write() throws IOException {
    stopped = root.resolve("stopped");
    try (Store store = EmbeddedStore.open(stopped)) {
      for (int n = 0; n < COMMITS; n++) {
        offsets.add((int) Files.size(file(stopped, ".log")));
        // The last record spans three of the log's blocks of 32 KB.
        commit(store, n, n == COMMITS - 1 ? 70_000 : 100);
      }
      offsets.add((int) Files.size(file(stopped, ".log")));
      crashed = copy(stopped, "crashed");
    }
  }

  @Test
  void aCleanStopLeavesNothingInTheLog() throws IOException {
    assertThat(file(stopped, ".log")).isEmptyFile();
    Files.delete(file(stopped, ".log"));
    assertHolds(stopped, COMMITS);
  }

  /** The bytes are those of the checksum, the length, the type and the content. */
  @ParameterizedTest
  @CsvSource({"5, 0", "5, 4", "5, 5", "5, 6", "5, 50", "18, 5"})
  void aFlippedBitBeforeOtherRecordsIsRefusedAndRepaired(int commit, int offset)
      throws IOException {
    // The later records are the only evidence, as they may be after a power failure.
    Files.deleteIfExists(crashed.resolve(ACKNOWLEDGED));
    Path log = file(crashed, ".log");
    flip(log, offsets.get(commit) + offset);
    assertRefusedThenRepaired(crashed, log.toString(), commit);
  }

  @Test
  void aLengthThatPointsPastTheEndIsNoTornRecord() throws IOException {
    Files.deleteIfExists(crashed.resolve(ACKNOWLEDGED));
    Path log = file(crashed, ".log");
    truncate(log, offsets.get(COMMITS - 1));
    flip(log, offsets.get(5) + 5);
    assertRefusedThenRepaired(crashed, log.toString(), 5);
  }

  @Test
  void zerosInPlaceOfRecordsAreRefusedAndRepaired() throws IOException {
    Path log = file(crashed, ".log");
    byte[] bytes = Files.readAllBytes(log);
    Arrays.fill(bytes, offsets.get(5), offsets.get(7), (byte) 0);
    Files.write(log, bytes);
    assertRefusedThenRepaired(crashed, log.toString(), 5);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 10})
  void aLogCutShortOfAnAcknowledgedCommitIsRefusedAndRepaired(int bytesLeft) throws IOException {
    Path log = file(crashed, ".log");
    truncate(log, offsets.get(COMMITS - 1) + bytesLeft);
    assertRefusedThenRepaired(crashed, log.toString(), COMMITS - 1);
  }

  @Test
  void aMissingLogIsRefusedAndRepaired() throws IOException {
    Files.delete(file(crashed, ".log"));
    assertRefusedThenRepaired(crashed, "*.log", 0);
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 40, 40_000})
  void aTornRecordThatWasNeverAcknowledgedIsDropped(int bytesWritten) throws IOException {
    Path torn;
    try (Store store = EmbeddedStore.open(stopped)) {
      commit(store, COMMITS, 100);
      torn = copy(stopped, "torn");
      commit(store, COMMITS + 1, 70_000);
      Path log = file(torn, ".log");
      byte[] whole = Files.readAllBytes(file(stopped, ".log"));
      Files.write(log, Arrays.copyOf(whole, (int) Files.size(log) + bytesWritten));
    }
    assertHolds(torn, COMMITS + 1);
    assertHolds(torn, COMMITS + 1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aMissingOrEmptyCurrentIsRefusedAndRepairedWithoutLoss(boolean missing) throws IOException {
    Files.delete(file(stopped, ".log"));
    Path current = stopped.resolve("CURRENT");
    truncate(current, 0);
    if (missing) {
      Files.delete(current);
    }
    assertRefusedThenRepaired(stopped, current.toString(), COMMITS);
  }

  /** RocksDB takes such a manifest for a torn one, and deletes the table that it has lost. */
  @Test
  void aManifestCutShortIsRefusedAndItsTablesStay() throws IOException {
    Path manifest = file(stopped, "MANIFEST");
    Path table = file(stopped, ".sst");
    truncate(manifest, (int) Files.size(manifest) - 60);
    assertRefused(stopped, manifest.toString());
    assertThat(table).exists();
  }

  @Test
  void aLogThatDoesNotContinueTheTablesIsRefused() throws IOException {
    Path later;
    try (Store store = EmbeddedStore.open(stopped)) {
      commit(store, COMMITS, 100);
      later = copy(stopped, "later");
    }
    // The newest commit is there, and the log with all the earlier ones is gone.
    Path newer = file(later, ".log");
    Files.delete(file(crashed, ".log"));
    Files.copy(newer, crashed.resolve(newer.getFileName()));
    assertRefused(crashed, newer.getFileName().toString());
  }

  @ParameterizedTest
  @CsvSource({"MANIFEST, delete", "MANIFEST, flip", ".sst, delete", ".sst, cut"})
  void aLostTableOrManifestIsRefusedWithTheAdviceToRestore(String name, String damage)
      throws IOException {
    Path file = file(stopped, name);
    switch (damage) {
      case "delete" -> Files.delete(file);
      case "flip" -> flip(file, 20);
      default -> truncate(file, 1000);
    }
    assertRefused(stopped, file.getFileName().toString());
  }

  @Test
  void aReadOfADamagedTableFailsAndNeverSaysAbsent() throws IOException {
    Path table = file(stopped, ".sst");
    flip(table, 50);
    try (Store store = EmbeddedStore.open(stopped);
        Transaction transaction = store.begin()) {
      for (Runnable read :
          List.<Runnable>of(
              () -> transaction.getAll(List.of(key(0), key(1))),
              () -> transaction.get(key(0)),
              () -> transaction.range(RangeRead.all(new KeyRange(key(0), key(1)))))) {
        assertThatThrownBy(read::run)
            .isInstanceOf(StoreException.class)
            .hasMessageContainingAll("damaged", table.getFileName().toString(), "backup");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"OPTIONS", "IDENTITY", "LOCK", "LOG", "DELETIONS", ACKNOWLEDGED})
  void aFileThatHoldsNoDataMayBeDamagedOrMissing(String name) throws IOException {
    Files.writeString(file(stopped, name), "something else");
    assertHolds(stopped, COMMITS);
    Files.delete(file(stopped, name));
    assertHolds(stopped, COMMITS);
  }

  private void assertRefused(Path folder, String named) {
    // A refusal changes nothing, so a supervisor's next attempt is refused too.
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> EmbeddedStore.open(folder).close())
          .isInstanceOf(StartupException.class)
          .hasMessageContainingAll("damaged", named, "backup");
    }
  }

  private void assertRefusedThenRepaired(Path folder, String named, int kept) {
    assertRefused(folder, named);
    assertThatThrownBy(() -> EmbeddedStore.open(folder))
        .hasMessageContaining("`viewstream repair --data " + root + "`");
    Path copy = root.resolve(folder.getFileName() + "-damaged-1");
    assertThat(StoreRepair.repair(folder))
        .contains(
            copy.toString(),
            kept == COMMITS ? "No write was lost" : kept == 0 ? "empty" : "are lost");
    assertRefused(copy, "viewstream repair");
    assertThat(StoreRepair.repair(folder)).endsWith("needs no repair.");
    assertHolds(folder, kept);
    try (Store store = EmbeddedStore.open(folder)) {
      commit(store, kept, 100);
    }
    assertHolds(folder, kept + 1);
  }

  private static void assertHolds(Path folder, int commits) {
    try (Store store = EmbeddedStore.open(folder);
        Transaction transaction = store.begin()) {
      assertThat(transaction.range(RangeRead.all(new KeyRange(key(0), key(99)))).rows())
          .map(row -> row.key())
          .containsExactlyElementsOf(
              IntStream.range(0, commits).mapToObj(DamagedFilesTest::key).toList());
    }
  }

  private static void commit(Store store, int n, int bytes) {
    byte[] value = new byte[bytes];
    new Random(n).nextBytes(value);
    try (Transaction transaction = store.begin()) {
      transaction.set(key(n), value);
      transaction.commit();
    }
  }

  private static byte[] key(int n) {
    return "key%02d".formatted(n).getBytes(UTF_8);
  }

  /** The newest file whose name has this part. */
  private static Path file(Path folder, String part) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> file.getFileName().toString().contains(part))
          .max(Path::compareTo)
          .orElseThrow();
    }
  }

  /** An open store may compact its files meanwhile, so this copies until none has changed. */
  private Path copy(Path folder, String name) throws IOException {
    for (int attempt = 0; attempt < 100; attempt++) {
      Path copy = Files.createDirectory(root.resolve(name + attempt));
      try {
        Map<Path, Long> sizes = sizes(folder);
        for (Path file : sizes.keySet()) {
          Files.copy(file, copy.resolve(file.getFileName()));
        }
        if (sizes.equals(sizes(folder))) {
          return copy;
        }
      } catch (NoSuchFileException compacted) {
        // The next attempt lists the files again.
      }
    }
    throw new AssertionError("The files of " + folder + " keep changing.");
  }

  private static Map<Path, Long> sizes(Path folder) throws IOException {
    Map<Path, Long> sizes = new HashMap<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        sizes.put(file, Files.size(file));
      }
    }
    return sizes;
  }

  private static void flip(Path file, int offset) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[offset] ^= 0x10;
    Files.write(file, bytes);
  }

  private static void truncate(Path file, int length) throws IOException {
    Files.write(file, Arrays.copyOf(Files.readAllBytes(file), length));
  }
}
