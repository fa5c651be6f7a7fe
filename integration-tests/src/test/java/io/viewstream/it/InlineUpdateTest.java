package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.query.freshness.IndexReaders;
import java.time.Duration;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The topic is down, so whatever a query finds, it has indexed itself. */
class InlineUpdateTest {
  private static final String INLINE = "viewstream.index.inline.documents";

  private static final String MAP =
      """
      function (d) {
        if (d.bad) throw 'bad';
        for (var end = Date.now() + (d.millis || 0); Date.now() < end;);
        emit(d._id, d.n);
      }""";

  private final Rig rig =
      new Rig(
          Settings.DEFAULTS
              .with(IndexReaders.STALL_TIMEOUT, "300ms")
              .with("javascript", "allocation_limit_mb", "65536")
              .with(InlineUpdater.MAX_DOCUMENTS, 5),
          0,
          0);
  private final Db db = rig.client().createDb();
  private String view;
  private String oldRevision;

  @BeforeEach
  void buildAnIndexAndStopTheTopic() {
    rig.addWorker(0, 1, 2, 3);
    oldRevision = db.save("old", Map.of("n", 100));
    view = db.defineView("v", MAP, "_sum");
    await().atMost(Duration.ofMinutes(1)).until(() -> db.get(view).status() == 200);
    await().until(() -> rig.client().get("_active_tasks").ok().isEmpty());
    rig.topic().setDown(true);
  }

  @AfterEach
  void close() {
    rig.close();
  }

  private int sum(Object... query) {
    return db.get(view, query).rows().get(0).get("value").asInt();
  }

  @Test
  void aQueryAppliesEditsDeletionsAndErrorsUpToTheLimit() {
    db.load(Documents.numbered(1, 4));
    db.delete("old?rev=" + oldRevision).ok();
    db.save("broken", Map.of("bad", true));

    assertThat(sum()).isEqualTo(1 + 2 + 3);
    assertThat(Documents.column(db.get("_design/v/_errors").rows(), "id"))
        .containsExactly("broken");
    assertThat(rig.count(INLINE)).isEqualTo(5);
  }

  @Test
  void oneDocumentMoreIsLeftToTheWorkers() {
    db.load(Documents.numbered(1, 7));

    assertThat(db.get(view).expect(503).text()).contains("not reached Kafka");
    assertThat(rig.count(INLINE)).isZero();
  }

  @Test
  void largeDocumentsAreLeftToTheWorkers() {
    db.save("large", Map.of("text", "x".repeat(600_000)));

    db.get(view).expect(503);
    assertThat(rig.count(INLINE)).isZero();
  }

  @Test
  void slowFunctionsAreTriedOnceAndLeaveNoLaneHalfDone() {
    DatabaseKeys keys = rig.keys(db);
    IntStream.range(0, 100)
        .mapToObj(Documents::id)
        .filter(id -> keys.laneOf(id) == 0)
        .limit(2)
        .forEach(id -> db.save(id, Map.of("n", 1, "millis", 1100)));
    double mapped = rig.count("viewstream.documents.mapped");

    db.get(view).expect(503);
    db.get(view).expect(503);

    assertThat(rig.count("viewstream.documents.mapped") - mapped).isEqualTo(1);
    assertThat(sum("update", "false")).isEqualTo(100);
  }

  @Test
  void oneSlowDocumentIsEnoughToLeaveTheNextToTheWorkers() {
    db.save("slow", Map.of("n", 1, "millis", 1100));
    assertThat(sum()).isEqualTo(101);
    db.save("next", Map.of("n", 1));
    db.get(view).expect(503);
  }

  @Test
  void aStaleQueryUpdatesNothing() {
    db.save("new", Map.of("n", 1));

    assertThat(sum("update", "false")).isEqualTo(100);
    assertThat(rig.count(INLINE)).isZero();
  }

  @Test
  void theWorkerPassesOverWhatAQueryIndexedAndGoesOnFromTheTopic() {
    db.load(Documents.numbered(1, 4));
    assertThat(sum()).isEqualTo(106);

    db.load(Documents.numbered(4, 41));
    rig.topic().setDown(false);

    await().until(() -> sum("update", "false") == 100 + 40 * 41 / 2);
    assertThat(db.get(view, "reduce", "false").ok().get("total_rows").asInt()).isEqualTo(41);
    assertThat(rig.count(INLINE)).isEqualTo(3);
    assertThat(rig.count("viewstream.index.catchups")).isZero();
  }
}
