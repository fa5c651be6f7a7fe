package io.viewstream.indexer.kinds;

import static io.viewstream.indexer.lanes.TestCluster.LANES;
import static io.viewstream.indexer.lanes.TestIndex.DESIGN_ID;
import static io.viewstream.indexer.lanes.TestIndex.id;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.GenerationMetadata.Source;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.buckets.BucketRefreshScheduler;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.indexer.lanes.SteppedWorker;
import io.viewstream.indexer.lanes.TestCluster;
import io.viewstream.indexer.lanes.TestCluster.Published;
import io.viewstream.indexer.lanes.TestIndex;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * What every {@link IndexKind} must do. A kind's test extends this class and says how to define and
 * read one of its indexes. Documents go through the real write path, and the worker's real code
 * indexes them, one step at a time.
 *
 * <p>Most tests end with the same check: the index holds exactly the documents that the test has
 * written, and it equals a fresh build of those documents in another database.
 */
abstract class IndexKindContract {
  private static final String CATCH_UPS = "viewstream.index.catchups";

  private final TestCluster cluster = new TestCluster(this::createKind);
  private final TestIndex index = new TestIndex(cluster, "db");
  private int freshBuilds;

  /** This runs before the fields of the subclass are set. */
  abstract IndexKind createKind(Namespace namespace, MeterRegistry meters);

  /**
   * Returns the body of a design document that indexes documents by one member. The index must
   * leave out a document that lacks the member, and must fail on a document that has a member
   * {@code fail}.
   */
  abstract String design(String member);

  /** Returns another text for the same index, for example with its members in another order. */
  abstract String equivalentDesign(String member);

  /** Returns bodies that {@link IndexKind#definition} or {@link IndexKind#validate} must refuse. */
  abstract List<String> invalidDesigns();

  abstract IndexContents read(Reads reads, GenerationKeys generation);

  @AfterEach
  void close() {
    cluster.close();
  }

  @Test
  void aDefinitionDependsOnlyOnTheDesignDocument() {
    IndexDefinition first = definition(design("n")).orElseThrow();
    IndexDefinition other = definition(design("m")).orElseThrow();
    IndexKind second = createKind(cluster.namespace(), new SimpleMeterRegistry());
    byte[] body = design("n").getBytes(UTF_8);

    assertThat(definition(design("n")).orElseThrow().canonical()).isEqualTo(first.canonical());
    assertThat(second.definition(body, FeatureLevel.NEWEST).orElseThrow().canonical())
        .isEqualTo(first.canonical());
    assertThat(body).isEqualTo(design("n").getBytes(UTF_8));
    assertThat(other.signature()).isNotEqualTo(first.signature());
    assertThat(IndexDefinition.of(first.canonical()).kind()).isEqualTo(cluster.kind().name());
  }

  @Test
  void anEquivalentDesignDocumentKeepsItsIndex() {
    assertThat(equivalentDesign("n")).isNotEqualTo(design("n"));
    assertThat(definition(equivalentDesign("n")).orElseThrow().canonical())
        .isEqualTo(definition(design("n")).orElseThrow().canonical());

    index.define(design("n"));
    long generation = index.active().number();
    index.define(equivalentDesign("n"));
    assertThat(index.active().number()).isEqualTo(generation);
  }

  @Test
  void anEmptyDesignDocumentAndOneOfAnotherLanguageDefineNothing() {
    assertThat(definition(Json.object().put("language", cluster.kind().name()).toString()))
        .isEmpty();
    assertThat(
            definition(((ObjectNode) Json.parse(design("n"))).put("language", "other").toString()))
        .isEmpty();
  }

  @Test
  void anInvalidDesignDocumentIsRefusedAndNotStored() {
    assertThat(invalidDesigns())
        .isNotEmpty()
        .allSatisfy(
            design ->
                assertThatThrownBy(() -> index.define(design))
                    .isInstanceOfSatisfying(
                        ApiException.class,
                        refusal -> assertThat(refusal.code().status()).isEqualTo(400)));
    Optional<DocumentRecord> stored =
        cluster.databases().read("db", reader -> reader.record(DESIGN_ID));
    assertThat(stored).isEmpty();
  }

  @Test
  void aBuildInManySmallBatchesIndexesTheCurrentDocuments() {
    index.load(0, 20);
    editInEveryWay();
    index.define(design("n"));
    cluster.kind().prepareAtMost(2);
    newWorker().run();
    cluster.kind().prepareAtMost(Integer.MAX_VALUE);
    assertEqualsFreshBuild();
  }

