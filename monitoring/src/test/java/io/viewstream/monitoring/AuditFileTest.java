package io.viewstream.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import io.viewstream.common.request.AuditEntry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

class AuditFileTest {
  @Test
  void theFileGetsItsEntriesWhenTheOrdinaryLogShowsOnlyWarnings(@TempDir Path folder)
      throws IOException {
    Logger ordinary = (Logger) LoggerFactory.getLogger("io.viewstream");
    Level before = ordinary.getLevel();
    ordinary.setLevel(Level.WARN);
    Path file = folder.resolve("audit.jsonl");
    try (AuditFile unused = new AuditFile(file, 100_000)) {
      AuditEntry.of("backup_started").record();
    } finally {
      ordinary.setLevel(before);
    }
    assertThat(Files.readString(file)).contains("\"event\":\"backup_started\"");
  }
}
