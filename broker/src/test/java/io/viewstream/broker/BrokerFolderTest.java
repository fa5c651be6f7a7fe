package io.viewstream.broker;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each test damages a copy of the folder that one broker left after a clean stop. */
class BrokerFolderTest {
  private static final String SEGMENT = "test-changes-0/00000000000000000000.log";

  @TempDir static Path original;
  @TempDir Path dir;

  @BeforeAll
  static void runABroker() throws Exception {
    try (EmbeddedBroker broker = EmbeddedBroker.start(original, "127.0.0.1", 0);
        KafkaClients kafka =
            new KafkaClients(broker.bootstrapServers(), "test", Settings.DEFAULTS)) {
      kafka.topics().ensureTopic(1);
      for (String letter : List.of("a", "b", "c")) {
        Clients.send(kafka, letter.repeat(5000)); // Large enough for an entry in the index.
      }
      try (var consumer = Clients.join(kafka)) {
        Clients.receive(consumer, 3);
        consumer.commitSync();
      }
    }
  }

  @BeforeEach
  void copy() throws IOException {
    try (Stream<Path> paths = Files.walk(original)) {
      for (Path path : paths.skip(1).toList()) {
        Files.copy(path, dir.resolve(original.relativize(path)));
      }
    }
  }

  private void change(String name, UnaryOperator<byte[]> change) throws IOException {
    Path file = dir.resolve("logs").resolve(name);
    Files.write(file, change.apply(Files.readAllBytes(file)));
  }

  private static UnaryOperator<byte[]> flip(int position) {
    return bytes -> {
      bytes[position] ^= 0x10;
      return bytes;
    };
  }

  private static byte[] cut(byte[] bytes) {
    return Arrays.copyOf(bytes, Math.max(0, bytes.length - 10));
  }

  private void asAfterACrash() throws IOException {
    Files.delete(dir.resolve("manifest"));
    Files.delete(dir.resolve("logs/.kafka_cleanshutdown"));
  }

  /** Returns the warnings, of which there is one exactly if the files were replaced. */
  private String prepare() {
    try (CapturedWarnings log = new CapturedWarnings("io.viewstream.broker");
        BrokerFolder folder = BrokerFolder.open(dir)) {
      assertThat(folder.prepare()).isEmpty();
      assertThat(log.lines()).hasSize(folder.isNew() ? 1 : 0);
      assertThat(Files.exists(folder.logs().resolve(SEGMENT))).isEqualTo(!folder.isNew());
      return String.join("", log.lines());
    }
  }

  @Test
  void aHealthyFolderIsKept() {
    assertThat(prepare()).isEmpty();
    assertThat(dir.resolve("manifest")).doesNotExist();
  }

  @Test
  void afterACleanStopEveryFileThatIsCutChangedOrMissingIsNamed() throws IOException {
    Path logs = dir.resolve("logs");
    Manifest manifest = new Manifest(dir.resolve("manifest"), logs);
    List<String> names;
    try (Stream<Path> paths = Files.walk(logs)) {
      names =
          paths
              .filter(path -> Files.isRegularFile(path) && path.toFile().length() > 0)
              .map(path -> logs.relativize(path).toString())
              .toList();
    }
    assertThat(names)
        .contains(
            SEGMENT,
            "test-changes-0/00000000000000000000.index",
            "__cluster_metadata-0/00000000000000000000.log",
            "__consumer_offsets-0/00000000000000000000.log",
            "replication-offset-checkpoint");
    for (String name : names) {
      byte[] healthy = Files.readAllBytes(logs.resolve(name));
      change(name, flip(healthy.length / 2));
      assertThat(manifest.findDamage()).contains(name + " has changed since the broker stopped");
      change(name, BrokerFolderTest::cut);
      assertThat(manifest.findDamage().orElseThrow())
          .startsWith(name)
          .endsWith("bytes instead of " + healthy.length);
      Files.delete(logs.resolve(name));
      assertThat(manifest.findDamage()).contains(name + " is missing");
      Files.write(logs.resolve(name), healthy);
    }
  }

  @ParameterizedTest
  @CsvSource({
    SEGMENT + ", 1, has a damaged record at byte 0",
    SEGMENT + ", 16, has a damaged record at byte 0",
    SEGMENT + ", 500, has a damaged record at byte 0",
    "__cluster_metadata-0/00000000000000000000.log, 70, has a damaged record at byte 0",
    "__consumer_offsets-0/00000000000000000000.log, 70, has a damaged record at byte 0",
  })
  void afterACrashADamagedRecordIsFound(String name, int position, String cause)
      throws IOException {
    asAfterACrash();
    change(name, flip(position));
    assertThat(prepare()).contains(name + " " + cause);
  }

  @Test
  void aWriteThatACrashCutShortIsLeftToKafka() throws IOException {
    asAfterACrash();
    change(SEGMENT, BrokerFolderTest::cut);
    assertThat(prepare()).isEmpty();
  }

  @Test
  void aCutMetadataLogIsDamageEvenAfterACrash() throws IOException {
    asAfterACrash();
    String name = "__cluster_metadata-0/00000000000000000000.log";
    change(name, BrokerFolderTest::cut);
    assertThat(prepare()).contains(name + " ends inside the record");
  }

  @Test
  void aCutSegmentIsFoundAfterACleanStopThatLeftNoManifest() throws IOException {
    Files.delete(dir.resolve("manifest"));
    change(SEGMENT, BrokerFolderTest::cut);
    assertThat(prepare()).contains(SEGMENT + " ends inside the record");
  }

  @Test
  void aDamagedIndexIsFoundWithoutAManifest() throws IOException {
    Files.delete(dir.resolve("manifest"));
    change(SEGMENT.replace(".log", ".index"), flip(7));
    assertThat(prepare()).contains(SEGMENT + " does not match its index");
  }

  @Test
  void whatExceedsTheBudgetIsNotReadBeforeTheStart() throws IOException {
    new Manifest(dir.resolve("manifest"), dir.resolve("logs")).write(1000);
    change(SEGMENT, flip(500));
    try (BrokerFolder folder = BrokerFolder.open(dir)) {
      assertThat(folder.prepare(1000).stream().flatMap(segment -> segment.findDamage().stream()))
          .containsExactly(SEGMENT + " has a damaged record at byte 0");
    }
  }
}
