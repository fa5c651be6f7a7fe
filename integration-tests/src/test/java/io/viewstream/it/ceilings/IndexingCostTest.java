package io.viewstream.it.ceilings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.WaitingQueries;
import io.viewstream.it.ceilings.RecordedRig.Recording;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Priority;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transactor;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The keys, the sizes and the priorities of the transactions that build and update an index. */
class IndexingCostTest {
  /** As in the benchmark, a document has four rows, of which three are in views with a reduce. */
  private static final Map<String, Object> DESIGN =
      Map.of(
          "views",
          Map.of(
              "a",
                  Map.of(
                      "map", "function (d) { emit([d.n % 100, d.n], d.total) }", "reduce", "_sum"),
              "b",
                  Map.of(
                      "map",
                      "function (d) { emit('x' + d.n % 50, 1); emit(d.tag, 1) }",
                      "reduce",
                      "_count"),
              "c", Map.of("map", "function (d) { emit(d._id, d.n) }")));

  private RecordedRig recorded;
  private Rig rig;
  private Db db;

  private void open(FeatureLevel level, int lanes, int documents) {
    recorded = new RecordedRig(level, lanes);
    rig = recorded.rig();
    db = rig.client().createDb();
    db.load(
        IntStream.range(0, documents)
            .mapToObj(n -> Map.of("_id", Documents.id(n), "n", n, "total", 1, "tag", "t"))
            .toList());
  }

  @AfterEach
  void close() {
    recorded.close();
  }

  /**
   * The reads are of the document, and of the three rows for which buckets are computed. A slow
   * machine reads some documents twice, so each key counts once.
   */
  @ParameterizedTest
  @CsvSource({"FIRST, 5.0, 5.0", "SECOND, 4.2, 4.0"})
  void aBuildWritesAndReadsSoManyKeysForEachDocument(
      FeatureLevel level, double written, double read) {
    int documents = 4000;
    open(level, 1, documents);
    db.save("_design/d", DESIGN);
    recorded.take();

    rig.addWorker(0);
    recorded.awaitRest();

    List<Recording> build = recorded.take();
    List<KeyRange> own = rig.keys(db).ranges();
    Predicate<byte[]> isOwn = key -> own.stream().anyMatch(range -> range.contains(key));

    assertThat(
            (double) build.stream().flatMap(each -> each.written.stream()).filter(isOwn).count()
                / documents)
        .isCloseTo(written, within(0.1));
    assertThat(
            (double)
                    build.stream()
                        .flatMap(each -> each.read.stream())
                        .filter(isOwn)
                        .map(ByteBuffer::wrap)
                        .distinct()
                        .count()
                / documents)
        .isCloseTo(read, within(0.1));
  }

  /** At the second level, the document's ID entry is at first the last of a block. */
  @ParameterizedTest
  @CsvSource({"FIRST, 7", "SECOND, 699"})
  void anUpdateWritesOnlyTheRowsThatDiffer(FeatureLevel level, int n) {
    open(level, 1, 700);
    db.save("_design/d", DESIGN);
    rig.addWorker(0);
    recorded.awaitRest();

    assertThat(update(n, Map.of("n", n, "total", 1, "tag", "t", "note", "new"))).isEmpty();
    assertThat(update(n, Map.of("n", n, "total", 5, "tag", "t")))
        .containsExactly("row of 0", "log of 0");
    assertThat(db.get("_design/d/_view/a").rows().get(0).get("value").asInt()).isEqualTo(704);
    assertThat(update(n, Map.of("n", n, "total", 5, "tag", "u")))
        .containsExactly("row of 1", "row of 1", "log of 1");
    assertThat(
            Documents.column(
                db.get("_design/d/_view/b", "reduce", false, "key", "\"u\"").rows(), "id"))
        .containsExactly(Documents.id(n));

    Documents.delete(db, Documents.id(n - 1));
    db.save(Documents.id(n) + "-new", Map.of("n", 1000, "total", 0, "tag", "t"));
    JsonNode all = db.get("_design/d/_view/c").ok();
    assertThat(Documents.column(all.get("rows"), "id"))
        .hasSize(700)
        .contains(Documents.id(n) + "-new")
        .doesNotContain(Documents.id(n - 1));
    assertThat(all.get("total_rows").asInt()).isEqualTo(700);
  }

  @Test
  void aLargeBatchFindsItsOldRowsInBlocksAndDoesNotLookForThoseOfNewDocuments() {
    open(FeatureLevel.SECOND, 1, 0);
    Map<String, String> revisions = db.load(Documents.numbered(0, 800));
    String view = db.defineView("v", "function (d) { emit(d.n) }");
    rig.addWorker(0);
    recorded.awaitRest();
    recorded.take();

    db.load(Documents.numbered(800, 900));
    db.get(view, "limit", 0).ok();
    GenerationKeys generation = rig.keys(db).generation(1);
    assertThat(recorded.take().stream().flatMap(each -> each.read.stream()))
        .noneMatch(
            key ->
                generation.idIndex(0).range().contains(key)
                    || generation.idBlocks(0).range().contains(key));

    db.load(
        revisions.entrySet().stream()
            .map(each -> Map.of("_id", each.getKey(), "_rev", each.getValue(), "n", -1))
            .toList());
    assertThat(db.get(view).rows())
        .map(row -> row.get("key").asInt())
        .isEqualTo(IntStream.range(0, 900).mapToObj(n -> n < 800 ? -1 : n).toList());
  }

