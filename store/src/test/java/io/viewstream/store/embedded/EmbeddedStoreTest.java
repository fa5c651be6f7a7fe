package io.viewstream.store.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.error.StartupException;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Store;
import io.viewstream.store.StoreFixture;
import io.viewstream.store.Transaction;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedStoreTest extends StoreFixture {
  @TempDir Path folder;

  @Override
  protected Store openStore() {
    return EmbeddedStore.open(folder.resolve("data"));
  }

  @Test
  void aLockedFolderIsRefusedInOneLine() {
    assertThatThrownBy(this::openStore)
        .isInstanceOf(StartupException.class)
        .hasMessage(
            "The data folder %s is in use by another server. Stop that one, or choose another folder.",
            folder.resolve("data"));
  }

  @Test
  void aFileInPlaceOfTheFolderIsRefusedInOneLine() throws IOException {
    Path file = Files.createFile(folder.resolve("file"));
    assertThatThrownBy(() -> EmbeddedStore.open(file))
        .isInstanceOf(StartupException.class)
        .hasMessage("Cannot create the data folder %s: a file is in its place", file);
  }

  @Test
  void aReadOfManyKeysFindsTheFewThatArePresentAmongAbsentOnes() {
    List<Integer> present = List.of(3, 16, 200, 272, 699);
    transactor.run(tx -> present.forEach(number -> tx.set(key("k" + number), key("v" + number))));

    List<byte[]> values =
        transactor.read(
            reads ->
                reads.getAll(
                    IntStream.range(0, 700).mapToObj(number -> key("k" + number)).toList()));

    assertThat(values)
        .containsExactlyElementsOf(
            IntStream.range(0, 700)
                .mapToObj(number -> present.contains(number) ? key("v" + number) : null)
                .toList());
  }

  @Test
  void aScanReturnsKeysAndValuesOfAnyLengthWhole() {
    List<String> names =
        IntStream.rangeClosed(2047, 2049)
            .mapToObj(length -> "k".repeat(length - prefix.length()))
            .toList();
    transactor.run(tx -> names.forEach(name -> tx.set(key(name), key(name))));
    RangeResult found = storedUnder("");
    assertThat(names(found)).isEqualTo(names);
    assertThat(found.rows()).allSatisfy(row -> assertThat(row.value()).isEqualTo(row.key()));
  }

  @Test
  void aScanSeesItsOwnVersionWhicheverTransactionScannedBeforeIt() {
    put("a");
    try (Transaction early = store.begin()) {
      assertThat(early.get(key("a"))).isEqualTo(bytes("a"));
      assertThat(names(storedUnder(""))).containsExactly("a");
      put("b");
      assertThat(names(storedUnder(""))).containsExactly("a", "b");
      assertThat(names(storedUnder("b"))).containsExactly("b");
      assertThat(names(early.range(RangeRead.all(under(""))))).containsExactly("a");
    }
  }

  @Test
  void aLargeClearHidesItsKeysAndFreesTheirDisk() {
    var random = new Random(1);
    for (int batch = 0; batch < 10; batch++) {
      transactor.run(
          tx -> {
            for (int i = 0; i < 5000; i++) {
              byte[] value = new byte[200];
              random.nextBytes(value);
              tx.set(key("row" + random.nextLong()), value);
            }
          });
    }
    put("a", "z");
    close();
    open();
    // This leaves an idle iterator on the tables, which must not keep them.
    assertThat(names(storedUnder("a"))).containsExactly("a");
    assertThat(tableBytes()).isGreaterThan(10_000_000);
    transactor.run(
        tx -> {
          tx.clear(under("row"));
          tx.clear(under("z"));
          tx.set(key("row5"), bytes("new"));
        });
    assertThat(names(storedUnder(""))).containsExactly("a", "row5");
    await().atMost(Duration.ofSeconds(30)).until(() -> tableBytes() < 100_000);
    close();
    open();
    assertThat(names(storedUnder(""))).containsExactly("a", "row5");
  }

  private long tableBytes() {
    File[] tables = folder.resolve("data").toFile().listFiles((dir, name) -> name.endsWith(".sst"));
    return Arrays.stream(tables).mapToLong(File::length).sum();
  }

  @Test
  void manySeparateClearsStayExact() {
    List<String> kept = new ArrayList<>();
    for (int round = 10; round < 20; round++) {
      List<String> groups = new ArrayList<>();
      for (int i = 100; i < 200; i++) {
        groups.add(round + "-" + i + "/");
      }
      put(groups.toArray(String[]::new));
      transactor.run(tx -> groups.forEach(group -> tx.clear(under(group))));
      kept.add(groups.get(round) + "again");
      put(kept.toArray(String[]::new));
    }
    assertThat(names(storedUnder(""))).isEqualTo(kept);
  }

  @Test
  void aKilledProcessKeepsWhatItAcknowledgedAndLeavesNoLibraryBehind() throws IOException {
    close();
    Path temporary = Files.createDirectory(folder.resolve("tmp"));
    Process writer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Djava.io.tmpdir=" + temporary,
                "-cp",
                System.getProperty("java.class.path"),
                EndlessWriter.class.getName(),
                folder.resolve("data").toString(),
                prefix + "count")
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    List<Long> versions;
    try {
      versions = writer.inputReader(UTF_8).lines().limit(100).map(Long::valueOf).toList();
      assertThatThrownBy(this::openStore).hasMessageContaining("in use by another server");
    } finally {
      writer.destroyForcibly().onExit().join();
    }
    open();
    assertThat(versions).hasSize(100).isSorted().doesNotHaveDuplicates();
    assertThat(counter(stored("count"))).isGreaterThanOrEqualTo(100);
    transactor.run(tx -> tx.setStampedValue(key("stamp"), new byte[Transaction.STAMP_BYTES], 0));
    assertThat(ByteBuffer.wrap(stored("stamp")).getLong()).isGreaterThan(versions.get(99));
    assertThat(temporary).isEmptyDirectory();
  }

  /** Adds to a counter, and prints a version after each commit, until its reader is gone. */
  static final class EndlessWriter {
    private EndlessWriter() {}

    public static void main(String[] args) {
      Store store = EmbeddedStore.open(Path.of(args[0]));
      while (!System.out.checkError()) {
        try (Transaction write = store.begin();
            Transaction read = store.begin()) {
          write.add(bytes(args[1]), 1);
          write.commit();
          System.out.println(read.version());
        }
      }
    }
  }
}
