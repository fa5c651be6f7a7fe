package io.viewstream.documents.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.EndedSessions;
import io.viewstream.store.KeyValue;
import io.viewstream.store.TestStore;
import java.time.Instant;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NamespaceTest {
  private final TestStore engine = TestStore.open();
  private final Namespace namespace = open(Settings.DEFAULTS.with(Namespace.LANES, 3));

  @AfterEach
  void close() {
    engine.close();
  }

  private Namespace open(Settings settings) {
    return Namespace.open(engine.store(), engine.namespace(), settings, new SimpleMeterRegistry());
  }

  private void set(byte[] key, byte[] value) {
    namespace.transactor().run(transaction -> transaction.set(key, value));
  }

  @Test
  void aStoreKeepsItsIdAndItsLanes() {
    assertThat(open(Settings.DEFAULTS))
        .extracting(Namespace::storeId, Namespace::lanes)
        .containsExactly(namespace.storeId(), 3);
    assertThatThrownBy(() -> open(Settings.DEFAULTS.with(Namespace.LANES, 4)))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("created with 3 lanes");
  }

  @Test
  void removingExpiredSessionsLeavesTheCollatorVersion() {
    byte[] version = RecordType.COLLATOR.writer(16).text("153.136").toArray();
    set(namespace.keys().collator(), version);

    new EndedSessions(namespace).removeExpired(Instant.parse("2030-01-01T00:00:00Z"));

    assertThat(namespace.transactor().<byte[]>read(reads -> reads.get(namespace.keys().collator())))
        .isEqualTo(version);
  }

  @Test
  void anUnknownFormatIsRefused() {
    set(namespace.keys().meta(), new byte[] {99});
    assertThatThrownBy(() -> open(Settings.DEFAULTS))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("format 99");
  }

  @Test
  void aNewStoreHasTheNewestLevel() {
    assertThat(namespace.knownLevel().get()).isEqualTo(FeatureLevel.NEWEST);
  }

  @Test
  void sequencesAreNumberedOnlyFromTheSecondLevel() {
    setLevel(FeatureLevel.FIRST);
    Namespace compatible = open(Settings.DEFAULTS.with(Compatibility.COUCHDB, true));
    assertThat(compatible.sequenceFormat()).isEqualTo(SequenceFormat.HEX);

    setLevel(FeatureLevel.SECOND);
    compatible.refreshLevel();
    assertThat(compatible.sequenceFormat()).isEqualTo(SequenceFormat.NUMBERED);
  }

  private void setLevel(FeatureLevel level) {
    Keyspace keys = namespace.keys();
    namespace
        .transactor()
        .run(
            transaction ->
                StoreMetadata.read(transaction, keys).withLevel(level).save(transaction, keys));
  }

  @Test
  void anUnknownLevelIsRefused() {
    byte[] meta = namespace.transactor().read(reads -> reads.get(namespace.keys().meta()));
    meta[meta.length - 1] = 77;
    set(namespace.keys().meta(), meta);
    assertThatThrownBy(() -> open(Settings.DEFAULTS))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("feature level 77");
  }

  /** Stored documents are found by their lane. */
  @Test
  void theLaneOfADocumentNeverChanges() {
    assertThat(
            Stream.of("a", "b", "c", "é", "_design/x")
                .map(new DatabaseKeys(namespace.keys(), 7, 8)::laneOf))
        .containsExactly(3, 2, 2, 6, 5);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 89_999, 90_000, 90_001, 180_000, 400_000})
  void aRecordReplacesALongerOneWholeAndScansBetweenItsNeighbours(int length) {
    Subspace records = namespace.database(1).revisions(0);
    byte[] record = new byte[length];
    new Random(length).nextBytes(record);
    namespace
        .transactor()
        .run(
            transaction -> {
              ChunkedRecords.REVISION_TREE.write(
                  transaction, records.key("a"), new byte[500_000], 0);
              ChunkedRecords.REVISION_TREE.write(
                  transaction, records.key("a\0"), new byte[] {7}, 0);
            });
    namespace
        .transactor()
        .run(
            transaction ->
                ChunkedRecords.REVISION_TREE.write(transaction, records.key("a"), record, 500_000));

    namespace
        .transactor()
        .run(
            reads -> {
              assertThat(ChunkedRecords.REVISION_TREE.read(reads, records.key("a")))
                  .isEqualTo(record);
              assertThat(
                      ChunkedRecords.REVISION_TREE
                          .scan(reads, records.range(), 100, Integer.MAX_VALUE)
                          .rows())
                  .extracting(KeyValue::value)
                  .containsExactly(record, new byte[] {7});
              assertThat(ChunkedRecords.REVISION_TREE.scan(reads, records.range(), 1, 1).rows())
                  .extracting(KeyValue::value)
                  .containsExactly(record);
              assertThat(
                      ChunkedRecords.REVISION_TREE
                          .scan(
                              reads,
                              records.range().from(Subspace.above(records.key("a"))),
                              100,
                              100)
                          .rows())
                  .extracting(KeyValue::value)
                  .containsExactly(new byte[] {7});
            });
  }
}
