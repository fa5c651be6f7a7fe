package io.viewstream.it.kafka;

import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.indexer.streams.Worker;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.relay.KafkaPublisher;
import io.viewstream.relay.Relay;
import io.viewstream.store.RangeRead;
import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A {@link Rig} whose events go through a real broker, with relays and workers that a test adds.
 */
final class KafkaRig implements AutoCloseable {
  final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  final String namespaceName = Node.uniqueNamespace();
  final Db db;
  private final Deque<Runnable> closers = new ArrayDeque<>();

  KafkaRig() {
    rig.topic().setDown(true); // The rig's own relay then takes nothing out of the outbox.
    db = rig.client().createDb();
  }

  KafkaClients access(String servers, Settings settings) {
    KafkaClients kafka = new KafkaClients(servers, namespaceName, settings);
    closers.push(kafka::close);
    return kafka;
  }

  /** Returns the relay's meters. */
  MeterRegistry addRelay(KafkaClients kafka, boolean shared) {
    MeterRegistry meters = new SimpleMeterRegistry();
    Relay relay =
        new Relay(
            rig.namespace(),
            new KafkaPublisher(kafka, Rig.LANES, System::nanoTime),
            shared,
            Settings.DEFAULTS,
            meters);
    closers.push(relay::close);
    return meters;
  }

  Worker addWorker(Namespace namespace, KafkaClients kafka) {
    Worker worker =
        new Worker(
            namespace,
            kafka,
            Optional.empty(),
            rig.kinds(),
            Settings.DEFAULTS,
            new SimpleMeterRegistry());
    closers.push(worker::close);
    return worker;
  }

  /** The id of the nth document that falls into a lane. */
  String idInLane(int lane, int nth) {
    var keys = rig.keys(db);
    return IntStream.range(0, 10_000)
        .mapToObj(Documents::id)
        .filter(id -> keys.laneOf(id) == lane)
        .skip(nth)
        .findFirst()
        .orElseThrow();
  }

  /** Waits until exactly these lanes have entries in their outboxes. */
  void awaitOutboxOnlyIn(Integer... lanes) {
    await().atMost(Duration.ofSeconds(40)).until(this::lanesWithEntries, List.of(lanes)::equals);
  }

  private List<Integer> lanesWithEntries() {
    return IntStream.range(0, Rig.LANES).filter(this::hasEntries).boxed().toList();
  }

  private boolean hasEntries(int lane) {
    RangeRead first = RangeRead.first(rig.namespace().outbox(lane).allEntries(), 1);
    return !rig.namespace().transactor().read(reads -> reads.range(first)).rows().isEmpty();
  }

  @Override
  public void close() {
    closers.forEach(Runnable::run);
    rig.close();
  }
}
