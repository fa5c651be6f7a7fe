package io.viewstream.it.roundtrips;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/**
 * The round trips of each common request on a warm node, sign-in and rights included. The store has
 * 64 lanes, so a request that waited for each lane in turn would be far over its budget.
 */
class RoundTripBudgetTest {
  private static final int LANES = 64;
  private static final String VIEW = "_design/v/_view/v";
  private static final Map<String, String> LARGE = Map.of("text", "x".repeat(50_000));

  private static Rig rig;
  private static GuardedServer server;
  private static Map<String, Client> callers;
  private static int sent;

  @BeforeAll
  static void start() {
    rig = new Rig(Settings.DEFAULTS.with(Namespace.LANES, LANES), 0, 0);
    Rig.RigWorker worker = rig.addWorker(IntStream.range(0, LANES).toArray());
    server = new GuardedServer(rig.namespace(), rig.sandbox());
    server.admin().put("_users", null).expect(201);
    Client member = server.addUser("member");
    String cookie =
        server
            .anonymous()
            .post("_session", Map.of("name", "member", "password", "a"))
            .header("Set-Cookie")
            .orElseThrow();
    callers =
        Map.of(
            "a server administrator", server.admin(),
            "a member", member,
            "a member with a cookie", server.anonymous().header("Cookie", cookie.split(";", 2)[0]));

    for (String name : List.of("plain", "validated")) {
      Db db = server.admin().db(name);
      db.put("", null).expect(201);
      db.put("_security", json("{members: {names: ['member']}}")).expect(200);
      db.load(Documents.numbered(0, 500));
      db.save("large", LARGE);
    }
    server
        .admin()
        .db("validated")
        .save(
            "_design/rules",
            Map.of(
                "validate_doc_update",
                "function (doc, old) { if (old && old.final) throw {forbidden: 'no'} }"));
    Db plain = server.admin().db("plain");
    plain.defineView("v", "function (d) { emit(d._id, 1) }", "_sum");
    plain.load(
        IntStream.range(0, 300)
            .mapToObj(n -> Map.of("_id", "m" + n, "a", n % 10, "b", n))
            .toList());
    for (String field : List.of("a", "b")) {
      plain.post("_index", Map.of("index", Map.of("fields", List.of(field)))).ok();
    }
    plain.save(
        "_design/chain",
        json(
            "{views: {v: {map: 'function (d) { emit(d._id, 1) }', reduce: '_sum'}}, chained_views: {"
                + "first: {source: 'v', group: true, map: 'row => emit(row.value)', reduce: '_count'},"
                + "second: {source: 'first', group: true, map: 'row => emit(row.value)'}}}"));
    plain.defineView("written", "function (d) { emit(d._id, 1) }", "_count");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> server.admin().get("_active_tasks").ok().isEmpty() && bucketsAreFresh());
    worker.close();
  }

  private static boolean bucketsAreFresh() {
    Keyspace keys = rig.namespace().keys();
    List<RangeRead> marks =
        IntStream.range(0, LANES)
            .boxed()
            .flatMap(lane -> Stream.of(keys.laneRefreshMarks(lane), keys.refreshMarks(lane)))
            .map(subspace -> RangeRead.first(subspace.range(), 1))
            .toList();
    return rig.namespace().transactor().read(reads -> reads.ranges(marks)).stream()
        .allMatch(found -> found.rows().isEmpty());
  }

  @AfterAll
  static void stop() {
    server.close();
    rig.close();
  }

  /** The reads come first, since they need a view that is at rest. */
  @TestFactory
  Stream<DynamicTest> requestsKeepToTheirBudgets() {
    return Stream.concat(
        callers.keySet().stream().flatMap(RoundTripBudgetTest::reads),
        callers.keySet().stream().flatMap(RoundTripBudgetTest::writes));
  }

  private static Stream<DynamicTest> reads(String caller) {
    Db db = callers.get(caller).db("plain");
    Function<String, String> second =
        path -> db.get(path, "page_size", 100).ok().get("next").asText();
    return Stream.of(
        budget(caller, "GET of a document", 2, () -> db.get(Documents.id(7))),
        budget(caller, "GET of a large document", 2, () -> db.get("large")),
        budget(
            caller, "a page of a view", 2, () -> db.get(VIEW, "reduce", false, "page_size", 100)),
        budget(
            caller,
            "a view with a limit",
            2,
            () -> db.get(VIEW, "reduce", false, "limit", 100, "update_seq", true)),
        budget(
            caller,
            "keys of a view",
            2,
            () ->
                db.post(
                    VIEW + "?reduce=false",
                    Map.of("keys", List.of(Documents.id(1), Documents.id(9))))),
        budget(
            caller,
            "a page of a chained view",
            2,
            () -> db.get("_design/chain/_view/second", "page_size", 100)),
        budget(caller, "a page of _all_docs", 2, () -> db.get("_all_docs", "page_size", 100)),
        budget(
            caller,
            "two pages of _all_docs",
            4,
            () -> db.get("_all_docs", "bookmark", second.apply("_all_docs"))),
        budget(
            caller,
            "a page of a view with documents",
            3,
            () -> db.get(VIEW, "reduce", false, "include_docs", true, "page_size", 100)),
        budget(
            caller,
            "a page of _all_docs with documents",
            3,
            () -> db.get("_all_docs", "include_docs", true, "page_size", 100)),
        budget(caller, "_find by an index", 3, () -> find(db, "selector: {a: 1}")),
        budget(
            caller,
            "_find of ten values",
            3,
            () -> find(db, "selector: {a: {$in: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}}")),
        budget(
            caller,
            "_find by a covering index",
            2,
            () -> find(db, "selector: {a: 1}, fields: ['_id']")),
        budget(
            caller,
            "_find that has to estimate two indexes",
            3,
            () -> find(db, "selector: {a: {$gte: 0}, b: " + sent++ + "}")),
        budget(caller, "a whole reduce", 2, () -> db.get(VIEW)));
  }

  private static Stream<DynamicTest> writes(String caller) {
    Db plain = callers.get(caller).db("plain");
    Db validated = callers.get(caller).db("validated");
    return Stream.of(
        budget(caller, "PUT of a new document", 3, () -> validated.put(newId(), Map.of())),
        budget(caller, "PUT, then an update", 6, () -> update(validated, Map.of("n", 1))),
        budget(
            caller, "PUT, then an update of a large document", 6, () -> update(validated, LARGE)),
        budget(
            caller,
            "PUT, then DELETE",
            6,
            () -> {
              String id = newId();
              return validated.delete(id + "?rev=" + validated.save(id, Map.of()));
            }),
        budget(
            caller,
            "_bulk_docs of 100",
            3,
            () ->
                validated.post(
                    "_bulk_docs",
                    Map.of(
                        "docs",
                        Stream.generate(() -> Map.of("_id", newId())).limit(100).toList()))),
        budget(
            caller,
            "a write, then a page that has it",
            10,
            () -> writeAndQuery(plain, LARGE, "reduce", false)),
        budget(
            caller,
            "a write, then a reduce that has it, which goes down four levels of buckets",
            14,
            () -> writeAndQuery(plain, Map.of(), "reduce", true)));
  }

  private static Answer update(Db db, Map<String, ?> body) {
    String id = newId();
    return db.put(id + "?rev=" + db.save(id, body), body);
  }

  private static Answer writeAndQuery(Db db, Map<String, ?> body, String option, boolean value) {
    String id = newId();
    db.save(id, body);
    Answer answer = db.get("_design/written/_view/written", "key", '"' + id + '"', option, value);
    assertThat(answer.rows()).hasSize(1);
    return answer;
  }

  private static Answer find(Db db, String members) {
    Answer answer = db.post("_find", json("{" + members + "}"));
    assertThat(answer.ok().get("docs")).isNotEmpty();
    assertThat(answer.ok().has("warning")).isFalse();
    return answer;
  }

  private static String newId() {
    return "new" + sent++;
  }

  /**
   * Takes the least of three tries. The first warms the node, and on a busy machine a validator can
   * be slow enough to cost a second transaction.
   */
  private static DynamicTest budget(
      String caller, String name, int expected, Supplier<Answer> requests) {
    return DynamicTest.dynamicTest(
        name + ", by " + caller,
        () ->
            assertThat(IntStream.range(0, 3).map(unused -> roundTripsOf(requests)).min())
                .hasValue(expected));
  }

  private static int roundTripsOf(Supplier<Answer> requests) {
    double before = roundTrips();
    requests.get().ok();
    return (int) (roundTrips() - before);
  }

  private static double roundTrips() {
    return server.meters().get("viewstream.http.store.round.trips").counters().stream()
        .mapToDouble(Counter::count)
        .sum();
  }
}