  @Test
  void liveEventsAreEnoughToKeepTheIndexCurrent() {
    SteppedWorker worker = build();
    editInEveryWay();
    worker.deliver(cluster.publish());
    worker.run();
    assertThat(cluster.count(CATCH_UPS)).isZero();
    assertEqualsFreshBuild();
  }

  @Test
  void repeatedAndLateEventsChangeNothing() {
    SteppedWorker worker = build();
    editInEveryWay();
    List<Published> early = cluster.publish();
    worker.deliver(early.stream().flatMap(record -> Stream.of(record, record)).toList());
    worker.run();
    index.save(id(0), 500);
    index.delete(id(20));
    worker.deliver(cluster.publish());
    worker.deliver(early);
    worker.run();
    assertThat(cluster.count(CATCH_UPS)).isZero();
    assertEqualsFreshBuild();
  }

  @Test
  void deletingEveryDocumentEmptiesTheIndex() {
    SteppedWorker worker = build();
    IntStream.range(0, 20).forEach(number -> index.delete(id(number)));
    worker.deliver(cluster.publish());
    worker.run();
    assertEqualsFreshBuild();
  }

  @Test
  void aCatchUpMakesUpForEventsThatNeverCame() {
    build();
    editInEveryWay();
    cluster.publish();
    newWorker().run();
    assertThat(cluster.count(CATCH_UPS, "reason", "takeover")).isEqualTo(LANES);
    assertEqualsFreshBuild();
  }

  @Test
  void aQueryCanUpdateTheIndexItself() {
    build();
    editInEveryWay();
    updateAsAQuery();
    assertEqualsFreshBuild();
  }

  @Test
  void aQueryCanBuildTheIndexItself() {
    index.load(0, 20);
    index.define(design("n"));
    editInEveryWay();
    updateAsAQuery();
    assertEqualsFreshBuild();
  }

  private void updateAsAQuery() {
    GenerationKeys generation = index.active();
    List<StoredCheckpoint> lanes =
        cluster.read(reads -> StoredCheckpoint.readAll(reads, generation).orElseThrow());
    Map<Integer, StoredCheckpoint> behind =
        IntStream.range(0, LANES).boxed().collect(Collectors.toMap(lane -> lane, lanes::get));
    Settings settings = Settings.DEFAULTS.with(InlineUpdater.MAX_DOCUMENTS, 100);

    // An updater gives up after a second, which a busy machine can exceed, so each try gets a new
    // one.
    await()
        .atMost(Duration.ofMinutes(1))
        .pollDelay(Duration.ZERO)
        .until(
            () -> {
              InlineUpdater updater =
                  new InlineUpdater(
                      cluster.namespace(), cluster.databases().kinds(), settings, cluster.meters());
              cluster
                  .namespace()
                  .transactor()
                  .readOrWrite(transaction -> updater.update(transaction, generation, behind));
              return index.isCurrent();
            });
  }

  @ParameterizedTest
  @EnumSource(Source.class)
  void aRebuildReplacesTheOldGenerationWithAnEqualOne(Source source) {
    build();
    GenerationKeys old = index.active();
    editInEveryWay();
    cluster.publish();
    GenerationKeys rebuilt = index.rebuild(source);
    new SteppedWorker(cluster, rebuilt).run();

    assertThat(index.active().number()).isEqualTo(rebuilt.number());
    assertThat(keysIn(old.ranges())).isEmpty();
    // After a replay of the whole topic, the scan must find nothing to repair.
    assertThat(buildCounts().replayed() > 0).isEqualTo(source == Source.TOPIC);
    assertThat(buildCounts().fromStore() == 0).isEqualTo(source == Source.TOPIC);
    assertEqualsFreshBuild();
  }

  @Test
  void aReplayOfAFaultyTopicIsRepairedFromTheStore() {
    build();
    index.save(id(1), 101);
    Published outdated = cluster.publish().get(0);
    index.save(id(1), 102);
    cluster.publish();
    cluster.append(outdated);
    cluster.append(outdated.replace(id(1), "phantom"));
    index.save(id(2), 103); // This event stays in the outbox.
    new SteppedWorker(cluster, index.rebuild(Source.TOPIC)).run();

    assertThat(buildCounts().fromStore()).as("the phantom and the unpublished edit").isEqualTo(2);
    assertEqualsFreshBuild();
  }