  /** Edits a document, and names the rows and the log records that its indexing writes. */
  private List<String> update(int n, Map<String, Object> body) {
    recorded.take();
    Documents.replace(db, Documents.id(n), body);
    db.get("_design/d/_view/c", "limit", 0).ok();
    recorded.awaitRest();
    GenerationKeys generation = rig.keys(db).generation(1);
    KeyRange checkpoint = KeyRange.startingWith(generation.checkpoint(0));
    List<byte[]> written =
        recorded.take().stream()
            .filter(each -> each.wroteIn(checkpoint))
            .flatMap(each -> each.written.stream())
            .toList();
    assertThat(written).isNotEmpty();
    List<String> names = new ArrayList<>();
    for (byte[] key : written) {
      for (int view = 0; view < 3; view++) {
        if (KeyRange.startingWith(generation.rows(view).prefix()).contains(key)) {
          names.add("row of " + view);
        } else if (generation.reduce(view, view).log(0).range().contains(key)) {
          names.add("log of " + view);
        }
      }
    }
    return names;
  }

  @Test
  void transactionsThatAddOrRemoveManyRowsStayNearOneMegabyte() {
    open(FeatureLevel.SECOND, 1, 0);
    Map<String, String> revisions = db.load(Documents.numbered(0, 100));
    String view =
        db.defineView(
            "v",
            "function (d) { for (var i = 0; i < 30; i++) emit([i, 'k'.repeat(300)], 'v'.repeat(1000)) }");
    rig.addWorker(0);
    assertThat(db.get(view, "limit", 0).ok().get("total_rows").asInt()).isEqualTo(3000);
    List<Recording> adding = recorded.take();
    db.load(
        revisions.entrySet().stream()
            .map(each -> Map.of("_id", each.getKey(), "_rev", each.getValue(), "_deleted", true))
            .toList());
    assertThat(db.get(view, "limit", 0).ok().get("total_rows").asInt()).isZero();
    List<Recording> removing = recorded.take();

    assertThat(adding.stream().mapToLong(each -> each.writtenBytes).max().orElseThrow())
        .isBetween(500_000L, 1_000_000L);
    // The store counts a cleared key four times: for the two ends of a range and of a conflict
    // range.
    assertThat(4 * removing.stream().mapToLong(each -> each.writtenBytes).max().orElseThrow())
        .isLessThan(1_100_000L);
  }

  @Test
  void backgroundWorkHasBatchPriorityUnlessAQueryWaitsForIt() {
    open(FeatureLevel.SECOND, 2, 40);
    String view = db.defineView("v", "function (d) { emit(d.n, 1) }", "_sum");
    DatabaseKeys keys = rig.keys(db);
    GenerationKeys generation = keys.generation(1);
    KeyRange rows = KeyRange.startingWith(generation.rows(0).prefix());
    Transactor transactor = rig.namespace().transactor();

    rig.addWorker(0);
    await()
        .until(
            () ->
                transactor
                    .read(reads -> StoredCheckpoint.read(reads, generation, 0))
                    .orElseThrow()
                    .checkpoint()
                    .built());
    assertThat(prioritiesOfWritesIn(rows, recorded.take())).containsExactly(Priority.BATCH);

    CompletableFuture<Answer> query = CompletableFuture.supplyAsync(() -> db.get(view));
    await().until(() -> transactor.read(reads -> WaitingQueries.exist(reads, generation)));
    rig.addWorker(1);
    assertThat(query.join().rows().get(0).get("value").asInt()).isEqualTo(40);
    recorded.awaitRest();
    List<Recording> awaited = recorded.take();
    assertThat(prioritiesOfWritesIn(rows, awaited)).containsExactly(Priority.DEFAULT);
    assertThat(prioritiesOfWritesIn(generation.reduce(0, 0).buckets(0).range(), awaited))
        .containsExactly(Priority.BATCH);

    db.post("_design/v/_rebuild", Map.of()).expect(202);
    recorded.awaitRest();
    KeyRange rebuilt =
        new KeyRange(keys.generation(2).rows(0).prefix(), keys.generation(2).rows(1).prefix());
    assertThat(prioritiesOfWritesIn(rebuilt, recorded.take())).containsExactly(Priority.BATCH);

    db.save("live", Map.of("n", 1));
    db.get(view).ok();
    assertThat(prioritiesOfWritesIn(rebuilt, recorded.take())).containsExactly(Priority.DEFAULT);

    db.close();
    KeyRange trash = rig.namespace().keys().trash().range();
    await()
        .until(
            () ->
                transactor.read(reads -> reads.range(RangeRead.first(trash, 1))).rows().isEmpty());
    assertThat(prioritiesOfWritesIn(trash, recorded.take()))
        .containsExactly(Priority.DEFAULT, Priority.BATCH);
  }

  private static List<Priority> prioritiesOfWritesIn(KeyRange range, List<Recording> transactions) {
    return transactions.stream()
        .filter(each -> each.wroteIn(range))
        .map(each -> each.priority)
        .distinct()
        .toList();
  }
}
