package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.write.IndexAdministration;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Until a test adds a worker, whatever a query finds, it has built itself. */
class InlineBuildTest {
  private static final String BUILDS = "viewstream.index.inline.builds";
  private static final String MAP = "function (d) { emit(d._id, d.n); }";

  private final Rig rig =
      new Rig(
          Settings.DEFAULTS
              .with(IndexReaders.STALL_TIMEOUT, "300ms")
              .with(InlineUpdater.MAX_DOCUMENTS, 2)
              .with(InlineUpdater.MAX_BUILT_DOCUMENTS, 10),
          0,
          0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private String define() {
    return db.defineView("v", MAP, "_sum");
  }

  private int sum(String view, Object... query) {
    return db.get(view, query).rows().get(0).get("value").asInt();
  }

  private List<byte[]> openBuilds() {
    RangeRead all = RangeRead.all(rig.namespace().keys().builds().range());
    return rig.namespace().transactor().read(reads -> reads.range(all)).rows().stream()
        .map(KeyValue::key)
        .toList();
  }

  @Test
  void aQueryBuildsAnIndexUpToTheLimitAndEndsItsBuild() {
    db.load(Documents.numbered(1, 9));
    db.delete("gone?rev=" + db.save("gone", Map.of("n", 100))).ok();
    String view = define();

    assertThat(sum(view)).isEqualTo(36);
    assertThat(rig.count(BUILDS)).isEqualTo(1);
    assertThat(openBuilds()).isEmpty();
  }

  @Test
  void oneDocumentMoreIsLeftToTheWorkers() {
    db.load(Documents.numbered(1, 11));
    String view = define();

    db.get(view).expect(503);
    assertThat(rig.count(BUILDS)).isZero();
  }

  @Test
  void workersGoOnFromTheTopicAlsoInLanesThatHadNoDocuments() {
    rig.topic().setDown(true);
    db.save("first", Map.of("n", 1000));
    String view = define();
    assertThat(sum(view)).isEqualTo(1000);
    assertThat(openBuilds()).isEmpty();

    rig.addWorker(0, 1, 2, 3);
    rig.topic().setDown(false);
    db.load(Documents.numbered(1, 41));

    await().until(() -> sum(view, "update", "false") == 1000 + 40 * 41 / 2);
    assertThat(rig.count("viewstream.documents.mapped")).isEqualTo(41);
  }

  @Test
  void workersBuildASmallIndexThatNobodyQueries() {
    rig.addWorker(0, 1, 2, 3);
    db.load(Documents.numbered(1, 4));
    String view = define();

    await().until(() -> openBuilds().isEmpty());
    assertThat(sum(view, "update", "false")).isEqualTo(6);
    assertThat(rig.count(BUILDS)).isZero();
  }

  @Test
  void aRebuildOfASmallIndexReplacesItsGeneration() {
    rig.addWorker(0, 1, 2, 3);
    db.load(Documents.numbered(1, 4));
    String view = define();
    assertThat(sum(view)).isEqualTo(6);
    DatabaseKeys keys = rig.keys(db);

    new IndexAdministration(rig.namespace(), rig.kinds(), Clock.systemUTC())
        .rebuild(new DatabaseReference(db.name()), "_design/v", GenerationMetadata.Source.STORE);

    await().until(() -> openBuilds().isEmpty());
    assertThat(
            rig.namespace()
                .transactor()
                .<Optional<GenerationMetadata>>read(
                    reads -> GenerationMetadata.read(reads, keys.generation(1))))
        .isEmpty();
    assertThat(sum(view, "update", "false")).isEqualTo(6);
  }
}