  @Test
  void aFailingDocumentDoesNotStopItsLaneAndIsIndexedOnceItIsCorrected() {
    SteppedWorker worker = build();
    Iterator<String> ids = index.idsInLane(0);
    String failing = ids.next();
    index.save(failing, Json.object().put("n", 1).put("fail", true));
    index.save(ids.next(), 200);
    worker.deliver(cluster.publish());
    worker.run();
    assertThat(contentsOf(index).failures()).containsExactly(failing);
    assertEqualsFreshBuild();

    index.save(failing, 201);
    worker.deliver(cluster.publish());
    worker.run();
    assertEqualsFreshBuild();
  }

  @Test
  void aWriterIsFencedIfAnotherCommitsDuringItsTransaction() {
    SteppedWorker stale = build();
    String id = index.idsInLane(0).next();
    index.save(id, 100);
    stale.deliver(cluster.publish());
    cluster
        .kind()
        .beforeNextCommit(
            () -> {
              index.save(id, 101);
              newWorker().run();
            });
    stale.run();
    assertThat(countConflicts()).isEqualTo(1);
    assertEqualsFreshBuild();
  }

  @Test
  void lanesDoNotConflictInABuildOrAfterIt() {
    index.load(0, 20);
    index.define(design("n"));
    SteppedWorker worker = newWorker();
    runOtherLanesInsideTheFirst(worker);
    editInEveryWay();
    worker.deliver(cluster.publish());
    runOtherLanesInsideTheFirst(worker);
    assertThat(countConflicts()).isZero();
    assertEqualsFreshBuild();
  }

  private void runOtherLanesInsideTheFirst(SteppedWorker worker) {
    cluster.kind().beforeNextCommit(() -> IntStream.range(1, LANES).forEach(worker::run));
    worker.run(0);
    assertThat(index.isCurrent()).isTrue();
  }

  @Test
  void aRemovedIndexLeavesNoKeyAlthoughAWorkerIsWriting() {
    SteppedWorker worker = beginSlowBuild();
    GenerationKeys generation = index.active();
    String id =
        cluster.read(reads -> GenerationMetadata.read(reads, generation)).orElseThrow().index();
    index.delete(DESIGN_ID);
    cleanUpAfter(Duration.ofHours(23));
    assertThat(keysIn(generation.ranges())).isNotEmpty();

    cluster.kind().beforeNextCommit(() -> cleanUpAfter(Duration.ofHours(25)));
    worker.run();

    assertThat(keysIn(generation.ranges())).isEmpty();
    assertThat(keysIn(KeyRange.startingWith(index.keys().index(id)))).isEmpty();
    assertThat(keysIn(KeyRange.startingWith(index.keys().definition(id)))).isEmpty();
    List<KeyRange> allowed = new ArrayList<>(index.keys().ranges());
    allowed.add(cluster.namespace().keys().databases().range());
    awaitNoKeysExcept(allowed.toArray(KeyRange[]::new));
  }

  @Test
  void aDeletedDatabaseLeavesNoKeyAlthoughAWorkerIsWriting() {
    SteppedWorker worker = beginSlowBuild();
    cluster
        .kind()
        .beforeNextCommit(
            () -> {
              cluster.databases().deleteDatabase("db");
              cleanUpAfter(Duration.ZERO);
            });
    worker.run();
    awaitNoKeysExcept();
  }

  /** Returns a worker that has finished the last lane and has written a part of the first. */
  private SteppedWorker beginSlowBuild() {
    index.load(0, 20);
    index.define(design("n"));
    SteppedWorker worker = newWorker();
    worker.run(LANES - 1);
    cluster.kind().prepareAtMost(1);
    worker.step(0);
    assertThat(index.isCurrent(0)).isFalse();
    return worker;
  }

  private void cleanUpAfter(Duration delay) {
    Clock clock = Clock.offset(Clock.systemUTC(), delay);
    Namespace namespace = cluster.namespace();
    new Cleaner(
            namespace,
            new BuildFinisher(namespace, clock),
            Settings.DEFAULTS,
            clock,
            cluster.meters())
        .cleanUp();
  }

