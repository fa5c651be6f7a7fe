package io.viewstream.it.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.index.rows.RowLogTrimmer;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Json;
import io.viewstream.query.freshness.IndexUpdater;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Checks the lines of live queries, their tokens, and how their feeds end. */
class LiveQueryTest {
  private static final Rig RIG = Rig.start();
  private static final String MAP =
      "function (d) { (d.rows || []).forEach(function (r) { emit(r[0], r[1]) }) }";
  private static final String RESET = "{'reset':true}";

  private final Db db = RIG.client().createDb();
  private final String view = db.defineView("v", MAP, "_sum");
  private final List<Follower> followers = new ArrayList<>();

  @AfterEach
  void hangUp() throws IOException {
    for (Follower follower : followers) {
      follower.close();
    }
  }

  @AfterAll
  static void close() {
    RIG.close();
  }

  @Test
  void aLineHasAllRowsOfItsDocumentInTheRange() {
    save("a", "[[3,1],[9,1],[2,1]]");
    save("outside", "[[9,1]]");
    Follower follower = follow("reduce", false, "startkey", 2, "endkey", 5);
    assertThat(follower.next())
        .containsExactly("{'id':'a','rows':[{'key':2,'value':1},{'key':3,'value':1}]}");

    save("outside", "[[8,1]]");
    save("a", "[[3,7],[2,1]]");
    assertThat(follower.next())
        .containsExactly("{'id':'a','rows':[{'key':2,'value':1},{'key':3,'value':7}]}");
    save("a", "[[1,1]]");
    assertThat(follower.next()).containsExactly("{'id':'a','rows':[]}");
  }

  @Test
  void aGroupGetsItsNewValueOrItsEnd() {
    save("a", "[[['x',1],1],[['y',1],2]]");
    Follower groups = follow("group_level", 1);
    Follower total = follow();
    assertThat(groups.next()).containsExactly("{'key':['x'],'value':1}", "{'key':['y'],'value':2}");
    assertThat(total.next()).containsExactly("{'key':null,'value':3}");

    save("a", "[[['x',1],1],[['x',2],5]]");
    assertThat(groups.next())
        .containsExactly("{'key':['x'],'value':6}", "{'key':['y'],'deleted':true}");
    assertThat(total.next()).containsExactly("{'key':null,'value':6}");
    save("a", "[]");
    assertThat(total.next()).containsExactly("{'key':null,'deleted':true}");
  }

  @Test
  void aGroupWhoseSpellingChangesIsDeletedUnderTheOldOne() {
    save("b", "[['\u00e9',1]]");
    Follower follower = follow("group", true);
    follower.next();

    save("a", "[['e\u0301',2]]");
    assertThat(follower.next())
        .containsExactly("{'key':'\u00e9','deleted':true}", "{'key':'e\u0301','value':3}");
    save("a", "[]");
    assertThat(follower.next())
        .containsExactly("{'key':'e\u0301','deleted':true}", "{'key':'\u00e9','value':1}");
  }

  @Test
  void keysMayComeInABody() {
    save("a", "[[1,1],[2,2],[3,3]]");
    assertThat(db.post(view + "/_changes?group=true&timeout=0", "{\"keys\":[3,1,3]}").text())
        .startsWith("{\"key\":3,\"value\":3}\n{\"key\":1,\"value\":1}\n{\"since\":");
    for (String query : List.of("group=true", "reduce=false", "reduce=false&limit=1")) {
      assertThat(db.post(view + "/_changes?timeout=0&" + query, "{\"keys\":[]}").text())
          .startsWith("{\"since\":");
    }
  }

  @Test
  void withALimitRowsEnterAndLeaveTheTop() {
    IntStream.of(1, 2, 3).forEach(n -> save("d" + n, "[[" + n + ",0]]"));
    Follower top = follow("reduce", false, "descending", true, "limit", 2);
    assertThat(top.next()).containsExactly(row("d3", 3), row("d2", 2));

    save("d1", "[[4,0]]");
    assertThat(top.next()).containsExactly("{'id':'d2','rows':[]}", row("d1", 4));
    save("d3", "[]");
    assertThat(top.next()).containsExactly("{'id':'d3','rows':[]}", row("d2", 2));
  }

  @Test
  void aTokenResumesOnAnotherServerWithOnlyWhatWasMissed() throws IOException {
    save("a", "[[1,0]]");
    Follower first = follow("reduce", false, "timeout", 0);
    first.next();
    save("b", "[[2,0]]");

    try (GuardedServer other = new GuardedServer(RIG.namespace(), RIG.sandbox());
        Follower resumed =
            new Follower(
                other.admin().db(db.name()), view, "reduce", false, "since", first.token())) {
      assertThat(resumed.next()).containsExactly(row("b", 2));
      assertThat(resumed.token()).hasSize(35).isNotEqualTo(first.token());
    }
  }

