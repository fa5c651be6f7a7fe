package io.viewstream.it.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.backup.file.BackupDownload;
import io.viewstream.backup.file.BackupRoute;
import io.viewstream.backup.file.Restore;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.StoreFactory;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupTest {
  private static final String NAMESPACE = "shop";

  @TempDir Path folder;

  private Rig rig;
  private Client backups;
  private Db db;

  @BeforeEach
  void start() {
    rig = open("original");
    backups = rig.serve(List.of(new BackupRoute(rig.store(), rig.namespace(), NAMESPACE).route()));
    db = rig.client().createDb();
  }

  @AfterEach
  void close() {
    rig.close();
  }

  private Rig open(String data) {
    Settings settings =
        Settings.DEFAULTS
            .with(NodeSettings.DATA, folder.resolve(data))
            .with(NodeSettings.NAMESPACE, NAMESPACE);
    Rig opened = new Rig(StoreFactory.open(settings), NAMESPACE);
    opened.addWorker(0, 1, 2, 3);
    return opened;
  }

  private Path save(InputStream answer) {
    try (var download = new BackupDownload(folder.resolve("backup"))) {
      download.save(answer, bytes -> {});
    }
    return folder.resolve("backup");
  }

  private Rig restore(Path file, Clock clock) {
    Restore.run(file, folder.resolve("restored/store"), clock, bytes -> {});
    return open("restored");
  }

  /** Stores more than a connection's buffers hold, so that a backup waits for its reader. */
  private void fillBuffers() {
    byte[] noise = new byte[12_000_000];
    new Random(1).nextBytes(noise);
    db.put("large/file", noise).expect(201);
  }

  @Test
  void aBackupHasWhatWasAcknowledgedBeforeItAndNothingOfWhatFollows() {
    db.load(Documents.numbered(0, 20));
    db.defineView("v", "function (d) { emit(d._id) }");
    db.save("_local/checkpoint", Map.of("at", 1));
    fillBuffers();
    Map<String, String> before = Contents.of(rig.client());

    InputStream answer = backups.stream("_backup").body();
    assertThat(backups.get("_backup").expect(409).text()).contains("Another backup is under way");
    db.load(Documents.numbered(20, 40));
    Documents.delete(db, "large");
    Db undone = rig.client().createDb();
    Path file = save(answer);

    try (Rig restored = restore(file, Clock.systemUTC())) {
      assertThat(Contents.of(restored.client())).isEqualTo(before);
      Db copy = restored.client().db(db.name());
      copy.save("later", Map.of());
      assertThat(changesSinceTheOriginalsLast(copy)).containsExactly("later");
      assertThat(restored.keys(restored.client().createDb()).id())
          .isGreaterThan(rig.keys(undone).id());
      assertThat(db.get("").ok().get("update_seq").asText()).startsWith("0001");
      assertThat(copy.get("").ok().get("update_seq").asText()).startsWith("0001");
    }
    await().untilAsserted(() -> backups.head("_backup").expect(200));
  }

  private List<String> changesSinceTheOriginalsLast(Db copy) {
    String since = db.get("").ok().get("update_seq").asText();
    return Documents.column(copy.get("_changes", "since", since).ok().get("results"), "id");
  }

  @Test
  void sequencesRiseOnAMachineWhoseClockIsBehind() {
    Path file = save(backups.stream("_backup").body());
    try (Rig restored =
        restore(file, Clock.fixed(Instant.parse("2001-01-01T00:00:00Z"), ZoneOffset.UTC))) {
      Db copy = restored.client().db(db.name());
      copy.save("later", Map.of());
      assertThat(copy.get("").ok().get("update_seq").asText()).startsWith("0002");
    }
  }

  @Test
  void noServerStartsOnAnInterruptedRestoreAndTheNextRestoreReplacesIt() throws IOException {
    db.save("kept", Map.of());
    Path partial = Files.createDirectories(folder.resolve("restored/store.partial"));
    Files.writeString(partial.resolve("CURRENT"), "MANIFEST-000005\n");
    assertThatThrownBy(() -> open("restored"))
        .hasMessageContaining("is under way or was interrupted");

    try (Rig restored = restore(save(backups.stream("_backup").body()), Clock.systemUTC())) {
      assertThat(Contents.of(restored.client())).isEqualTo(Contents.of(rig.client()));
    }
  }
}
