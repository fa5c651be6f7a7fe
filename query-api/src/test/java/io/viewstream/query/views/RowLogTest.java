package io.viewstream.query.views;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.rows.RowChange;
import io.viewstream.index.rows.RowLog;
import io.viewstream.index.rows.RowLogTrimmer;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transactor;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Checks what the log of row changes holds, and when it admits that it does not reach back. */
class RowLogTest {
  private static final Duration PERIOD = Duration.ofMinutes(15);
  private static final Instant START = Instant.parse("2200-01-01T00:00:00Z");

  private final TestNode node = new TestNode(Settings.DEFAULTS).indexAllLanes();
  private final Transactor transactor = node.namespace().transactor();
  private final TestDb db = node.createDb();
  private final Endpoint view =
      db.defineView("v", "function (d) { for (var k in d.rows) emit(k, d.rows[k]) }");
  private final RowLog log = new RowLog(db.database().keys().generation(1), 0);

  @AfterEach
  void close() {
    node.close();
  }

  @Test
  void aChangeListsAllRowsOfItsDocumentAndThoseThatCameAndWent() {
    save("a", Map.of("kept", 1, "changed", 1, "gone", 1));
    assertThat(transactor.<Optional<Sequence>>read(log::end)).isEmpty();
    Sequence start = turnOn();

    save("a", new TreeMap<>(Map.of("kept", 1, "changed", 2, "new", 3)));
    save("without rows", Map.of());

    RowLog.Batch batch = read(start).orElseThrow();
    assertThat(batch.changes()).extracting(RowChange::documentId).containsExactly("a");
    RowChange change = batch.changes().get(0);
    assertThat(texts(change.rows())).containsExactly("'changed'2", "'kept'1", "'new'3");
    assertThat(texts(change.written())).containsExactly("'changed'2", "'new'3");
    assertThat(texts(change.removed())).containsExactly("'changed'", "'gone'");
    assertThat(transactor.<Optional<Sequence>>read(log::end)).contains(batch.end());
    assertThat(read(batch.end())).contains(new RowLog.Batch(List.of(), batch.end(), false));
  }

  @Test
  void smallReadsGiveWholeCommitsOfAllLanesInOrder() {
    Sequence position = turnOn();
    List<String> saved = IntStream.range(0, 8).mapToObj(TestDb::id).toList();
    saved.forEach(id -> save(id, Map.of("k", "x".repeat(50_000))));

    List<String> logged = new ArrayList<>();
    for (int i = 0; i < saved.size(); i++) {
      Sequence after = position;
      RowLog.Batch batch = transactor.read(reads -> log.read(reads, after, 1)).orElseThrow();
      batch.changes().forEach(change -> logged.add(change.documentId()));
      position = batch.end();
    }
    assertThat(logged).isEqualTo(saved);
  }

  @Test
  void aChangeThatIsTooLargeIsABreak() {
    Sequence start = turnOn();
    save(
        "large",
        IntStream.range(0, 10)
            .boxed()
            .collect(Collectors.toMap(n -> "k" + n, n -> "x".repeat(90_000))));
    assertThat(read(start)).isEmpty();

    Sequence afterBreak = turnOn();
    save("a", Map.of("k", 1));
    assertThat(read(afterBreak).orElseThrow().changes()).hasSize(1);
  }

  @Test
  void aPositionThatARestoreHasUndoneIsRefused() {
    turnOn();
    save("a", Map.of("k", 1));
    Sequence undone = turnOn();
    int lane = db.database().keys().laneOf("a");
    transactor.run(transaction -> transaction.clear(log.keys().rowLogEntries(0, lane).range()));
    save("a", Map.of("k", 2));
    assertThat(read(undone)).isEmpty();

    Sequence beforeAdoption = turnOn();
    node.namespace().raiseIncarnation();
    assertThat(read(beforeAdoption)).isEmpty();
    assertThat(read(turnOn())).isPresent();
  }

  @Test
  void entriesAreTrimmedAndThenTheLogIsTurnedOff() {
    Sequence start = turnOn();
    trimAfter(-1);
    save("a", Map.of("k", 1));
    Sequence end = turnOn();

    trimAfter(0);
    assertThat(read(start)).isPresent();
    trimAfter(1);
    assertThat(read(start)).isEmpty();
    assertThat(read(end)).isPresent();
    trimAfter(2);
    assertThat(read(end)).isEmpty();

    save("a", Map.of("k", 2));
    for (KeyRange range : log.keys().rowLogRanges(0)) {
      assertThat(transactor.read(reads -> reads.range(RangeRead.all(range))).rows()).isEmpty();
    }
  }

  @Test
  void aSubscriberHoldsEntriesBackForNinetySixPeriods() {
    turnOn();
    Sequence start = transactor.write(transaction -> log.subscribe(transaction, "s")).orElseThrow();
    trimAfter(
        -1); // The worker's own clean-up makes no mark after this one, which lies ahead of it.
    save("a", Map.of("k", 1));

    IntStream.range(0, 96).forEach(this::trimAfter);
    assertThat(read(start).orElseThrow().changes()).hasSize(1);
    trimAfter(96);
    assertThat(read(start)).isEmpty();
    assertThat(transactor.<Optional<Sequence>>read(reads -> log.positionOf(reads, "s"))).isEmpty();
  }

  private Sequence turnOn() {
    view.rows();
    return transactor
        .write(transaction -> log.keepUntil(transaction, START.plus(PERIOD)))
        .orElseThrow();
  }

  private void trimAfter(int periods) {
    new RowLogTrimmer(node.namespace(), Settings.DEFAULTS)
        .trimAll(START.plus(PERIOD.multipliedBy(periods)));
  }

  private void save(String id, Map<String, ?> rows) {
    db.save(id, Map.of("rows", rows));
    view.rows();
  }

  private Optional<RowLog.Batch> read(Sequence after) {
    return transactor.read(reads -> log.read(reads, after, 1_000_000));
  }

  private static List<String> texts(List<ViewRow> rows) {
    return rows.stream()
        .map(
            row -> new String(row.key(), UTF_8).replace('"', '\'') + new String(row.value(), UTF_8))
        .toList();
  }
}
