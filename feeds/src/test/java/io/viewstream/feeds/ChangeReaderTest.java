package io.viewstream.feeds;

import static io.viewstream.query.TestDb.id;
import static io.viewstream.query.TestDb.json;
import static io.viewstream.query.TestDb.numbered;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.ingest.write.TestDatabases;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Reads whole feeds from one database of 2,500 documents, which is three batches. */
class ChangeReaderTest {
  private static final TestNode NODE = new TestNode(Settings.DEFAULTS);
  private static final TestDb DB = NODE.createDb();
  private static final List<String> IDS = IntStream.range(0, 2500).mapToObj(TestDb::id).toList();
  private static final ChangeFilter NONE = new ChangeFilter.None();

  @BeforeAll
  static void load() {
    DB.load(numbered(IDS.size()));
  }

  @AfterAll
  static void close() {
    NODE.close();
  }

  @Test
  void limitAndSinceReturnEveryChangeOnce() {
    List<String> seen = new ArrayList<>();
    List<String> pending = new ArrayList<>();
    for (Sequence since = Sequence.ZERO; seen.size() < IDS.size(); ) {
      JsonNode page = feed(DB, since, 1100, NONE);
      assertThat(page.get("results")).isNotEmpty();
      seen.addAll(page.findValuesAsText("id"));
      pending.add(page.get("pending").toString());
      since = lastSequence(page);
    }

    assertThat(seen).isEqualTo(IDS);
    assertThat(pending).containsExactly("null", "300", "0");
    assertThat(feed(DB, Sequence.ZERO, 0, NONE).get("results")).isEmpty();
  }

  @Test
  void theLimitCountsWhatPassesAFilterAndTheFeedEndsAtItsLastRow() {
    ChangeFilter everySixHundredth =
        new ChangeFilter.Script(
            documents ->
                documents.stream()
                    .map(document -> Json.parse(document).get("n").asInt() % 600 == 0)
                    .toList());

    JsonNode first = feed(DB, Sequence.ZERO, 3, everySixHundredth);

    assertThat(first.findValuesAsText("id")).containsExactly(id(0), id(600), id(1200));
    assertThat(feed(DB, lastSequence(first), 3, everySixHundredth).findValuesAsText("id"))
        .containsExactly(id(1800), id(2400));
  }

  @Test
  void listedIdsAreLookedUpInOneBatch() {
    ChangeReader reader =
        reader(
            DB,
            request(Sequence.ZERO, 10),
            new ChangeFilter.Ids(Set.of(id(2400), "absent", id(3))));

    assertThat(reader.next())
        .map(change -> Json.parse(change.json()).get("id").asText())
        .containsExactly(id(3), id(2400));
    assertThat(reader.isCaughtUp()).isTrue();
    assertThat(reader.position()).isEqualTo(newest(DB));
  }

  @Test
  void aDocumentAppearsOnlyAtItsLatestChange() {
    TestDb db = NODE.createDb();
    List.of("a", "b", "c", "b").forEach(id -> db.save(id, Map.of()));
    db.save("a", Map.of("_deleted", true));

    assertThat(feed(db, Sequence.ZERO, 10, NONE).get("results"))
        .map(row -> row.get("id").asText() + " " + row.has("deleted"))
        .containsExactly("c false", "b false", "a true");
  }

  @Test
  void aReaderFailsOnceItsDatabaseIsDeleted() {
    TestDb db = NODE.createDb();
    ChangeReader reader = reader(db, request(Sequence.ZERO, 10), NONE);
    NODE.databases().deleteDatabase(db.database().name());

    assertThat(catchThrowableOfType(ApiException.class, reader::next).code())
        .isEqualTo(ErrorCode.NOT_FOUND);
  }

  private static JsonNode feed(TestDb db, Sequence since, long limit, ChangeFilter filter) {
    FeedRequest request = request(since, limit);
    Feed feed =
        new Feed(
            NODE.namespace(),
            reader(db, request, filter),
            request,
            new Caller(TestDatabases.ADMIN, () -> {}, List.of()));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    while (!feed.isOver()) {
      out.writeBytes(feed.advance());
    }
    return json(out.toString(UTF_8));
  }

  private static FeedRequest request(Sequence since, long limit) {
    return new FeedRequest(
        FeedType.NORMAL,
        Optional.of(since),
        limit,
        false,
        false,
        false,
        Set.of(),
        Duration.ofMinutes(1),
        false);
  }

  private static ChangeReader reader(TestDb db, FeedRequest request, ChangeFilter filter) {
    return new ChangeReader(NODE.namespace(), db.database(), newest(db), request, filter);
  }

  private static Sequence newest(TestDb db) {
    return NODE.namespace().transactor().read(db.database()::updateSequence);
  }

  private static Sequence lastSequence(JsonNode feed) {
    return Sequence.parse(feed.get("last_seq").asText());
  }
}