  @Test
  void aTokenOfAnotherQueryOrOfALogThatIsGoneGivesAReset() {
    save("a", "[[1,0]]");
    Follower first = follow("reduce", false, "timeout", 0);
    first.next();
    assertThat(follow("reduce", false, "key", 1, "since", first.token()).next())
        .containsExactly(RESET, row("a", 1));
    assertThat(follow("reduce", false, "since", first.token()).next()).isEmpty();

    new RowLogTrimmer(RIG.namespace(), Settings.DEFAULTS)
        .trimAll(Instant.now().plus(Duration.ofHours(1)));
    assertThat(follow("reduce", false, "since", first.token()).next())
        .containsExactly(RESET, row("a", 1));
  }

  @Test
  void aNewReduceOrARebuildResetsAnOpenFeed() {
    save("a", "[[1,5]]");
    Follower follower = follow();
    follower.next();

    update("_design/v", Map.of("views", Map.of("v", Map.of("map", MAP, "reduce", "_count"))));
    assertThat(follower.next()).containsExactly(RESET, "{'key':null,'value':1}");

    db.post("_design/v/_rebuild?from=store", "{}").expect(202);
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> RIG.client().get("_active_tasks").ok().isEmpty());
    save("b", "[[1,5]]");
    await().until(() -> follower.next().contains(RESET));
  }

  @Test
  void aFeedEndsWithTheReasonWhenItsQueryCannotGoOn() {
    Follower groups = follow("group", true);
    Follower rows = follow("reduce", false);
    List.of(groups, rows).forEach(Follower::next);

    update("_design/v", Map.of("views", Map.of("v", Map.of("map", MAP))));
    assertThat(groups.next())
        .containsExactly(
            "{'error':'query_parse_error','reason':'Invalid use of grouping on a map view.'}");
    assertThat(rows.next()).containsExactly(RESET);
    db.close();
    assertThat(rows.next())
        .containsExactly("{'error':'not_found','reason':'Database does not exist.'}");
    assertThat(rows.readLine()).isNull();
  }

  @Test
  void nothingIsSentAfterRightsAreRevoked() throws IOException {
    try (GuardedServer guarded = new GuardedServer(RIG.namespace(), RIG.sandbox())) {
      guarded.admin().put("_users", null);
      db.put("_security", Map.of("members", Map.of("names", List.of("ann")))).expect(200);
      try (Follower follower = new Follower(guarded.addUser("ann").db(db.name()), view)) {
        assertThat(follower.next()).isEmpty();
        db.put("_security", Map.of("members", Map.of("names", List.of("bob")))).expect(200);
        save("a", "[[1,1]]");
        assertThatThrownBy(follower::readLine).isInstanceOf(UncheckedIOException.class);
      }
    }
  }

  @Test
  void anEventSourceGetsItsTokenAsTheEventId() {
    save("a", "[[1,1]]");
    String path = view + "/_changes?feed=eventsource&timeout=0";
    String text = db.get(path).text();
    String token = text.substring(text.lastIndexOf("id: ") + 4).strip();
    String last = "data: {\"since\":\"%s\"}\nid: %s\n\n".formatted(token, token);
    String group = "data: {\"key\":null,\"value\":1}\n\n";

    assertThat(text).isEqualTo("id: 0\n\n" + group + last);
    assertThat(db.header("Last-Event-ID", token).get(path).text()).isEqualTo(last);
    assertThat(db.header("Last-Event-ID", "0").get(path).text())
        .isEqualTo("data: {\"reset\":true}\nid: 0\n\n" + group + last);
  }

  @Test
  void aHeartbeatBringsANewerTokenAfterChangesOutsideTheQuery() {
    Follower follower = follow("key", 1, "heartbeat", 5);
    follower.next();
    String before = follower.token();
    assertThat(follower.readLine()).isEmpty();

    save("a", "[[2,1]]");
    assertThat(follower.next()).isEmpty();
    assertThat(follower.token()).isNotEqualTo(before);
  }

  @Test
  void anErrorOfTheJvmInARoundBreaksItsFeeds() {
    try (Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
        ChangeFeeds feeds =
            new ChangeFeeds(rig.namespace(), rig.sandbox(), new SimpleMeterRegistry())) {
      Db own = rig.client().createDb();
      own.save("a", Map.of());
      String behind = own.defineView("v", MAP);
      IndexUpdater failing =
          (transaction, generation, lanes) -> {
            throw new StackOverflowError();
          };
      Client node = rig.serve(feeds.viewRoutes(failing, Settings.DEFAULTS));
      assertThatThrownBy(() -> new Follower(node.db(own.name()), behind).readLine())
          .isInstanceOf(UncheckedIOException.class);
    }
  }

  @Test
  void badParametersAreRefusedByName() {
    Map.of(
            "since=now", "`since` must be 0, or a token",
            "feed=longpoll", "continuous or eventsource",
            "skip=1", "does not take `skip`",
            "include_docs=true", "does not take `include_docs`",
            "limit=1001", "from 1 to 1000",
            "startkey=2&endkey=1", "No rows can match",
            "heartbeat=0", "`heartbeat` must be")
        .forEach(
            (query, reason) ->
                assertThat(
                        db.get(view + "/_changes?" + query)
                            .expect(400)
                            .json()
                            .get("reason")
                            .asText())
                    .contains(reason));
    db.get("_design/v/_view/missing/_changes").expect(404);
  }

  /** The first documents are indexed by a build, which stores most of the ID index in blocks. */
  @Test
  void aLargeFirstResultHasOneLineForEachDocument() {
    db.load(
        IntStream.range(0, 2400)
            .mapToObj(
                n -> Map.of("_id", "d" + n, "rows", List.of(List.of(n, 1), List.of(5000 - n, 2))))
            .toList());
    String built = db.defineView("built", MAP + " ");
    Follower follower = new Follower(db, built, "descending", true, "startkey", 4900);
    followers.add(follower);

    assertThat(follower.next()).hasSize(2400);
    assertThat(new HashSet<>(follower.rows()))
        .isEqualTo(new HashSet<>(db.get(built, "endkey", 4900).rows()));
  }

  /**
   * Each write moves an amount between two groups, so every answer of a query has the same total.
   */
  @Test
  void atEachTokenTheGroupsAreOfOneMoment() {
    List<String> ids = List.of("a", "b", "c", "d");
    ids.forEach(id -> save(id, "[[0,1]]"));
    Follower follower = follow("group", true);
    follower.next();
    Random random = new Random(1);
    CompletableFuture<Void> writes =
        CompletableFuture.runAsync(
            () -> {
              IntStream.range(0, 40)
                  .forEach(n -> save(ids.get(n % 4), "[[" + random.nextInt(50) + ",1]]"));
              save("a", "[['last',1]]");
            });

    while (follower.rows().stream().noneMatch(row -> row.get("key").isTextual())) {
      follower.next();
      assertThat(follower.rows().stream().mapToInt(row -> row.get("value").asInt()).sum())
          .isEqualTo(4);
    }
    writes.join();
  }

  /** With 1,100 groups of two rows each, the first result of the whole view takes two batches. */
  @Test
  void aChainedViewCanBeFollowed() {
    db.load(
        IntStream.range(0, 1100)
            .mapToObj(n -> Map.of("rows", List.of(List.of("p" + n, n))))
            .toList());
    String ranks = "function (row) { emit(row.value, 0); emit(-1, row.value) }";
    update(
        "_design/v",
        Map.of(
            "views", Map.of("v", Map.of("map", MAP, "reduce", "_sum")),
            "chained_views", Map.of("top", Map.of("source", "v", "group", true, "map", ranks))));
    String chained = "_design/v/_view/top";
    Follower top = new Follower(db, chained, "descending", true, "limit", 1);
    Follower all = new Follower(db, chained);
    followers.addAll(List.of(top, all));
    assertThat(top.next()).containsExactly(row("\\'p1099\\'", 1099));
    assertThat(all.next()).hasSize(1100);

    save("a", "[['p7',5000]]");
    assertThat(top.next()).containsExactly("{'id':'\\'p1099\\'','rows':[]}", row("\\'p7\\'", 5007));
    assertThat(all.next()).hasSize(1);
    assertThat(new HashSet<>(all.rows())).isEqualTo(new HashSet<>(db.get(chained).rows()));
  }

  private static String row(String id, int key) {
    return "{'id':'%s','rows':[{'key':%d,'value':0}]}".formatted(id, key);
  }

  private Follower follow(Object... query) {
    followers.add(new Follower(db, view, query));
    return followers.get(followers.size() - 1);
  }

  private void save(String id, String rows) {
    update(id, Map.of("rows", Json.json(rows)));
  }

  private void update(String id, Map<String, Object> body) {
    Answer old = db.get(id);
    Map<String, Object> document = new HashMap<>(body);
    if (old.status() == 200) {
      document.put("_rev", old.json().get("_rev"));
    }
    db.save(id, document);
  }
}
