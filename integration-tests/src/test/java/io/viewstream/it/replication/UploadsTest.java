package io.viewstream.it.replication;

import static io.viewstream.it.replication.Fixtures.randomBytes;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What uploads and downloads leave in the store, above all when they go wrong. */
class UploadsTest {
  private static final int LIMIT = 40_000_000;
  private static final byte[] HALF = randomBytes(2_500_000);
  private static Rig rig;

  private Db db;
  private DatabaseKeys keys;

  @BeforeAll
  static void start() {
    rig = new Rig(Settings.DEFAULTS.with(Upload.MAX_ATTACHMENT_BYTES, LIMIT), 0, 0);
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @BeforeEach
  void createDatabase() {
    db = rig.client().createDb();
    keys = rig.keys(db);
  }

  @AfterEach
  void deleteDatabase() {
    db.close();
  }

  @Test
  void anUploadIsInvisibleUntilItIsWhole() throws IOException {
    try (Socket upload = uploadHalf()) {
      db.get("a").expect(404);
      assertThat(finish(upload)).startsWith("HTTP/1.1 201");
    }
    assertStored(2L * HALF.length);
  }

  @Test
  void aBrokenUploadLeavesNothing() throws IOException {
    uploadHalf().close();
    await().until(() -> Fixtures.openUploads(rig.namespace()) == 0);
    assertStored(0);
    db.get("a").expect(404);
  }

  @Test
  void anUploadThatLosesToAnotherWriterLeavesNothing() throws IOException {
    try (Socket upload = uploadHalf()) {
      db.save("a", Map.of());
      assertThat(finish(upload)).startsWith("HTTP/1.1 409");
    }
    assertStored(0);
  }

  @Test
  void anUploadLeavesNothingInADeletedDatabaseNorInItsNamesake() throws IOException {
    try (Socket upload = uploadHalf()) {
      db.delete("").expect(200);
      db.put("", null).expect(201);
      assertThat(finish(upload)).startsWith("HTTP/1.1 404");
    }
    assertStored(0);
    assertThat(Fixtures.blobBytes(rig.namespace(), rig.keys(db))).isZero();
  }

  @Test
  void theCleanUpFreesAnUploadOnlyOnceItHasStalledForAnHour() throws IOException {
    try (Socket upload = uploadHalf()) {
      tidyAfter(Duration.ofMinutes(59));
      assertThat(Fixtures.openUploads(rig.namespace())).isEqualTo(1);
      tidyAfter(Duration.ofMinutes(61));
      assertStored(0);
      assertThat(finish(upload)).startsWith("HTTP/1.1 503");
    }
    assertStored(0);
  }

  @Test
  void anAttachmentIsMeasuredOnceDecompressed() {
    Answer answer =
        db.header("Content-Encoding", "gzip").put("a/f", Fixtures.gzip(new byte[LIMIT + 1]));
    assertThat(answer.expect(413).json().get("reason").asText())
        .contains("[limits] max_attachment_bytes");
    assertStored(0);
  }

  @Test
  void bytesAreFreedWithTheLastLeafThatHasThem() {
    String stub = "{_attachments: {f: {stub: true, digest: '" + Fixtures.digest(HALF) + "'}}}";
    Fixtures.replicate(
        db, "a", 1, "a", "{_attachments: {f: {data: '" + Fixtures.base64(HALF) + "'}}}");
    Fixtures.replicate(db, "a", 2, "ba", stub);
    Fixtures.replicate(db, "a", 2, "ca", stub);
    db.delete("a", "rev", "2-b").expect(200);
    assertStored(HALF.length);
    assertThat(db.get("").ok().at("/sizes/external").asInt()).isEqualTo(HALF.length + 2);
    db.delete("a", "rev", "2-c").expect(200);
    assertStored(0);
    assertThat(db.get("").ok().at("/sizes/external")).isEqualTo(json("0"));
  }

  @Test
  void aDownloadThatOutlivesItsRevisionBreaks() throws IOException {
    String revision = db.put("a/f", new byte[LIMIT]).ok().get("rev").asText();
    try (InputStream whole = db.stream("a/f").body();
        InputStream inline = db.stream("a", "attachments", true).body()) {
      db.delete("a", "rev", revision).expect(200);
      for (InputStream download : List.of(whole, inline)) {
        assertThatThrownBy(() -> download.transferTo(OutputStream.nullOutputStream()))
            .isInstanceOf(IOException.class);
      }
    }
  }

  /** Returns once the server has stored the two full megabytes of the first half. */
  private Socket uploadHalf() throws IOException {
    Socket socket = Fixtures.begin(db, "PUT", "a/f", "Content-Length: " + 2 * HALF.length);
    socket.getOutputStream().write(HALF);
    await().until(() -> Fixtures.blobBytes(rig.namespace(), keys) > 2_000_000);
    return socket;
  }

  /** Sends the rest in the background, because a server that refuses it stops reading. */
  private static String finish(Socket upload) throws IOException {
    var unused =
        CompletableFuture.runAsync(
            () -> {
              try {
                upload.getOutputStream().write(HALF);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
    return Fixtures.readThrough(upload, "\r\n");
  }

  private static void tidyAfter(Duration time) {
    Clock later = Clock.offset(Clock.systemUTC(), time);
    new Cleaner(
            rig.namespace(),
            new BuildFinisher(rig.namespace(), later),
            Settings.DEFAULTS,
            later,
            new SimpleMeterRegistry())
        .cleanUp();
  }

  private void assertStored(long bytes) {
    assertThat(Fixtures.blobBytes(rig.namespace(), keys)).isEqualTo(bytes);
    assertThat(Fixtures.openUploads(rig.namespace())).isZero();
  }
}
