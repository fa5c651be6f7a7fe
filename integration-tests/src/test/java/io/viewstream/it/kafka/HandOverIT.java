package io.viewstream.it.kafka;

import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.broker.EmbeddedBroker;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.Workload;
import io.viewstream.store.StoreException;
import io.viewstream.topic.KafkaClients;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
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

  /** When the latest fault began or ended. */
  private long sinceNanos;

  @Test
  void aRelayThatCannotReachKafkaHandsItsLanesOver() {
    int deadPort = Node.freePort();
    try (EmbeddedBroker broker = EmbeddedBroker.start(dir.resolve("first"), "127.0.0.1", 0);
        KafkaRig test = new KafkaRig()) {
      createTopic(test, broker);
      MeterRegistry healthy =
          test.addRelay(test.access(broker.bootstrapServers(), Settings.DEFAULTS), true);
      sinceNanos = System.nanoTime();
      MeterRegistry cutOff =
          test.addRelay(test.access("127.0.0.1:" + deadPort, Settings.DEFAULTS), true);
      await().until(() -> lanes(healthy) == 2 && lanes(cutOff) == 2);
      test.db.load(Documents.numbered(0, 40));
      awaitAndPrint("A relay handed over", () -> lanes(healthy) == 4 && lanes(cutOff) == 0);
      test.awaitOutboxOnlyIn();

      try (EmbeddedBroker revived =
          EmbeddedBroker.start(dir.resolve("second"), "127.0.0.1", deadPort)) {
        createTopic(test, revived);
        sinceNanos = System.nanoTime();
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
      Namespace unreliable =
          WatchedStorage.of(
              test.rig,
              method -> {
                if (cut.get() && method.equals("begin")) {
                  LockSupport.parkNanos(STORE_TIMEOUT.toNanos());
                  throw new StoreException(
                      StoreException.Kind.UNAVAILABLE, "The test has cut the store off.");
                }
              });
      KafkaClients kafka = test.access(broker.bootstrapServers(), Settings.DEFAULTS);
      test.addRelay(kafka, false);
      test.db.defineView("load", Workload.MAP);
      Worker healthy = test.addWorker(test.rig.namespace(), kafka);
      Worker cutOff = test.addWorker(unreliable, kafka);
      await().until(() -> lanes(healthy) == 2 && lanes(cutOff) == 2);

      sinceNanos = System.nanoTime();
      cut.set(true);
      // Each new view sends every lane an event that makes its worker read the store.
      CompletableFuture<Void> writes =
          CompletableFuture.runAsync(
              () -> {
                test.db.defineView("second", "d => emit(2)");
                test.db.defineView("third", "d => emit(3)");
                test.db.load(Documents.numbered(0, 40));
              });
      awaitAndPrint("A worker handed over", () -> lanes(healthy) == 4);
      writes.join();
      assertViewEqualsDocuments(test.db);

      sinceNanos = System.nanoTime();
      cut.set(false);
      awaitAndPrint("A worker came back", () -> lanes(healthy) == 2 && lanes(cutOff) == 2);
      test.db.load(Documents.numbered(40, 80));
      assertViewEqualsDocuments(test.db);
    }
  }

  private static void createTopic(KafkaRig test, EmbeddedBroker broker) {
    KafkaClients kafka = test.access(broker.bootstrapServers(), Settings.DEFAULTS);
    await().ignoreExceptions().untilAsserted(() -> kafka.topics().ensureTopic(Rig.LANES));
  }

  private void awaitAndPrint(String what, Callable<Boolean> condition) {
    await(what).atMost(Duration.ofSeconds(40)).until(condition);
    System.out.printf(
        Locale.ROOT, "%s after %.1f s%n", what, (System.nanoTime() - sinceNanos) / 1e9);
  }

  private static double lanes(MeterRegistry relay) {
    return relay.get("viewstream.relay.lanes").gauge().value();
  }

  private static long lanes(Worker worker) {
    return IntStream.range(0, Rig.LANES).filter(worker::holds).count();
  }
}