  /**
   * Waits until the namespace has only the given ranges and the keys that belong to no database.
   * The kind's background work runs meanwhile, because it may have keys of its own to remove.
   */
  private void awaitNoKeysExcept(KeyRange... allowed) {
    cluster.publish();
    Keyspace keys = cluster.namespace().keys();
    List<byte[]> permanent =
        new ArrayList<>(List.of(keys.meta(), keys.lastDatabaseId(), keys.timeline().prefix()));

    for (int lane = 0; lane < LANES; lane++) {
      OutboxKeys outbox = cluster.namespace().outbox(lane);
      permanent.addAll(
          List.of(
              keys.metaCopy(lane),
              keys.commitProofs(lane).prefix(),
              outbox.wake(),
              keys.updates(lane).prefix(),
              keys.latestUpdates(lane).prefix(),
              outbox.counters().prefix()));
    }
    List<KeyRange> kept =
        Stream.concat(Stream.of(allowed), permanent.stream().map(KeyRange::startingWith)).toList();
    try (BucketRefreshScheduler unused = refreshBuckets()) {
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () ->
                  assertThat(keysIn(keys.all()))
                      .filteredOn(key -> kept.stream().noneMatch(range -> range.contains(key)))
                      .map(ByteArrayUtil::printable)
                      .isEmpty());
    }
  }

  private BucketRefreshScheduler refreshBuckets() {
    return new BucketRefreshScheduler(
        cluster.namespace(),
        IndexKinds.of(cluster.kind()),
        new BucketSizes(4, 3),
        lane -> true,
        new SimpleMeterRegistry());
  }

  private List<byte[]> keysIn(List<KeyRange> ranges) {
    return ranges.stream().flatMap(range -> keysIn(range).stream()).toList();
  }

  private List<byte[]> keysIn(KeyRange range) {
    return cluster.read(reads -> reads.range(RangeRead.all(range))).rows().stream()
        .map(KeyValue::key)
        .toList();
  }

  private Optional<IndexDefinition> definition(String design) {
    return cluster.kind().definition(design.getBytes(UTF_8), FeatureLevel.NEWEST);
  }

  /** Builds an index of 20 documents, and returns its worker. */
  private SteppedWorker build() {
    index.load(0, 20);
    index.define(design("n"));
    cluster.publish();
    SteppedWorker worker = newWorker();
    worker.run();
    return worker;
  }

  private SteppedWorker newWorker() {
    return new SteppedWorker(cluster, index.active());
  }

  /** Changes the first 20 documents, and adds some to every lane. */
  private void editInEveryWay() {
    index.save(id(0), 100);
    index.save(id(0), 101); // Only the second edit counts.
    index.save(id(1), 2); // Two documents share a value.
    index.save(id(3), 3); // The value stays the same.
    index.save(id(4), Json.object()); // The document leaves the index.
    index.save(id(5), Json.object().put("n", 5).put("fail", true));
    index.delete(id(6));
    index.delete(id(7));
    index.save(id(7), 107); // A deleted document comes back.
    index.load(20, 40);
  }

  private Checkpoint.BuildCounts buildCounts() {
    return index.checkpoints().stream()
        .map(Checkpoint::counts)
        .reduce(Checkpoint.BuildCounts::plus)
        .orElseThrow();
  }

  private double countConflicts() {
    return cluster
        .databases()
        .meters()
        .counter("viewstream.store.retries", "cause", "not_committed")
        .count();
  }

  private IndexContents contentsOf(TestIndex source) {
    GenerationKeys generation = source.active();
    return cluster.read(reads -> read(reads, generation));
  }

  private void assertEqualsFreshBuild() {
    assertThat(index.isCurrent()).isTrue();
    IndexContents contents = contentsOf(index);
    assertThat(contents.values()).isEqualTo(index.expectedValues());
    assertThat(contents.failures()).isEqualTo(index.expectedFailures());
    List<Long> changes =
        cluster.read(
            reads ->
                IntStream.range(0, LANES)
                    .mapToObj(lane -> Counters.decode(reads.get(index.keys().changeCount(lane))))
                    .toList());
    assertThat(index.checkpoints()).map(Checkpoint::changes).isEqualTo(changes);

    TestIndex fresh = new TestIndex(cluster, "fresh-" + freshBuilds++);
    fresh.copyFrom(index);
    fresh.define(design("n"));
    new SteppedWorker(cluster, fresh.active()).run();
    assertThat(contents).isEqualTo(contentsOf(fresh));
  }
}
