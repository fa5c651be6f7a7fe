package io.viewstream.index.buckets;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class DirtyKeyLogTest {
  private final TestStore engine = TestStore.open();
  private final Namespace namespace =
      Namespace.open(
          engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final ReduceKeys keys =
      namespace.database(DatabaseKeys.SPLIT_ID_OFFSET + 1).generation(1).reduce(0, 0);
  private int appends;

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void aRangeIsTouchedFromItsBeginningAndNotAtItsEnd() {
    append("m", "d");
    append("m");
    DirtyKeyLog log = new DirtyKeyLog(records());

    assertThat(Stream.of("ad", "de", "em", "mn", "nz", "az"))
        .map(
            ends ->
                log.touches(new KeyRange(bytes(ends.substring(0, 1)), bytes(ends.substring(1)))))
        .containsExactly(false, true, false, true, false, true);
  }

  @Test
  void manyLongPositionsAreSpreadOverRecords() {
    String[] positions =
        IntStream.range(100, 200).mapToObj(n -> n + "x".repeat(9000)).toArray(String[]::new);
    append(positions);

    assertThat(logged()).containsExactly(positions);
  }

  @Test
  void removingWhatWasReadKeepsWhatCameSince() {
    append("read");
    append("read too");
    append("read in another lane");
    removeWhileAppending("since");

    assertThat(logged()).containsExactly("since");
  }

  @Test
  void soItDoesWhenARestoreHasLeftRecordsFromHigherVersions() {
    byte[] future = ByteBuffer.allocate(14).putLong(Long.MAX_VALUE).array();
    namespace
        .transactor()
        .run(
            transaction ->
                transaction.set(
                    keys.log(0).join(future),
                    RecordType.REDUCE_LOG.writer(8).text("old").toArray()));
    removeWhileAppending("since");

    assertThat(logged()).containsExactly("since");
  }

  private void removeWhileAppending(String position) {
    try (Transaction transaction = engine.store().begin()) {
      List<RangeResult> read = transaction.snapshot().ranges(wholeLog());
      append(position);
      DirtyKeyLog.remove(transaction, keys, read);
      transaction.commit();
    }
  }

  /** Appends twice to lane 0, then twice to lane 1. */
  private void append(String... positions) {
    int lane = appends++ / 2 % 2;
    namespace
        .transactor()
        .run(
            transaction ->
                DirtyKeyLog.append(
                    transaction,
                    keys,
                    lane,
                    Stream.of(positions).map(DirtyKeyLogTest::bytes).toList()));
  }

  private List<RangeRead> wholeLog() {
    return DirtyKeyLog.readsOf(keys, Integer.MAX_VALUE, Integer.MAX_VALUE);
  }

  private List<RangeResult> records() {
    return namespace.transactor().read(reads -> reads.ranges(wholeLog()));
  }

  private Stream<String> logged() {
    return new DirtyKeyLog(records())
        .positions().stream().map(position -> new String(position, UTF_8));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
