package io.viewstream.query.reduce;

import static io.viewstream.query.TestDb.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a group shows does not depend on whether it was read from rows or from buckets. */
class GroupAnswersTest {
  private static final TestNode NODE =
      new TestNode(Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 3))
          .indexAllLanes();
  private static final String COMPOSED = "\u00e9";
  private static final String DECOMPOSED = "e\u0301";

  private final TestDb db = NODE.createDb();

  @AfterAll
  static void close() {
    NODE.close();
  }

  /** Groups of eight rows begin where buckets of four do, and groups of three lie across them. */
  @ParameterizedTest
  @CsvSource({"false, 8", "true, 8", "false, 3", "true, 3"})
  void aGroupIsSpelledAsItsFirstRowInTheOrderOfTheQueryOnEveryWayToItsPage(
      boolean descending, int groupSize) {
    List<Map<String, Object>> documents = new ArrayList<>();
    for (int n = 0; n < 6 * groupSize; n++) {
      boolean first = n % groupSize == (descending ? groupSize - 1 : 0);
      String name = (first ? COMPOSED : DECOMPOSED) + n / groupSize;
      documents.add(Map.of("_id", "%02d".formatted(n), "k", List.of(name, n)));
    }
    Endpoint view = withBuckets(documents, "_count");

    List<JsonNode> pages = view.pages(2, "group_level", 1, "descending", descending);

    assertThat(pages.stream().flatMap(page -> page.get("rows").valueStream()))
        .containsExactlyElementsOf(
            IntStream.range(0, 6)
                .mapToObj(n -> COMPOSED + (descending ? 5 - n : n))
                .map(name -> json("{key: ['" + name + "'], value: " + groupSize + "}"))
                .toList());
    JsonNode page = pages.get(2);
    for (int number = 1; number >= 0; number--) {
      page = view.follow(page, "previous");
      assertThat(page.get("rows")).isEqualTo(pages.get(number).get("rows"));
    }
  }

  @Test
  void everyGroupOfAJavaScriptReduceEndsWithARereduce() {
    Endpoint view =
        withBuckets(
            IntStream.range(0, 4).mapToObj(n -> Map.of("k", List.of(n / 3, n))).toList(),
            "(keys, values, rereduce) => rereduce ? {total: sum(values)} : values.length");

    assertThat(view.rows()).containsExactly(json("{key: null, value: {total: 4}}"));
    assertThat(view.pages(1, "group_level", 1))
        .flatMap(page -> page.get("rows").valueStream().toList())
        .containsExactly(
            json("{key: [0], value: {total: 3}}"), json("{key: [1], value: {total: 1}}"));
    assertThat(view.rows("group", true, "keys", "[[1,3],[0,0]]"))
        .containsExactly(
            json("{key: [1, 3], value: {total: 1}}"), json("{key: [0, 0], value: {total: 1}}"));
  }

  @Test
  void listedKeysKeepTheirOrderWhenDescendingOnlyIfTheyAreGrouped() {
    Endpoint view =
        withBuckets(IntStream.of(1, 2, 3, 3).mapToObj(n -> Map.of("k", n)).toList(), "_count");

    assertThat(view.rows("keys", "[1,3,2,1]", "descending", true, "group", true, "skip", 1))
        .containsExactly(
            json("{key: 3, value: 2}"), json("{key: 2, value: 1}"), json("{key: 1, value: 1}"));
    assertThat(view.rows("keys", "[1,3,2]", "descending", true, "reduce", false))
        .map(row -> row.get("key").asInt())
        .containsExactly(2, 3, 3, 1);
  }

  /** Defines a view, and waits until its buckets hold every row and none of them is dirty. */
  private Endpoint withBuckets(List<?> documents, String reduce) {
    db.load(documents);
    Endpoint view = db.defineView("v", "doc => emit(doc.k)", reduce);
    view.get();
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofMillis(20))
        .untilAsserted(() -> assertRefreshed(documents.size()));
    return view;
  }

  private void assertRefreshed(long rows) {
    DatabaseKeys database = db.database().keys();
    NODE.namespace()
        .transactor()
        .run(
            reads -> {
              ViewLocation view =
                  DesignViews.read(reads, database, "_design/v")
                      .orElseThrow()
                      .views()
                      .get(0)
                      .current()
                      .location();
              ReduceKeys keys =
                  view.buckets(
                      database.generation(
                          IndexRecord.read(reads, database, view.index()).orElseThrow().active()));
              assertThat(reads.getAll(keys.marks())).containsOnlyNulls();
              assertThat(keys.logs())
                  .flatMap(log -> reads.range(RangeRead.all(log.range())).rows())
                  .isEmpty();
              for (int level = 0; level < Bucket.LEVELS; level++) {
                Subspace stored = keys.buckets(level);
                List<Bucket> buckets =
                    reads.range(RangeRead.all(stored.range())).rows().stream()
                        .map(row -> Bucket.decode(stored, row))
                        .toList();
                assertThat(buckets).allMatch(bucket -> bucket.state() == Bucket.State.REDUCED);
                assertThat(buckets.stream().mapToLong(Bucket::rows).sum()).isEqualTo(rows);
              }
            });
  }
}
