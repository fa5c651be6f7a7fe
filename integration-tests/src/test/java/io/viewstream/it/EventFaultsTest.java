package io.viewstream.it;

import static io.viewstream.it.support.Documents.numbered;
import static io.viewstream.it.support.Workload.assertViewEqualsDocuments;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Workload;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Views stay correct with two workers on the same lanes, and after a restore. The indexer's own
 * tests cover lost, repeated and damaged events.
 */
class EventFaultsTest {

  private final Rig rig = Rig.start();
  private final Db db = rig.client().createDb();

  @BeforeEach
  void buildTheView() {
    db.load(numbered(0, 20));
    db.defineView("load", Workload.MAP);

    await()
        .until(
            () ->
                db.get("_design/load/_info").ok().at("/view_index/state").asText().equals("ready"));
  }

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aWorkerThatLostItsPartitionIsFencedAndCountsNothingTwice() {
    rig.addWorker(0, 1, 2, 3);
    try (Workload workload = new Workload(rig.client().createDb(), 1)) {
      workload.awaitEdits(400);
      workload.verify();
    }
  }

  @Test
  void aRestoredStoreRefusesWritesUntilItIsAdopted() {
    Namespace namespace = rig.namespace();
    String before = db.get("").ok().get("update_seq").asText();
    namespace
        .transactor()
        .run(
            transaction ->
                transaction.set(
                    namespace.outbox((rig.keys(db).laneOf("x") + 1) % Rig.LANES).wake(),
                    new Sequence(1, Long.MAX_VALUE / 2, 0).toValue()));
    namespace.writeCheck().expire(); // A real restore takes longer than the last check is trusted.
    assertThat(db.put("x", Map.of("n", 1)).expect(503).text()).contains("viewstream adopt");

    assertThat(namespace.raiseIncarnation()).isEqualTo(2);
    db.save("x", Map.of("n", 1));
    assertThat(db.get("").ok().get("update_seq").asText()).startsWith("0002").isGreaterThan(before);
    assertViewEqualsDocuments(db);
  }
}
