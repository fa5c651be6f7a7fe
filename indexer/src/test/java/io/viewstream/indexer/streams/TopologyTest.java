package io.viewstream.indexer.streams;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.indexer.kinds.MemberKind;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.lanes.TestCluster;
import io.viewstream.indexer.lanes.TestCluster.Published;
import io.viewstream.indexer.lanes.TestIndex;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TestInputTopic;
import org.apache.kafka.streams.TopologyTestDriver;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Runs the worker's topology without a broker. The test driver has one task, which gets partition
 * 0.
 */
class TopologyTest {
  private static final String TOPIC = "changes";
  private static final int LANE = 0;
  private static final String SKIPPED =
      "The worker skips changes-0 by one offset because of a bad record, and the store makes up for it: It is not an event in a known format.";

  private final TestCluster cluster = new TestCluster();
  private final TestIndex index = new TestIndex(cluster, "db");
  private final Iterator<String> ids = index.idsInLane(LANE);
  private final AssignedLanes lanes = cluster.startWorker();
  private final AtomicBoolean leaving = new AtomicBoolean();
  private final CapturedWarnings warnings = new CapturedWarnings("io.viewstream.indexer");

  @TempDir Path stateFolder;

  @AfterEach
  void close() {
    warnings.close();
    lanes.close();
    cluster.close();
  }

  @Test
  void theWorkerHoldsALaneForAsLongAsItsTaskRuns() {
    try (TopologyTestDriver unused = startDriver()) {
      assertThat(IntStream.range(0, TestCluster.LANES).filter(lanes::holds)).containsExactly(LANE);
    }
    assertThat(lanes.holds(LANE)).isFalse();
  }

  @Test
  void aControlEventStartsABuildAndChangesKeepItCurrent() {
    try (TopologyTestDriver driver = startDriver()) {
      String edited = ids.next();
      String deleted = ids.next();
      index.save(edited, 1);
      index.save(deleted, 2);
      defineIndex(driver);
      assertThat(index.indexedValues()).isEqualTo(Map.of(edited, "1", deleted, "2"));

      index.save(edited, 3);
      index.delete(deleted);
      pipeAndAwaitRows(driver, cluster.publish());
      assertThat(index.indexedValues()).isEqualTo(Map.of(edited, "3"));
      assertThat(cluster.count("viewstream.index.catchups")).isZero();
    }
  }

  @Test
  void aTombstoneIsSkippedSilentlyAndUnreadableRecordsWithOneWarning() {
    try (TopologyTestDriver driver = startDriver()) {
      defineIndex(driver);
      input(driver).pipeInput(new byte[] {1}, (byte[]) null);
      assertThat(warnings.lines()).isEmpty();
      input(driver).pipeInput("not JSON".getBytes(UTF_8));
      input(driver).pipeInput("{}".getBytes(UTF_8));
      assertThat(warnings.lines()).containsExactly(SKIPPED);

      String id = ids.next();
      index.save(id, 1);
      pipeAndAwaitRows(driver, cluster.publish());
      assertThat(index.indexedValues()).isEqualTo(Map.of(id, "1"));
    }
  }

  /** If the altered event were accepted, the true one that follows it would count as a repeat. */
  @ParameterizedTest
  @CsvSource({
    "'\"store\":\"', '\"store\":\"x', 0",
    "'\"seq\":\"0001', '\"seq\":\"0000', 0",
    "'\"seq\":\"0001', '\"seq\":\"0002', 0",
    "'\"format\":1', '\"format\":2', 1",
    "'}}', '}', 1"
  })
  void foreignAndDamagedEventsAreIgnored(String text, String replacement, int expectedWarnings) {
    try (TopologyTestDriver driver = startDriver()) {
      defineIndex(driver);
      String id = ids.next();
      index.save(id, 1);
      Published event = cluster.publish().get(0);
      pipeAndAwaitRows(
          driver, List.of(event.replace(text, replacement).replace("\"n\":1", "\"n\":2"), event));
      assertThat(index.indexedValues()).isEqualTo(Map.of(id, "1"));
      assertThat(warnings.lines()).isEqualTo(Collections.nCopies(expectedWarnings, SKIPPED));
    }
  }

  @Test
  void aWorkerThatIsLeavingTakesNoLane() {
    leaving.set(true);
    try (TopologyTestDriver unused = startDriver()) {
      assertThat(lanes.holds(LANE)).isFalse();
    }
  }

  @Test
  void aWorkerThatIsLeavingLooksAtNoMoreRecords() {
    try (TopologyTestDriver driver = startDriver()) {
      leaving.set(true);
      input(driver).pipeInput("not JSON".getBytes(UTF_8));
      assertThat(warnings.lines()).isEmpty();
    }
  }

  private TopologyTestDriver startDriver() {
    Properties config = new Properties();
    config.setProperty(StreamsConfig.STATE_DIR_CONFIG, stateFolder.toString());
    return new TopologyTestDriver(
        LaneProcessor.topology(TOPIC, lanes, new SkipLog(TOPIC, () -> 0), leaving::get), config);
  }

  private static TestInputTopic<byte[], byte[]> input(TopologyTestDriver driver) {
    return driver.createInputTopic(TOPIC, new ByteArraySerializer(), new ByteArraySerializer());
  }

  private void defineIndex(TopologyTestDriver driver) {
    index.define(MemberKind.design("n"));
    pipeAndAwaitRows(driver, cluster.publish());
  }

  private void pipeAndAwaitRows(TopologyTestDriver driver, List<Published> records) {
    records.stream()
        .filter(record -> record.lane() == LANE)
        .forEach(record -> input(driver).pipeInput(record.value()));
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(10))
        .until(() -> index.isCurrent(LANE));
  }
}
