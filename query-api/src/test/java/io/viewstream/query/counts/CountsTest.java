package io.viewstream.query.counts;

import static io.viewstream.query.Endpoint.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.buckets.ChangedRows;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.ingest.write.IndexAdministration;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks {@code offset}, {@code count} and {@code skip}, with buckets of four rows. */
class CountsTest {
  private static final TestNode NODE =
      new TestNode(Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 3))
          .indexAllLanes();
  private static final String MAP = "doc => emit(doc.k)";
  private static final int DOCUMENTS = 400;
  private static final int KEYS = 60;

  /** The documents a to f, with the keys 1, 3, 3, 3, 5 and 7, and the view's design document. */
  private static final TestDb SMALL = NODE.createDb();

  private static final Endpoint SMALL_VIEW = SMALL.defineView("v", MAP, "_count");

  private final Random random = new Random(18);

  @BeforeAll
  static void load() {
    SMALL.load(
        IntStream.range(0, 6)
            .mapToObj(
                n ->
                    Map.of(
                        "_id", Character.toString('a' + n), "k", List.of(1, 3, 3, 3, 5, 7).get(n)))
            .toList());
  }

  @AfterAll
  static void close() {
    NODE.close();
  }

  /** The offsets are those that CouchDB 3.5 gives for a database of one shard. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      view | limit=2                              | 0    | 6
      view | key=3&limit=0                        | 1    | 3
      view | key=4                                | 4    | 0
      view | key=3&descending=true                | 2    | 3
      view | key=3&startkey_docid=c               | 2    | 2
      view | key=3&inclusive_end=false            | 1    | 0
      view | startkey=9                           | 6    | 0
      view | startkey=3&skip=2&limit=1            | 3    | 5
      view | key=1&skip=4                         | 4    | 1
      view | skip=9223372036854775807             | 6    | 6
      view | keys=[4,7,3,7]                       | 5    | 5
      view | keys=[3,7]&descending=true           | 0    | 4
      view | keys=[]&skip=2                       | 2    | 0
      view | keys=[6,2]                           | 1    | 0
      view | keys=[]                              | 0    | 0
      ids  | startkey="c"                         | 3    | 4
      ids  | startkey="c"&descending=true&skip=1  | 4    | 4
      ids  | startkey="e"&endkey="b"              | 5    | 0
      ids  | keys=["b","absent"]                  | null | 2
      ids  | keys=[]                              | null | 0
      """)
  void oddQueriesHaveCouchDbsOffset(String listing, String query, String offset, int count) {
    JsonNode answer =
        (listing.equals("view") ? SMALL_VIEW : SMALL.allDocs())
            .get((Object[]) (query + "&reduce=false&offset=true&count=true").split("[&=]"));
    assertThat(answer.get("offset")).hasToString(offset);
    assertThat(answer.get("count").asInt()).isEqualTo(count);
  }

  @Test
  void eachMemberAppearsOnlyIfItIsAskedFor() {
    assertThat(SMALL.allDocs().get().fieldNames())
        .toIterable()
        .containsExactly("total_rows", "rows");
    assertThat(SMALL.allDocs().get("offset", true).fieldNames())
        .toIterable()
        .containsExactly("total_rows", "offset", "rows");
    assertThat(SMALL.allDocs().get("count", true).fieldNames())
        .toIterable()
        .containsExactly("total_rows", "count", "rows");
  }

  @Test
  void groupsHaveNoOffsetAndAreNotCounted() {
    assertThat(SMALL_VIEW.get("offset", true, "group", true, "skip", 3))
        .isEqualTo(TestDb.json("{rows: [{key: 7, value: 1}]}"));
    assertRefused(
        () -> SMALL_VIEW.get("count", true),
        ErrorCode.QUERY_PARSE_ERROR,
        "`count`",
        "reduce=false");
    assertRefused(() -> SMALL_VIEW.get("offset", 20), ErrorCode.QUERY_PARSE_ERROR, "offset");
  }

  @Test
  void designDocumentsAreCountedAmongThemselves() {
    TestDb db = NODE.createDb();
    db.load(
        Stream.of("A", "_design/a", "_design/b", "_design/c", "z")
            .map(id -> Map.of("_id", id))
            .toList());
    JsonNode answer =
        db.designDocs()
            .get("startkey", "\"_design/b\"", "endkey", "\"zz\"", "offset", true, "count", true);
    assertThat(List.of(answer.get("offset").asInt(), answer.get("count").asInt()))
        .containsExactly(1, 2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ids", "map", "reduce"})
  void answersAgreeWithAScanBeforeThereAreBucketsAndWhileTheyChange(String kind) {
    TestDb db = loaded();
    Endpoint listing =
        switch (kind) {
          case "ids" -> db.allDocs();
          case "map" -> db.defineView("v", MAP);
          default -> db.defineView("v", MAP, "_count");
        };
    boolean ids = kind.equals("ids");
    ReduceKeys keys = ids ? db.database().keys().documentBuckets() : viewBuckets(db);
    for (int round = 0; round < 3; round++) {
      for (int query = 0; query < 25; query++) {
        compareWithScan(listing, ids);
      }
      awaitBuckets(keys, listing.get("reduce", false).get("total_rows").asLong());
      for (int query = 0; query < 25; query++) {
        compareWithScan(listing, ids);
      }
      for (int edit = 0; edit < 15; edit++) {
        db.save(
            TestDb.id(random.nextInt(DOCUMENTS + 50)) + (edit % 3 == 0 ? "+" : ""),
            Map.of("k", random.nextInt(KEYS), "_deleted", edit % 3 == 1));
        compareWithScan(listing, ids);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void everyPageHasItsOwnOffsetAndTheWholeQuerysCount(boolean descending) {
    Endpoint listing = loaded().allDocs();
    List<JsonNode> pages =
        listing.pages(
            120,
            "startkey",
            "\"" + TestDb.id(descending ? 349 : 50) + "\"",
            "descending",
            descending,
            "skip",
            105,
            "offset",
            true,
            "count",
            true);
    assertThat(pages)
        .map(page -> page.get("offset") + " " + page.get("count"))
        .containsExactly("155 350", "275 350", "395 350");
    JsonNode second = listing.follow(pages.get(2), "previous");
    assertThat(
            Stream.of(second, listing.follow(second, "previous"), listing.follow(second, "first")))
        .map(page -> page.get("offset") + " " + page.get("count"))
        .containsExactly("275 350", "155 350", "155 350");
  }

  @Test
  void aRebuildOfACountedViewMakesItsBucketsWithoutBeingAsked() {
    TestDb db = loaded();
    db.defineView("v", MAP).get("skip", 390);
    awaitBuckets(viewBuckets(db), DOCUMENTS);
    long generation =
        new IndexAdministration(NODE.namespace(), NODE.databases().kinds(), Clock.systemUTC())
            .rebuild(db.reference(), "_design/v", GenerationMetadata.Source.STORE);
    db.save("new", Map.of("k", 1));
    awaitBuckets(db.database().keys().generation(generation).reduce(0, 0), DOCUMENTS + 1);
  }

  @Test
  void whatNobodyCountsHasNoBucketsAndNoLog() {
    TestDb db = loaded();
    Endpoint view = db.defineView("v", MAP);
    view.get("offset", true, "count", true);
    db.save("new", Map.of("k", 1));
    assertThat(view.rows()).hasSize(DOCUMENTS + 1);
    for (ReduceKeys keys : List.of(viewBuckets(db), db.database().keys().documentBuckets())) {
      NODE.namespace()
          .transactor()
          .run(
              reads -> {
                assertThat(reads.getAll(List.of(keys.fencingToken(), keys.dueMark())))
                    .containsOnlyNulls();
                assertThat(ChangedRows.startRead(reads, keys, 1, 1).get().records()).isZero();
              });
    }
  }

  @Test
  void withBucketsALongSkipAndACountReadFewRows() {
    TestDb db = loaded();
    db.allDocs().get("skip", 390, "limit", 1);
    ReduceKeys keys = db.database().keys().documentBuckets();
    awaitBuckets(keys, DOCUMENTS);
    // Rows that are taken away behind the buckets' back are missed only if they are read.
    NODE.namespace()
        .transactor()
        .run(
            transaction ->
                transaction.clear(
                    new KeyRange(keys.rows().key(TestDb.id(20)), keys.rows().key(TestDb.id(380)))));
    JsonNode answer =
        db.allDocs().get("startkey", "\"d00005\"", "skip", 385, "limit", 1, "count", true);
    assertThat(answer.at("/rows/0/id").asText()).isEqualTo("d00390");
    assertThat(answer.get("count").asInt()).isEqualTo(395);
    assertThat(
            db.allDocs()
                .get("startkey", "\"d00390\"", "limit", 0, "offset", true)
                .get("offset")
                .asInt())
        .isEqualTo(390);
  }

  private TestDb loaded() {
    TestDb db = NODE.createDb();
    db.load(
        IntStream.range(0, DOCUMENTS)
            .mapToObj(n -> Map.of("_id", TestDb.id(n), "k", random.nextInt(KEYS)))
            .toList());
    return db;
  }

  /** Compares a random query with queries that neither count nor skip. */
  private void compareWithScan(Endpoint listing, boolean ids) {
    boolean descending = random.nextBoolean();
    List<Object> bounds =
        random
            .ints(2, 0, ids ? DOCUMENTS : KEYS)
            .sorted()
            .<Object>mapToObj(n -> ids ? "\"" + TestDb.id(n) + "\"" : n)
            .toList();
    List<Object> start = new ArrayList<>(List.of("reduce", false, "descending", descending));
    List<Object> range = new ArrayList<>(start);
    List<JsonNode> all = listing.rows(start.toArray());
    int before;
    if (!ids && random.nextInt(4) == 0) {
      range.addAll(List.of("keys", random.ints(2 + random.nextInt(40), 0, KEYS).boxed().toList()));
      before = all.indexOf(listing.rows(range.toArray()).get(0));
    } else {
      if (random.nextInt(4) > 0) {
        start.addAll(List.of("startkey", bounds.get(descending ? 1 : 0)));
      }
      range = new ArrayList<>(start);
      if (random.nextBoolean()) {
        range.addAll(
            List.of(
                "endkey", bounds.get(descending ? 0 : 1), "inclusive_end", random.nextBoolean()));
      }
      before = all.size() - listing.rows(start.toArray()).size();
    }
    List<JsonNode> rows = listing.rows(range.toArray());
    int skip = random.nextInt(3) == 0 ? 0 : random.nextInt(rows.size() + 10);
    int limit = random.nextInt(4);
    boolean counts = random.nextInt(4) > 0;
    range.addAll(List.of("skip", skip, "limit", limit, "offset", counts, "count", counts));
    JsonNode answer = listing.get(range.toArray());
    assertThat(answer.get("rows"))
        .as("%s", range)
        .containsExactlyElementsOf(rows.stream().skip(skip).limit(limit).toList());
    if (counts) {
      assertThat(List.of(answer.get("offset").asInt(), answer.get("count").asInt()))
          .as("%s", range)
          .containsExactly(Math.min(all.size(), before + skip), rows.size());
    }
  }

  private static ReduceKeys viewBuckets(TestDb db) {
    return db.database().keys().generation(1).reduce(0, 0);
  }

  /** Waits until the top level of buckets is exact, and holds so many rows. */
  private static void awaitBuckets(ReduceKeys keys, long rows) {
    Subspace top = keys.buckets(Bucket.LEVELS - 1);
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(20))
        .untilAsserted(
            () ->
                NODE.namespace()
                    .transactor()
                    .run(
                        reads -> {
                          assertThat(ChangedRows.startRead(reads, keys, 1, 1).get().records())
                              .isZero();
                          List<Bucket> buckets =
                              reads.range(RangeRead.all(top.range())).rows().stream()
                                  .map(row -> Bucket.decode(top, row))
                                  .toList();
                          assertThat(buckets).noneMatch(Bucket::isDirty);
                          assertThat(buckets.stream().mapToLong(Bucket::rows).sum())
                              .isEqualTo(rows);
                        }));
  }
}
