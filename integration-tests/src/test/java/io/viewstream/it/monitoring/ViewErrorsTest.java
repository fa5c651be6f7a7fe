package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.monitoring.errors.ViewErrors;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewErrorsTest {
  private static final Rig RIG =
      new Rig(Settings.DEFAULTS.with(BucketSizes.ROWS, 4).with(BucketSizes.FAN_OUT, 3), 0, 0);
  private static final ViewErrors ERRORS = new ViewErrors(RIG.namespace(), RIG.kinds());
  private static final Client NODE = RIG.serve(List.of(ERRORS.route()));
  private static final String THROWING = "doc => { if (doc.bad) throw 'no'; emit(1) }";

  private final Db db = RIG.client().createDb();

  @BeforeAll
  static void index() {
    RIG.addWorker(0, 1, 2, 3);
  }

  @AfterEach
  void deleteDatabase() {
    db.close();
  }

  @AfterAll
  static void stop() {
    ERRORS.close();
    RIG.close();
  }

  private static JsonNode report() {
    return NODE.get("_view_errors").ok();
  }

  private void fill(Object odd) {
    db.load(
        IntStream.range(0, 60)
            .mapToObj(n -> Map.of("_id", "d" + n, "n", n, "value", n == 41 ? odd : n))
            .toList());
  }

  private void delete(String id) {
    db.delete(id, "rev", db.get(id).ok().get("_rev").asText()).ok();
  }

  @Test
  void failedDocumentsCountUntilTheyAreMendedOrTheirViewIsGone() {
    List.of("a", "b", "c").forEach(id -> db.save(id, Map.of("bad", true)));
    db.save(
        "_design/d",
        Map.of(
            "views", Map.of("v", Map.of("map", THROWING), "w", Map.of("map", "doc => emit(2)"))));
    db.get("_design/d/_view/v").ok();

    assertThat(report().get("views"))
        .isEqualTo(
            json(
                "[{db: '%s', design: '_design/d', view: 'v', failed_documents: 3, reduce: null}]"
                    .formatted(db.name())));
    assertThat(ERRORS.failedDocuments()).isEqualTo(3);

    delete("b");
    await().until(() -> ERRORS.failedDocuments() == 2);

    delete("_design/d");
    assertThat(report().get("views")).isEmpty();
    assertThat(ERRORS.failedDocuments()).isZero();
  }

  @Test
  void theFailedGroupsOfAChainedViewCountAsDocumentsDo() {
    db.save("a", Map.of());
    db.save(
        "_design/d",
        json(
            "{views: {v: {map: 'doc => emit(1)', reduce: '_count'}},"
                + "chained_views: {c: {source: 'v', group: true, map: 'row => row.no.such'}}}"));
    db.get("_design/d/_view/c").ok();

    assertThat(report().get("views"))
        .isEqualTo(
            json(
                "[{db: '%s', design: '_design/d', view: 'c', failed_documents: 1, reduce: null}]"
                    .formatted(db.name())));
  }

  @Test
  void theGroupsOnWhichAChainedViewFailsCountToo() {
    db.save("a", Map.of());
    db.save(
        "_design/d",
        json(
            """
        {views: {v: {map: 'doc => emit(doc._id)', reduce: '_count'}},
         chained_views: {chained: {source: 'v', group: true, map: 'row => row.no.member'}}}"""));
    db.get("_design/d/_view/chained").ok();

    assertThat(report().get("views"))
        .isEqualTo(
            json(
                "[{db: '%s', design: '_design/d', view: 'chained', failed_documents: 1, reduce: null}]"
                    .formatted(db.name())));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "_sum   | 'ten'  | builtin_reduce_error | _sum takes numbers",
        "_sum   | {a: 1} | builtin_reduce_error | _sum cannot add an object",
        "_stats | [1, 2] | builtin_reduce_error | _stats cannot combine an array",
        "(keys, values) => sum(values.map(n => +n.toFixed())) | 'ten' | reduce_error | TypeError"
      })
  void aFailingReduceLeadsToItsDocumentUntilThatIsGone(
      String reduce, String value, String error, String reason) {
    fill(json(value));
    db.defineView("v", "doc => emit(doc.n, doc.value)", reduce);

    await().until(() -> report().at("/views/0/reduce/id").asText().equals("d41"));
    JsonNode fault = report().at("/views/0/reduce");
    assertThat(fault.get("error").asText()).isEqualTo(error);
    assertThat(fault.get("reason").asText()).contains(reason);
    assertThat(ERRORS.failingReduces()).isEqualTo(1);

    delete("d41");
    await().until(() -> report().get("views").isEmpty());
    assertThat(ERRORS.failingReduces()).isZero();
  }

  @Test
  void noDocumentIsBlamedForAFunctionThatFailsInEveryRereduce() {
    fill(41);
    db.defineView("v", "doc => emit(doc.n)", "(keys, values) => keys.length");

    await().until(() -> report().get("failing_reduces").asInt() == 1);
    assertThat(report().at("/views/0/reduce/id").isNull()).isTrue();
  }

  @Test
  void aResultThatIsTooLargeToStoreIsNoFault() {
    fill(41);
    double folded = RIG.count("viewstream.reduce.rows.folded");
    db.defineView("v", "doc => emit(doc.n)", "(keys, values) => 'x'.repeat(40000)");
    await().until(() -> RIG.count("viewstream.reduce.rows.folded") >= folded + 60);

    assertThat(report().get("views")).isEmpty();
  }

  @Test
  void indexesThatHaveNotChangedShareTheirReads() {
    for (int i = 0; i < 10; i++) {
      db.get(db.defineView("v" + i, "doc => emit(" + i + ")")).ok();
    }
    List<String> calls = new CopyOnWriteArrayList<>();
    try (var errors = new ViewErrors(WatchedStorage.of(RIG, calls::add), RIG.kinds())) {
      Client node = RIG.serve(List.of(errors.route()));
      node.get("_view_errors").ok();
      // The workers may still be marking the builds as ended, which changes the indexes.
      await()
          .untilAsserted(
              () -> {
                calls.clear();
                node.get("_view_errors").ok();
                assertThat(calls)
                    .filteredOn("begin"::equals)
                    .as("the list of indexes, and their keys")
                    .hasSize(2);
              });
    }
  }
}
