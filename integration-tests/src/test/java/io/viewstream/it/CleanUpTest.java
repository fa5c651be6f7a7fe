package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Workload;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What is removed leaves no key behind, whatever a worker is doing at the time. */
class CleanUpTest {
  private static final String SLOW_MAP = "function (d) { " + Workload.spin(20) + " emit(d.n) }";

  private final Rig rig = Rig.start();
  private final Db db = rig.client().createDb();
  private final DatabaseKeys keys = rig.keys(db);

  @BeforeEach
  void beginASlowBuild() {
    db.load(Documents.numbered(0, 2000));
    String view = db.defineView("v", SLOW_MAP);
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> !db.get(view, "update", false, "limit", 1).rows().isEmpty());
  }

  @AfterEach
  void close() {
    rig.close();
  }

  private List<KeyValue> stored(KeyRange range) {
    return rig.namespace()
        .transactor()
        .read(reads -> reads.range(RangeRead.first(range, 5)).rows());
  }

  /** Longer than a slice that was being mapped takes to try its write. */
  private void assertStaysEmpty(KeyRange range) {
    await().during(Duration.ofMillis(700)).until(() -> stored(range).isEmpty());
  }

  @Test
  void aLateWorkerCannotWriteIntoARemovedIndex() {
    Documents.delete(db, "_design/v");
    assertThat(stored(keys.generation(1).all())).isNotEmpty();
    db.post("_view_cleanup", Map.of()).expect(202);
    assertStaysEmpty(keys.generation(1).all());
  }

  @Test
  void aDeletedDatabaseFreesEveryKey() {
    db.delete("").expect(200);
    assertStaysEmpty(keys.all());
    Keyspace shared = rig.namespace().keys();
    assertThat(
            Stream.of(
                shared.trash(),
                shared.builds(),
                shared.assignments(0),
                shared.databases(),
                shared.outbox(0)))
        .allSatisfy(subspace -> assertThat(stored(subspace.range())).isEmpty());
  }
}
