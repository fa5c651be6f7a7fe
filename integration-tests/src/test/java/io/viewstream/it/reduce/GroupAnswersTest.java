package io.viewstream.it.reduce;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a group shows does not depend on whether it was read from rows or from buckets. */
class GroupAnswersTest {
  private static final Rig RIG = new Rig(StoredReduce.withBuckets(4, 3), 0, 0);
  private static final String COMPOSED = "\u00e9";
  private static final String DECOMPOSED = "e\u0301";

  private final Db db = RIG.client().createDb();

  @BeforeAll
  static void start() {
    RIG.addWorker(0, 1, 2, 3);
  }

  @AfterAll
  static void close() {
    RIG.close();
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
    String path = folded(documents, "_count");

    List<JsonNode> pages = db.pages(path, 2, "group_level", 1, "descending", descending);

    assertThat(pages.stream().flatMap(page -> page.get("rows").valueStream()))
        .containsExactlyElementsOf(
            IntStream.range(0, 6)
                .mapToObj(n -> COMPOSED + (descending ? 5 - n : n))
                .map(name -> json("{key: ['" + name + "'], value: " + groupSize + "}"))
                .toList());
    JsonNode page = pages.get(2);
    for (int number = 1; number >= 0; number--) {
      page = db.get(path, "bookmark", page.get("previous").asText()).ok();
      assertThat(page.get("rows")).isEqualTo(pages.get(number).get("rows"));
    }
  }

  @Test
  void everyGroupOfAJavaScriptReduceEndsWithARereduce() {
    String path =
        folded(
            IntStream.range(0, 4).mapToObj(n -> Map.of("k", List.of(n / 3, n))).toList(),
            "(keys, values, rereduce) => rereduce ? {total: sum(values)} : values.length");

    assertThat(db.get(path).rows()).containsExactly(json("{key: null, value: {total: 4}}"));
    assertThat(db.walk(path, 1, "group_level", 1))
        .containsExactly(
            json("{key: [0], value: {total: 3}}"), json("{key: [1], value: {total: 1}}"));
    assertThat(db.get(path, "group", true, "keys", "[[1,3],[0,0]]").rows())
        .containsExactly(
            json("{key: [1, 3], value: {total: 1}}"), json("{key: [0, 0], value: {total: 1}}"));
  }

  @Test
  void listedKeysKeepTheirOrderWhenDescendingOnlyIfTheyAreGrouped() {
    String path = folded(IntStream.of(1, 2, 3, 3).mapToObj(n -> Map.of("k", n)).toList(), "_count");

    assertThat(
            db.get(path, "keys", "[1,3,2,1]", "descending", true, "group", true, "skip", 1).rows())
        .containsExactly(
            json("{key: 3, value: 2}"), json("{key: 2, value: 1}"), json("{key: 1, value: 1}"));
    assertThat(db.get(path, "keys", "[1,3,2]", "descending", true, "reduce", false).rows())
        .map(row -> row.get("key").asInt())
        .containsExactly(2, 3, 3, 1);
  }

  private String folded(List<?> documents, String reduce) {
    db.load(documents);
    String path = db.defineView("v", "doc => emit(doc.k)", reduce);
    db.get(path).ok();
    StoredReduce.of(RIG, db, "v", 0).awaitFolded();
    return path;
  }
}
