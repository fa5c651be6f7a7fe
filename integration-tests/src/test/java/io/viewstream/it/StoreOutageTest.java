package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.store.StoreException;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The store goes away between two transactions of one {@code _bulk_docs}. */
class StoreOutageTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private Answer write(boolean newEdits, Map<String, String> members) {
    AtomicInteger commits = new AtomicInteger();
    Namespace failing =
        WatchedStorage.of(
            rig,
            method -> {
              if (method.equals("commit") && commits.incrementAndGet() > 1) {
                throw new StoreException(
                    StoreException.Kind.UNAVAILABLE, "The test has stopped the store.");
              }
            });
    var documents =
        Stream.of("a", "b")
            .map(
                id -> {
                  Map<String, String> document = new HashMap<>(members);
                  document.putAll(Map.of("_id", id, "pad", "x".repeat(2_000_000)));
                  return document;
                })
            .toList();
    return rig.serve(
            WriteRoutes.all(
                failing,
                rig.sandbox(),
                rig.kinds(),
                Settings.DEFAULTS,
                Clock.systemUTC(),
                new SimpleMeterRegistry()))
        .db(db.name())
        .post("_bulk_docs", Map.of("new_edits", newEdits, "docs", documents));
  }

  @Test
  void aClientLearnsWhichOfItsEditsAreDurable() {
    assertThat(write(true, Map.of()).ok())
        .map(result -> result.path("error").asText("saved"))
        .containsExactly("saved", "service_unavailable");
  }

  @Test
  void aReplicatorGetsAFailureThatItWillRepeat() {
    assertThat(write(false, Map.of("_rev", "1-a")).expect(503).text())
        .contains("stopped the store");
  }
}
