package io.viewstream.it.edge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** More stalled requests than the server has threads. */
class SlowClientsTest {
  private static final int STALLED = 20;

  private final Rig rig =
      new Rig(
          Settings.DEFAULTS
              .with(AdmissionController.THREADS, 8)
              .with(AdmissionController.SLOW_CLIENT_LAG, "3s")
              .with("views", "stall_timeout", "10m"),
          0,
          0);
  private final Db db = rig.client().createDb();
  private final List<Wire> wires = new ArrayList<>();

  @AfterEach
  void stop() throws IOException {
    for (Wire wire : wires) {
      wire.close();
    }
    rig.close();
  }

  @Test
  void sendersThatStallAreToldSoAndOthersAreServed() throws IOException {
    open("PUT /%s/a HTTP/1.1|Host: localhost|Content-Length: 1000||{");
    await().until(() -> answered().size() >= STALLED - 6);
    db.save("b", Map.of());
    assertThat(answered().get(0).reply().json().get("error").asText()).isEqualTo("request_timeout");
  }

  @Test
  void readersThatStallDoNotKeepOthersOut() throws IOException {
    db.save("large", Map.of("text", "x".repeat(7_000_000)));
    open("GET /%s/large HTTP/1.1|Host: localhost||");
    await().atMost(Duration.ofSeconds(60)).until(() -> answered().size() == STALLED);
    assertThat(db.get("large").ok().get("text").asText()).hasSize(7_000_000);
  }

  @Test
  void queriesThatWaitForAnIndexTakeOnlyHalfOfTheThreads() throws IOException {
    db.save("a", Map.of());
    open(
        "GET /%s/"
            + db.defineView("v", "function (doc) { emit(1); }")
            + " HTTP/1.1|Host: localhost||");
    await().until(() -> answered().size() == STALLED - 4);
    db.save("b", Map.of());
    for (Wire wire : answered()) {
      assertThat(wire.reply().head()).startsWith("HTTP/1.1 429").contains("Retry-After: 1");
    }
    rig.addWorker(0, 1, 2, 3);
    await().atMost(Duration.ofSeconds(60)).until(() -> answered().size() == 4);
    assertThat(answered().get(0).reply().status()).isEqualTo(200);
  }

  private void open(String request) throws IOException {
    for (int i = 0; i < STALLED; i++) {
      wires.add(new Wire(db).send(request.formatted(db.name())));
    }
  }

  private List<Wire> answered() throws IOException {
    List<Wire> answered = new ArrayList<>();
    for (Wire wire : wires) {
      if (wire.hasReply()) {
        answered.add(wire);
      }
    }
    return answered;
  }
}
