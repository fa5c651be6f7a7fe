package io.viewstream.store.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.store.RangeRead;
import io.viewstream.store.Store;
import io.viewstream.store.StoreFixture;
import io.viewstream.store.Transaction;
import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.NavigableSet;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.rocksdb.PerfContext;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/** What was deleted soon costs neither disk nor the time of scans. */
class DeletedDataTest extends StoreFixture {
  @TempDir Path folder;

  @Override
  protected Store openStore() {
    return EmbeddedStore.open(folder.resolve("data"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"one range", "many ranges", "single keys", "before a restart"})
  void deletingFewLargeValuesFreesTheirDisk(String how) {
    var random = new Random(1);
    byte[] value = new byte[90_000];
    for (int n = 0; n < 200; n++) {
      random.nextBytes(value);
      byte[] key = key(name(n));
      transactor.run(tx -> tx.set(key, value.clone()));
      if (n == 150) {
        // The earlier values are in a table from here on, and the later ones in the log.
        close();
        open();
      }
    }
    put("a", "z");
    assertThat(storedBytes()).isGreaterThan(18_000_000);
    switch (how) {
      case "many ranges" ->
          IntStream.range(0, 200).forEach(n -> transactor.run(tx -> tx.clear(under(name(n)))));
      case "single keys" ->
          IntStream.range(0, 200).forEach(n -> transactor.run(tx -> tx.clear(key(name(n)))));
      default -> transactor.run(tx -> tx.clear(under("row")));
    }
    if (how.equals("before a restart")) {
      close();
      open();
    }
    await().atMost(Duration.ofSeconds(30)).until(() -> storedBytes() < 500_000);
    assertThat(names(storedUnder(""))).containsExactly("a", "z");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onlyOneScanWalksOverTheMarkersOfDeletedKeys(boolean reverse) throws RocksDBException {
    List<String> kept = createAndDelete(5000, 500);
    if (reverse) {
      Collections.reverse(kept);
    }
    assertThat(scan(reverse)).isEqualTo(kept);
    put("unrelated");
    assertThat(markersWalked(() -> assertThat(scan(reverse)).isEqualTo(kept))).isZero();
  }

  @Test
  void manyMarkersAreCompactedAwayWithoutAScan() {
    createAndDelete(40_000, 1000);
    await().atMost(Duration.ofSeconds(30)).until(() -> storedBytes() < 50_000);
  }

  @Test
  void aScanOfAnOldVersionHidesNoKeyThatWasWrittenSince() {
    List<String> kept = createAndDelete(1000, 1000);
    try (Transaction old = store.begin()) {
      old.version();
      put(name(500));
      assertThat(names(old.range(RangeRead.all(under("row"))))).isEqualTo(kept);
    }
    assertThat(scan(false)).containsExactly(name(0), name(500));
  }

  @Test
  void scansStayExactWhileKeysComeAndGoAmongMarkers() {
    NavigableSet<String> expected = new TreeSet<>(createAndDelete(3000, 300));
    var random = new Random(2);
    for (int step = 0; step < 200; step++) {
      try (Transaction old = store.begin()) {
        old.version();
        List<String> before = List.copyOf(expected);
        String name = name(random.nextInt(3000));
        String present = expected.ceiling(name);
        if (present != null && random.nextBoolean()) {
          transactor.run(tx -> tx.clear(key(present)));
          expected.remove(present);
        } else {
          put(name);
          expected.add(name);
        }
        boolean reverse = random.nextBoolean();
        assertThat(scan(reverse))
            .containsExactlyElementsOf(reverse ? expected.descendingSet() : expected);
        assertThat(names(old.range(RangeRead.all(under("row"))))).isEqualTo(before);
      }
    }
  }

  /** Deletes all but every so many keys, a hundred in each commit, and returns the others. */
  private List<String> createAndDelete(int keys, int keepEvery) {
    put(IntStream.range(0, keys).mapToObj(DeletedDataTest::name).toArray(String[]::new));
    for (int first = 0; first < keys; first += 100) {
      int[] deleted = IntStream.range(first, first + 100).filter(n -> n % keepEvery != 0).toArray();
      transactor.run(tx -> Arrays.stream(deleted).forEach(n -> tx.clear(key(name(n)))));
    }
    return new ArrayList<>(
        IntStream.range(0, keys / keepEvery).mapToObj(n -> name(n * keepEvery)).toList());
  }

  private List<String> scan(boolean reverse) {
    return names(
        transactor.read(
            reads -> reads.range(new RangeRead(under("row"), 1000, 1_000_000, reverse))));
  }

  /** RocksDB counts for each thread, whichever database is asked for the counters. */
  private long markersWalked(Runnable action) throws RocksDBException {
    try (RocksDB other = RocksDB.open(folder.resolve("other").toString())) {
      PerfContext counters = other.getPerfContext();
      long before = counters.getInternalDeleteSkippedCount();
      action.run();
      return counters.getInternalDeleteSkippedCount() - before;
    }
  }

  private long storedBytes() {
    File[] files =
        folder.resolve("data").toFile().listFiles((dir, name) -> name.matches(".*\\.(sst|log)"));
    return Arrays.stream(files).mapToLong(File::length).sum();
  }

  private static String name(int n) {
    return "row" + (100_000 + n);
  }
}
