package io.viewstream.it.reduce;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.index.buckets.DirtyKeyLog;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What queries read, counted and not timed. Each document emits the value 1 under [n, 0] to [n,
 * 99].
 */
class ReduceCostIT {
  private static final String MAP =
      "doc => { for (let i = 0; i < 100; i++) emit([Math.floor(doc.n / 40), doc.n, i], 1) }";
  private static final String SCRIPT = "function (keys, values) { return sum(values) }";
  private static Rig rig;
  private static Db small;
  private static Db large;

  @BeforeAll
  static void load() {
    rig = new Rig(Settings.DEFAULTS, 0, 0);
    try (Rig.RigWorker unused = rig.addWorker(0, 1, 2, 3)) {
      small = withBuckets(40, "sum");
      large = withBuckets(400, "sum", "script", "unbucketed", "unbucketed_script");
    }
    StoredReduce.of(rig, large, "unbucketed", 0).dropBuckets();
    StoredReduce.of(rig, large, "unbucketed_script", 0).dropBuckets();
  }

  private static Db withBuckets(int documents, String... views) {
    Db db = rig.client().createDb();
    db.load(IntStream.range(0, documents).mapToObj(n -> Map.of("n", n)).toList());
    // Equal views share their buckets, so each map ends with a comment of its own.
    Stream.of(views)
        .map(
            view ->
                db.defineView(
                    view, MAP + " /* " + view + " */", view.endsWith("script") ? SCRIPT : "_sum"))
        .toList()
        .forEach(path -> db.get(path).ok());
    Stream.of(views).forEach(view -> StoredReduce.of(rig, db, view, 0).awaitRefreshed());
    return db;
  }

  @AfterAll
  static void close() {
    rig.close();
  }

  @Test
  void aWholeViewTakesOneBucketAtAnySize() {
    MeteredQueries.Metered few = new MeteredQueries(rig, small).read("sum", Map.of(), 10);
    MeteredQueries.Metered many = new MeteredQueries(rig, large).read("sum", Map.of(), 10);

    assertThat(few.rows()).containsExactly(json("{key: null, value: 4000}"));
    assertThat(many.rows()).containsExactly(json("{key: null, value: 40000}"));
    assertThat(List.of(many.transactions(), many.roundTrips(), many.pairs()))
        .containsExactly(1, few.roundTrips(), 1);
  }

  @ParameterizedTest
  @CsvSource({"sum, false", "sum, true", "script, false"})
  void aRangeReadsOnlyItsEdges(String view, boolean descending) {
    Map<String, String> range =
        Map.of(
            descending ? "endkey" : "startkey",
            "[0,3,50]",
            descending ? "startkey" : "endkey",
            "[9,390,49]",
            "descending",
            "" + descending);
    MeteredQueries.Metered answer = new MeteredQueries(rig, large).read(view, range, 10);

    assertThat(answer.rows()).containsExactly(json("{key: null, value: 38700}"));
    assertThat(answer.pairs()).isLessThan(2 * (192 + 2 * 48));
    assertThat(answer.roundTrips()).isLessThanOrEqualTo(8);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3, 10})
  void groupsCostByTheirNumberAndNotByTheirRows(int groups) {
    MeteredQueries.Metered answer =
        new MeteredQueries(rig, large).read("sum", Map.of("group_level", "1"), groups);

    assertThat(answer.rows()).isEqualTo(thousands(groups));
    assertThat(answer.pairs()).isLessThan((groups + 2) * 300);
  }

  @Test
  void smallGroupsAndListsOfKeysAreReadInLargeSteps() {
    MeteredQueries queries = new MeteredQueries(rig, large);
    MeteredQueries.Metered exact = queries.read("sum", Map.of("group", "true"), 2000);
    String keys = IntStream.range(0, 320).mapToObj(n -> List.of(n / 40, n, 7)).toList().toString();
    MeteredQueries.Metered listed =
        queries.read("sum", Map.of("group", "true", "keys", keys), 2000);

    assertThat(exact.rows()).hasSize(2000).endsWith(json("{key: [0, 19, 99], value: 1}"));
    assertThat(exact.roundTrips()).isLessThanOrEqualTo(10);
    assertThat(listed.rows()).hasSize(320).endsWith(json("{key: [7, 319, 7], value: 1}"));
    assertThat(listed.roundTrips()).isLessThanOrEqualTo(12);
  }

  @Test
  void aChangeThatIsNotInTheBucketsYetCostsOnePath() {
    ReduceKeys keys = StoredReduce.of(rig, large, "script", 0).keys();
    byte[] key = "[5,222,7.5]".getBytes(UTF_8);
    byte[] encoded = Collation.ICU.encode(key);
    byte[] position = ViewRow.position(encoded, "late", 0);
    byte[] stored = keys.generation().rows(0).join(position);
    rig.namespace()
        .transactor()
        .run(
            transaction -> {
              transaction.set(stored, ViewRow.encode(encoded, key, "5".getBytes(UTF_8)));
              DirtyKeyLog.append(transaction, keys, 0, List.of(position));
            });
    MeteredQueries.Metered answer = new MeteredQueries(rig, large).read("script", Map.of(), 10);
    rig.namespace()
        .transactor()
        .run(
            transaction -> {
              transaction.clear(stored);
              transaction.clear(keys.log(0).range());
            });

    assertThat(answer.rows()).containsExactly(json("{key: null, value: 40005}"));
    assertThat(answer.pairs()).isLessThan(192 + 2 * 48);
  }

  @ParameterizedTest
  @CsvSource({
    "unbucketed, false",
    "unbucketed, true",
    "unbucketed_script, false",
    "unbucketed_script, true"
  })
  void aQueryOutlivesItsTransactions(String view, String descending) {
    MeteredQueries queries = new MeteredQueries(rig, large).expiringAfter(12, () -> {});
    MeteredQueries.Metered whole =
        queries.read(view, Map.of("descending", descending, "transaction", "true"), 10);
    MeteredQueries.Metered grouped =
        queries.read(view, Map.of("descending", descending, "group_level", "1"), 100);

    assertThat(whole.rows()).containsExactly(json("{key: null, value: 40000}"));
    assertThat(whole.transactions()).isGreaterThan(2);
    assertThat(whole.header().state()).isPresent();
    assertThat(grouped.rows()).containsExactlyInAnyOrderElementsOf(thousands(10));
    assertThat(grouped.transactions()).isGreaterThan(1);
  }

  @Test
  void aBatchThatSpansAWriteIsOfNoOneState() {
    try (Rig.RigWorker unused = rig.addWorker(0, 1, 2, 3);
        Db db = withBuckets(100, "sum")) {
      StoredReduce.of(rig, db, "sum", 0).dropBuckets();
      MeteredQueries queries =
          new MeteredQueries(rig, db)
              .expiringAfter(9, () -> db.save("_design/" + UUID.randomUUID(), Map.of()));
      MeteredQueries.Metered answer = queries.read("sum", Map.of("transaction", "true"), 10);

      assertThat(answer.rows()).containsExactly(json("{key: null, value: 10000}"));
      assertThat(answer.header().state()).isEmpty();
    }
  }

  private static List<JsonNode> thousands(int groups) {
    return IntStream.range(0, groups)
        .mapToObj(n -> json("{key: [" + n + "], value: 4000}"))
        .toList();
  }
}
