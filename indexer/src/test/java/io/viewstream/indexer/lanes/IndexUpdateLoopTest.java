package io.viewstream.indexer.lanes;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.kinds.MemberKind;
import io.viewstream.indexer.source.CatchUpSource;
import io.viewstream.store.BatchSize;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Steps one lane by hand while documents are written faster than it indexes them. A query waits
 * until the checkpoint covers the head that the query saw at its start. That must happen although
 * the writes go on, and it must not happen before every document written by then is in the index.
 */
class IndexUpdateLoopTest {
  private static final int LANE = 0;
  private static final int BACKLOG = 20;
  private static final int DOCUMENTS_PER_STEP = 2;

  private final TestCluster cluster = new TestCluster();
  private final TestIndex index = new TestIndex(cluster, "db");
  private final Iterator<String> newIds = index.idsInLane(LANE);

  @BeforeEach
  void slowTheIndexDown() {
    cluster.kind().prepareAtMost(DOCUMENTS_PER_STEP);
  }

  @AfterEach
  void close() {
    cluster.close();
  }

  @Test
  void aCatchUpCoversAHeadWhileNewDocumentsKeepComing() {
    build();
    List<String> before = writeNew(BACKLOG);
    SteppedWorker worker = beginCatchUp();

    int steps = stepUntilCovered(worker, () -> writeNew(3));

    assertThat(steps).isEqualTo(BACKLOG / DOCUMENTS_PER_STEP);
    assertThat(index.indexedValues()).containsOnlyKeys(before);
    assertEndsCurrent(worker);
  }

  @Test
  void aBuildCoversAHeadWhileDocumentsAreAddedAheadOfItsScan() {
    List<String> before = writeNew(BACKLOG);
    index.define(MemberKind.design("n"));
    SteppedWorker worker = new SteppedWorker(cluster, index.active());

    int steps = stepUntilCovered(worker, () -> writeNew(3));

    // The scan takes 10 steps for the backlog, and 2 more to skip the documents added meanwhile.
    // The catch-up then indexes those 36 documents in 18 steps.
    assertThat(steps).isEqualTo(30);
    assertThat(index.indexedValues())
        .hasSize(BACKLOG + 36)
        .containsKeys(before.toArray(String[]::new));
    assertEndsCurrent(worker);
  }

  @Test
  void aCatchUpCoversAHeadWithEveryDocumentWhileTheyAreEditedAgain() {
    build();
    List<String> before = writeNew(BACKLOG);
    Deque<String> turns = new ArrayDeque<>(before);
    SteppedWorker worker = beginCatchUp();

    int steps =
        stepUntilCovered(
            worker,
            () -> {
              for (int edit = 0; edit < 3; edit++) {
                turns.add(turns.element());
                index.save(turns.remove(), 1);
              }
            });

    assertThat(steps).isEqualTo(BACKLOG / DOCUMENTS_PER_STEP);
    assertThat(index.indexedValues()).containsOnlyKeys(before);
    assertEndsCurrent(worker);
  }

  @Test
  void aBuildCoversAHeadWhileAllItsDocumentsChangeAfterEveryStep() {
    List<String> hot = writeNew(12);
    index.define(MemberKind.design("n"));
    SteppedWorker worker = new SteppedWorker(cluster, index.active());

    stepUntilCovered(worker, () -> hot.forEach(id -> index.save(id, 1)));

    assertThat(index.indexedValues()).containsOnlyKeys(hot);
    assertEndsCurrent(worker);
  }

