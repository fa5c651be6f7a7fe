package io.viewstream.backup.file;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.store.KeyValue;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupFileTest {
  /** A backup in the first format, with the rows a=1 and b=2 in a block each. Never change it. */
  private static final byte[] SAVED =
      HexFormat.of()
          .parseHex(
              "5669657773747265616d206261636b75700a01680000000b0000000cb0047368"
                  + "6f708899a6e5b7337e52e7497200000004000000054001610131627592987200"
                  + "0000040000000540016201329af6b91365000000000000000100769d9dc5");

  private static final BackupHeader HEADER =
      new BackupHeader("shop", Instant.parse("2026-01-02T03:04:05Z"));

  @TempDir Path folder;

  private static List<String> read(byte[] file) throws IOException {
    BackupReader reader = new BackupReader(new ByteArrayInputStream(file));
    assertThat(reader.header()).isEqualTo(HEADER);
    List<String> found = new ArrayList<>();
    for (var rows = reader.nextRows(); rows.isPresent(); rows = reader.nextRows()) {
      rows.get()
          .forEach(
              row ->
                  found.add(new String(row.key(), UTF_8) + "=" + new String(row.value(), UTF_8)));
    }
    return found;
  }

  @Test
  void theFirstFormatIsStillWrittenAndRead() throws IOException {
    var out = new ByteArrayOutputStream();
    var writer = new BackupWriter(out, HEADER);
    writer.write(List.of(new KeyValue(new byte[] {'a'}, new byte[] {'1'})));
    writer.write(List.of(new KeyValue(new byte[] {'b'}, new byte[] {'2'})));
    writer.end();
    assertThat(HexFormat.of().formatHex(out.toByteArray()))
        .isEqualTo(HexFormat.of().formatHex(SAVED));
    assertThat(read(SAVED)).containsExactly("a=1", "b=2");
  }

  @Test
  void everyChangedBitIsNoticed() {
    for (int bit = 0; bit < Byte.SIZE * SAVED.length; bit++) {
      byte[] damaged = SAVED.clone();
      damaged[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
      assertThatThrownBy(() -> read(damaged)).isInstanceOf(BackupReader.UnusableException.class);
    }
  }

  @Test
  void aFileOfAnyOtherLengthIsRefused() {
    for (int length = 0; length < SAVED.length; length++) {
      byte[] partial = Arrays.copyOf(SAVED, length);
      assertThatThrownBy(() -> read(partial)).hasMessageStartingWith("is incomplete");
    }
    assertThatThrownBy(() -> read(Arrays.copyOf(SAVED, SAVED.length + 1)))
        .hasMessageContaining("goes on after its end mark");
  }

  @Test
  void aMissingBlockIsNoticed() {
    int endMark = 14;
    int rowBlock = 18;
    byte[] shorter = Arrays.copyOf(SAVED, SAVED.length - rowBlock);
    System.arraycopy(SAVED, SAVED.length - endMark, shorter, shorter.length - endMark, endMark);
    assertThatThrownBy(() -> read(shorter))
        .hasMessage("is damaged: the block at byte 62 fails its check");
  }

  @Test
  void aFailedDownloadLeavesTheEarlierBackupAndNothingElse() throws IOException {
    Path file = Files.writeString(folder.resolve("backup"), "earlier");
    try (var download = new BackupDownload(file)) {
      var partial = new ByteArrayInputStream(SAVED, 0, SAVED.length - 1);
      assertThatThrownBy(() -> download.save(partial, bytes -> {}))
          .hasMessageStartingWith(
              "The backup " + file + " was not saved: the server's answer is incomplete");
    }
    assertThat(file).hasContent("earlier");
    assertThat(folder.toFile().list()).containsExactly("backup");
  }

  @Test
  void onlyItsOwnerCanReadABackup() throws IOException {
    Path file = Files.writeString(folder.resolve("backup"), "earlier");
    try (var download = new BackupDownload(file)) {
      assertThat(download.save(new ByteArrayInputStream(SAVED), bytes -> {}))
          .isEqualTo(SAVED.length);
    }
    assertThat(file).hasBinaryContent(SAVED);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
  }

  @Test
  void aRefusedRestoreNamesTheFileAndLeavesNothingBehind() throws IOException {
    Path file = folder.resolve("backup");
    Map.of(
            SAVED.length - 1,
            " is incomplete: it has no end mark, and is whole only up to byte 80",
            SAVED.length,
            " holds no store")
        .forEach(
            (length, problem) ->
                assertThatThrownBy(
                        () ->
                            Restore.run(
                                Files.write(file, Arrays.copyOf(SAVED, length)),
                                folder.resolve("new/data/store"),
                                Clock.systemUTC(),
                                bytes -> {}))
                    .hasMessage(file + problem + ". Nothing was restored."));
    assertThat(folder.toFile().list()).containsExactly("backup");
  }

  @Test
  void aFolderThatIsNotEmptyIsRefused() throws IOException {
    Path file = Files.write(folder.resolve("backup"), SAVED);
    assertThatThrownBy(
            () -> Restore.run(file, folder.resolve("store"), Clock.systemUTC(), bytes -> {}))
        .hasMessageStartingWith("The folder " + folder + " is not empty: it holds backup.");
  }
}
