package io.viewstream.it.kafka;

import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.kafka.KafkaAccess;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.store.StoreException;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.Workload;
import io.viewstream.server.broker.EmbeddedBroker;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node that cannot do its work leaves it to one that can, and takes it back afterwards. */
@Tag("slow")
class HandOverIT {
  /** How long the FoundationDB engine waits for an answer. */
  private static final Duration STORE_TIMEOUT = Duration.ofSeconds(5);

  @TempDir Path dir;

  @Test
  void aRelayThatCannotReachKafkaHandsItsLanesOver() {
    int deadPort = Node.freePort();
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir.resolve("first"), "127.0.0.1", 0);
        KafkaRig test = new KafkaRig()) {
      MeterRegistry healthy =
          test.addRelay(test.access(broker.bootstrapServers(), Settings.DEFAULTS), true);
      MeterRegistry cutOff =
          test.addRelay(test.access("127.0.0.1:" + deadPort, Settings.DEFAULTS), true);
      awaitAndPrint("Two relays share", () -> lanes(healthy) == 2 && lanes(cutOff) == 2);
      test.db.load(Documents.numbered(0, 40));
      awaitAndPrint("A relay handed over", () -> lanes(healthy) == 4 && lanes(cutOff) == 0);
      test.awaitOutboxOnlyIn();

      try (EmbeddedBroker unused =
          EmbeddedBroker.start(dir.resolve("second"), "127.0.0.1", deadPort)) {
        awaitAndPrint("A relay came back", () -> lanes(healthy) == 2 && lanes(cutOff) == 2);
        test.db.load(Documents.numbered(40, 80));
        test.awaitOutboxOnlyIn();
      }
    }
  }

  @Test
  void aWorkerThatIsCutOffFromTheStoreHandsItsLanesOver() {
    AtomicBoolean cut = new AtomicBoolean();
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir, "127.0.0.1", 0);
        KafkaRig test = new KafkaRig()) {
      Storage unreliable =
          WatchedStorage.of(
              test.rig,
              method -> {
                if (cut.get() && method.equals("begin")) {
                  LockSupport.parkNanos(STORE_TIMEOUT.toNanos());
                  throw new StoreException(
                      StoreException.Kind.UNAVAILABLE, "The test has cut the store off.");
                }
              });
      KafkaAccess kafka = test.access(broker.bootstrapServers(), Settings.DEFAULTS);
      test.addRelay(kafka, false);
      Worker healthy = test.addWorker(test.rig.storage(), kafka);
      Worker cutOff = test.addWorker(unreliable, kafka);
      awaitAndPrint("Two workers share", () -> lanes(healthy) == 2 && lanes(cutOff) == 2);

      cut.set(true);
      // Each of these sends every lane an event that makes its worker read the store.
      for (String name : List.of("load", "second", "third", "fourth")) {
        test.db.defineView(name, Workload.MAP + (name.equals("load") ? "" : " // " + name));
      }
      test.db.load(Documents.numbered(0, 40));
      awaitAndPrint("A worker handed over", () -> lanes(healthy) == 4);
      assertViewEqualsDocuments(test.db);

      cut.set(false);
      awaitAndPrint("A worker came back", () -> lanes(healthy) == 2 && lanes(cutOff) == 2);
      test.db.load(Documents.numbered(40, 80));
      assertViewEqualsDocuments(test.db);
    }
  }

  private static void awaitAndPrint(String what, Callable<Boolean> condition) {
    long start = System.nanoTime();
    await(what).atMost(Duration.ofSeconds(40)).until(condition);
    System.out.printf(Locale.ROOT, "%s after %.1f s%n", what, (System.nanoTime() - start) / 1e9);
  }

  private static double lanes(MeterRegistry relay) {
    return relay.get("viewstream.relay.lanes").gauge().value();
  }

  private static long lanes(Worker worker) {
    return IntStream.range(0, Rig.LANES).filter(worker::holds).count();
  }
}
