package io.viewstream.indexer.lanes;

import static io.viewstream.indexer.lanes.TestIndex.id;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.indexer.kinds.MemberKind;
import io.viewstream.indexer.lanes.TestCluster.Published;
import io.viewstream.indexer.worker.InlineUpdater;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * A worker with real threads gets events that are lost or repeated. That costs time, and never a
 * row.
 */
class AssignedLanesTest {
  private static final String CATCH_UPS = "viewstream.index.catchups";
  private static final String MAPPED = "viewstream.documents.mapped";

  private final TestCluster cluster = new TestCluster();
  private final TestIndex index = new TestIndex(cluster, "db");
  private final AssignedLanes worker = cluster.startWorker();
  private List<Lane> lanes = List.of();

  @BeforeEach
  void buildTheIndex() {
    index.load(0, 20);
    index.define(MemberKind.design("n"));
    takeLanes();
    deliver(cluster.publish());
    assertBecomesCurrent(index);
  }

  @AfterEach
  void close() {
    worker.close();
    cluster.close();
  }

  @Test
  void repeatedAndLateEventsAreNotMappedAgain() {
    editTwice();
    List<Published> edits = cluster.publish();
    deliver(edits.stream().flatMap(record -> Stream.of(record, record)).toList());
    assertBecomesCurrent(index);
    assertThat(cluster.count(MAPPED)).isEqualTo(40);

    deliver(edits);
    index.load(20, 60);
    deliver(cluster.publish());
    assertBecomesCurrent(index);
    assertThat(cluster.count(MAPPED)).isEqualTo(80);
    assertThat(cluster.count(CATCH_UPS)).isZero();
  }

  @Test
  void anEventLostInTheMiddleIsFetchedFromTheStore() {
    index.load(20, 60);
    deliver(cluster.publish().stream().filter(record -> !record.json().contains(id(21))).toList());
    assertBecomesCurrent(index);
    assertThat(cluster.count(CATCH_UPS, "reason", "gap")).isEqualTo(1);
  }

  @Test
  void aLostLastEventIsDetected() {
    index.save("last", 1);
    loseEventsAndAwaitDetection(List.of(index));
    assertThat(cluster.count(CATCH_UPS, "reason", "lost")).isEqualTo(1);
  }

  @Test
  void aLostControlEventStillGetsItsIndexBuilt() {
    TestIndex other = new TestIndex(cluster, "other");
    other.load(0, 20);
    other.define(MemberKind.design("n"));
    loseEventsAndAwaitDetection(List.of(other));
  }

  @Test
  void lostEventsAreDetectedInMoreDatabasesThanOneCheckReads() {
    List<TestIndex> others =
        IntStream.range(0, 105).mapToObj(number -> new TestIndex(cluster, "db-" + number)).toList();
    others.forEach(other -> other.define(MemberKind.design("n")));
    deliver(cluster.publish());
    awaitTrue(() -> others.stream().allMatch(TestIndex::isCurrent));

    others.forEach(other -> other.save("lost", 1));
    loseEventsAndAwaitDetection(others);
  }

  @Test
  void aLaneThatIsTakenOverIndexesWhatItsPreviousWorkerLeft() {
    lanes.forEach(Lane::close);
    editTwice();
    long lanesWithEdits = cluster.publish().stream().map(Published::lane).distinct().count();
    takeLanes();
    assertBecomesCurrent(index);
    assertThat(cluster.count(CATCH_UPS, "reason", "takeover"))
        .isEqualTo((double) lanesWithEdits)
        .isEqualTo(cluster.count(CATCH_UPS));
  }

  @Test
  void eventsBehindTheControlEventOfAnIndexThatAQueryBuiltNeedNoCatchUp() {
    TestIndex other = new TestIndex(cluster, "other");
    other.load(0, 20);
    other.define(MemberKind.design("n"));
    GenerationKeys generation = other.active();
    StoredCheckpoint first =
        cluster.read(reads -> StoredCheckpoint.read(reads, generation, 0)).orElseThrow();
    InlineUpdater query =
        new InlineUpdater(
            cluster.namespace(), cluster.databases().kinds(), Settings.DEFAULTS, cluster.meters());
    cluster
        .namespace()
        .transactor()
        .readOrWrite(transaction -> query.update(transaction, generation, Map.of(0, first)));
    assertThat(other.isCurrent()).isTrue();

    other.load(20, 60);
    deliver(cluster.publish());

    assertBecomesCurrent(other);
    assertThat(cluster.count(CATCH_UPS)).isZero();
  }

  private void takeLanes() {
    lanes = IntStream.range(0, TestCluster.LANES).mapToObj(worker::take).toList();
  }

  private void editTwice() {
    for (int n = 0; n < 20; n++) {
      index.save(id(n % 10), 100 + n);
    }
  }

  private void deliver(List<Published> records) {
    records.forEach(
        record -> lanes.get(record.lane()).accept(worker.parse(record.value()).orElseThrow()));
  }

  private void loseEventsAndAwaitDetection(List<TestIndex> indexes) {
    cluster.publish();
    awaitTrue(
        () -> {
          worker.detectMissedEvents();
          return indexes.stream().allMatch(TestIndex::isCurrent);
        });
    indexes.forEach(each -> assertThat(each.indexedValues()).isEqualTo(each.expectedValues()));
  }

  private static void assertBecomesCurrent(TestIndex index) {
    awaitTrue(index::isCurrent);
    assertThat(index.indexedValues()).isEqualTo(index.expectedValues());
  }

  private static void awaitTrue(Callable<Boolean> condition) {
    await().atMost(Duration.ofMinutes(1)).pollInterval(Duration.ofMillis(10)).until(condition);
  }
}
