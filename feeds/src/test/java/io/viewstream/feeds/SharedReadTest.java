package io.viewstream.feeds;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Feeds that wait at one position are woken together, and read once. */
class SharedReadTest {
  private static final TestNode NODE = new TestNode(Settings.DEFAULTS);
  private static final ChangeFilter NONE = new ChangeFilter.None();

  private final TestDb db = NODE.createDb();
  private final ChangeWatcher watcher = new ChangeWatcher(NODE.namespace());

  @AfterEach
  void closeWatcher() {
    watcher.close();
  }

  @AfterAll
  static void close() {
    NODE.close();
  }

  @Test
  void oneReadServesEachFeedWithItsOwnFilterAndParameters() {
    ChangeFilter second =
        new ChangeFilter.Script(
            documents ->
                documents.stream().map(json -> Json.parse(json).get("n").asInt() == 1).toList());
    List<ChangeReader> readers =
        List.of(
            reader(NONE, 10, false),
            reader(NONE, 10, true),
            reader(NONE, 1, false),
            reader(new ChangeFilter.Ids(Set.of(TestDb.id(2), "late")), 10, false),
            reader(second, 10, true));
    wake(readers, () -> db.load(TestDb.numbered(3)));

    assertThat(rows(readers.get(0))).containsExactly(row(0, ""), row(1, ""), row(2, ""));
    // A feed that read for itself would see this document.
    db.save("late", Map.of("n", 1));
    assertThat(rows(readers.get(1))).containsExactly(row(0, "0"), row(1, "1"), row(2, "2"));
    assertThat(rows(readers.get(2))).containsExactly(row(0, ""));
    assertThat(readers.get(2).pending()).hasValue(3);
    assertThat(rows(readers.get(3))).containsExactly(row(2, ""));
    assertThat(rows(readers.get(4))).containsExactly(row(1, "1"));

    assertThat(rows(readers.get(0))).containsExactly("late ");
    assertThat(rows(readers.get(4))).containsExactly("late 1");
  }

  @Test
  void feedsReadForThemselvesIfThereAreManyChanges() {
    List<ChangeReader> readers = List.of(reader(NONE, 1000, false), reader(NONE, 1000, false));
    wake(readers, () -> db.load(TestDb.numbered(101)));

    assertThat(rows(readers.get(0))).hasSize(101);
    db.save("late", Map.of());
    assertThat(rows(readers.get(1))).hasSize(102);
  }

  @Test
  void aLargeDocumentIsReadByTheFeedsThatShowIt() {
    List<ChangeReader> readers =
        List.of(reader(NONE, 10, false), reader(NONE, 10, true), reader(NONE, 10, false));
    wake(readers, () -> db.save("large", Map.of("n", 7, "text", "x".repeat(100_000))));

    assertThat(rows(readers.get(0))).containsExactly("large ");
    db.save("late", Map.of("n", 8));
    assertThat(rows(readers.get(1))).containsExactly("large 7", "late 8");
    assertThat(rows(readers.get(2))).containsExactly("large ");
  }

  @Test
  void eachFeedLearnsThatItsDatabaseIsDeleted() {
    List<ChangeReader> readers = List.of(reader(NONE, 10, false), reader(NONE, 10, false));
    wake(readers, () -> NODE.databases().deleteDatabase(db.database().name()));

    assertThat(readers)
        .map(reader -> catchThrowableOfType(ApiException.class, reader::next).code())
        .containsExactly(ErrorCode.NOT_FOUND, ErrorCode.NOT_FOUND);
  }

  private void wake(List<ChangeReader> readers, Runnable write) {
    List<CompletableFuture<Boolean>> changes =
        readers.stream().map(reader -> reader.nextChange(watcher)).toList();
    write.run();
    changes.forEach(
        change -> assertThat(change).succeedsWithin(Duration.ofMinutes(1)).isEqualTo(true));
  }

  private ChangeReader reader(ChangeFilter filter, long limit, boolean withDocuments) {
    FeedRequest request =
        new FeedRequest(
            FeedType.CONTINUOUS,
            Optional.empty(),
            limit,
            false,
            false,
            withDocuments,
            Set.of(),
            Duration.ofMinutes(1),
            false);
    return new ChangeReader(NODE.namespace(), db.database(), Sequence.ZERO, request, filter);
  }

  private static String row(int number, String shown) {
    return TestDb.id(number) + " " + shown;
  }

  /** Returns each row of the next batch as its id and its document's member {@code n}. */
  private static List<String> rows(ChangeReader reader) {
    return reader.next().stream()
        .map(row -> Json.parse(row.json()))
        .map(row -> row.get("id").asText() + " " + row.at("/doc/n").asText())
        .toList();
  }
}
