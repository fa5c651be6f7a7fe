package io.viewstream.it;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A server without administrators is safe from pages in its user's browser. */
class OpenServerTest {
  private final Rig rig = Rig.start();
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  @ParameterizedTest
  @CsvSource({
    "localhost:5984, 200",
    "127.0.0.1, 200",
    "'[::1]:1', 200",
    "example.org, 403",
    "127.0.0.1.example.org, 403",
    "localhost.example.org:5984, 403"
  })
  void onlyLoopbackNamesAreAnswered(String host, int status) throws IOException {
    try (Socket socket =
        new Socket(InetAddress.getLoopbackAddress(), URI.create(db.url()).getPort())) {
      socket
          .getOutputStream()
          .write(
              ("GET /_all_dbs HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n")
                  .getBytes(UTF_8));
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 " + status);
    }
  }

  @Test
  void aHostOfManyLabelsIsRefusedLikeAnyOther() throws IOException {
    onlyLoopbackNamesAreAnswered("a.".repeat(20_000) + "org", 403);
  }

  @Test
  void otherOriginsAndFormsAreRefused() {
    db.header("Origin", rig.client().url()).put("a", Map.of()).expect(201);
    for (String origin : List.of("https://example.org", "null", "http://127.0.0.1:1")) {
      db.header("Origin", origin).get("a").expect(403);
      db.header("Origin", origin).post("", Map.of()).expect(403);
    }
    for (String type :
        Arrays.asList(
            "text/plain", "multipart/form-data", "application/x-www-form-urlencoded", null)) {
      db.header("Content-Type", type).post("_bulk_docs", "{\"docs\":[{}]}").expect(415);
    }
    assertThat(db.get("_all_docs").rows()).hasSize(1);
  }
}