  /**
   * The edit takes the document out of the part of the changes index that lies before the head. A
   * new worker has lost the list in which the document still had its old position.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void completeThroughNeverPassesADocumentThatAnEditMovedToTheEnd(boolean workerIsReplaced) {
    build();
    String moved = writeNew(BACKLOG).get(DOCUMENTS_PER_STEP);
    Sequence created =
        cluster.databases().read("db", reader -> reader.record(moved)).orElseThrow().sequence();
    SteppedWorker worker = beginCatchUp();
    worker.step(LANE);
    writeNew(5);
    index.save(moved, 1);
    if (workerIsReplaced) {
      worker = new SteppedWorker(cluster, index.active());
    }

    int steps = 0;
    for (; !index.indexedValues().containsKey(moved); steps++) {
      assertThat(checkpoint().covers(created)).isFalse();
      assertThat(worker.step(LANE)).isTrue();
    }

    // The new worker finds the document last, after the 22 others that are left.
    assertThat(steps).isEqualTo(workerIsReplaced ? 12 : 1);
    assertThat(index.indexedValues()).containsEntry(moved, "1");
    assertEndsCurrent(worker);
  }

  @Test
  void aCatchUpContinuesFromWhereAnotherWorkerHasMovedTheCheckpoint() {
    build();
    writeNew(BACKLOG);
    SteppedWorker first = beginCatchUp();
    first.step(LANE);
    new SteppedWorker(cluster, index.active()).step(LANE);

    first.step(LANE); // This step is fenced.
    assertThat(index.indexedValues()).hasSize(2 * DOCUMENTS_PER_STEP);
    first.step(LANE);
    assertThat(index.indexedValues()).hasSize(3 * DOCUMENTS_PER_STEP);
    assertEndsCurrent(first);
  }

  @Test
  void aLaneOpensItsMaintainerOnceAndOnlyIfItHasSomethingToWrite() {
    build();
    int opened = cluster.kind().maintainersOpened();
    SteppedWorker worker = new SteppedWorker(cluster, index.active());
    worker.run();
    writeNew(BACKLOG);
    worker.deliver(cluster.publish());

    assertEndsCurrent(worker);
    assertThat(cluster.kind().maintainersOpened()).isEqualTo(opened + 1);
  }

  /** Swapping any earlier would make queries wait that the old generation could answer at once. */
  @Test
  void aRebuildReplacesTheServingGenerationOnlyOnceItHasCaughtUpWithIt() {
    writeNew(BACKLOG);
    build();
    long serving = index.active().number();
    SteppedWorker old = new SteppedWorker(cluster, index.active());
    GenerationKeys rebuilt = index.rebuild(GenerationMetadata.Source.STORE);
    SteppedWorker worker = new SteppedWorker(cluster, rebuilt);
    IntStream.range(1, TestCluster.LANES).forEach(worker::run);
    for (int step = 0; step < 2 * BACKLOG; step++) {
      writeNew(3);
      old.deliver(cluster.publish());
      old.run(LANE);
      worker.step(LANE);
    }
    assertThat(cluster.read(reads -> Checkpoint.readAll(reads, rebuilt)).orElseThrow())
        .allMatch(Checkpoint::built);
    assertThat(index.active().number()).isEqualTo(serving);

    worker.run(LANE);
    assertThat(index.active().number()).isEqualTo(rebuilt.number());
    assertThat(index.indexedValues()).isEqualTo(index.expectedValues());
  }

  @Test
  void aCatchUpListsItsBacklogAlthoughOtherIndexesHaveTakenTheWorkersMemory() {
    build();
    writeNew(BACKLOG);
    IndexLane lane =
        cluster.read(reads -> IndexLane.read(reads, index.active(), LANE)).orElseThrow();
    AtomicLong workerBytes = new AtomicLong(60_000_000);
    CatchUpSource source = new CatchUpSource(lane, checkpoint(), workerBytes);
    // Each read of the changes index is so short that the list takes several.
    source.next(cluster.namespace().transactor(), new BatchSize(1, 1), 1);
    assertThat(workerBytes.get() - 60_000_000)
        .isEqualTo(BACKLOG * (140L + 2L * TestIndex.id(0).length()));
  }

  private void build() {
    index.define(MemberKind.design("n"));
    cluster.publish();
    new SteppedWorker(cluster, index.active()).run();
  }

  private List<String> writeNew(int count) {
    List<String> ids = Stream.generate(newIds::next).limit(count).toList();
    ids.forEach(id -> index.save(id, 0));
    return ids;
  }

  /** Returns a new worker that has noticed that the published events will not come. */
  private SteppedWorker beginCatchUp() {
    cluster.publish();
    SteppedWorker worker = new SteppedWorker(cluster, index.active());
    worker.step(LANE);
    assertThat(checkpoint().phase()).isInstanceOf(Checkpoint.CatchUp.class);
    return worker;
  }

  /** Writes after each step until the present head is covered, and returns the number of steps. */
  private int stepUntilCovered(SteppedWorker worker, Runnable write) {
    Sequence head = index.head(LANE);
    int steps = 0;
    while (!checkpoint().covers(head)) {
      assertThat(++steps).isLessThan(2 * BACKLOG);
      worker.step(LANE);
      write.run();
    }
    return steps;
  }

  private void assertEndsCurrent(SteppedWorker worker) {
    worker.deliver(cluster.publish().stream().filter(record -> record.lane() == LANE).toList());
    worker.run(LANE);
    assertThat(worker.reservedBytes()).isZero();
    assertThat(index.isCurrent(LANE)).isTrue();
    assertThat(index.indexedValues()).isEqualTo(index.expectedValues());
  }

  private Checkpoint checkpoint() {
    return index.checkpoints().get(LANE);
  }
}
