package io.viewstream.it.purging;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Conformance;
import io.viewstream.it.support.Db;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** What {@code _purge} does to a database's documents, and the routes around it. */
class PurgeRoutesTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true), 0, 0);

  private final Db db = RIG.client().createDb();

  @BeforeAll
  static void startWorker() {
    RIG.addWorker(0, 1, 2, 3);
  }

  @AfterAll
  static void close() {
    RIG.close();
  }

  @TestFactory
  Stream<DynamicTest> answersAreThoseOfCouchDb() {
    List<DynamicTest> cases =
        Conformance.tests(RIG.client(), "compat.json")
            .filter(test -> test.getDisplayName().matches(".*(purg|database information).*"))
            .toList();
    assertThat(cases).hasSize(5);
    return cases.stream();
  }

  @Test
  void aLeafTakesItsOwnAttachmentsAndAncestorsWithIt() {
    db.post(
            "_bulk_docs",
            json(
                """
        {new_edits: false, docs: [
          {_id: 'a', _revisions: {start: 3, ids: ['c', 'b', 'a']}, _attachments: {f: {data: 'AAAA'}}},
          {_id: 'a', _revisions: {start: 2, ids: ['x', 'a']}, _attachments: {f: {data: 'eA=='}}}]}"""))
        .ok();

    assertThat(purge("{a: ['3-c', '2-b', '3-c']}"))
        .isEqualTo(json("{purge_seq: null, purged: {a: ['3-c']}}"));

    assertThat(db.get("a", "revs", true).ok().get("_revisions"))
        .isEqualTo(json("{start: 2, ids: ['x', 'a']}"));
    assertThat(
            db.post("_revs_diff", json("{a: ['1-a', '2-b', '2-x', '3-c']}")).ok().at("/a/missing"))
        .isEqualTo(json("['2-b', '3-c']"));
    assertThat(db.get("a/f").text()).isEqualTo("x");
    assertThat(db.get("").ok().at("/sizes/external").asInt()).isEqualTo("{}x".length());

    purge("{a: ['2-x']}");

    assertThat(db.get("a").expect(404).json().get("reason").asText()).isEqualTo("missing");
    assertThat(db.get("").ok().at("/sizes/external").asInt()).isZero();
  }

  @Test
  void aPurgedDesignDocumentHasNoViewsAndValidatesNothing() {
    String revision =
        db.save(
            "_design/d",
            Map.of(
                "validate_doc_update",
                "() => { throw {forbidden: 'no'} }",
                "views",
                Map.of("v", Map.of("map", "d => emit(1)"))));
    db.put("a", "{}").expect(403);

    purge("{'_design/d': ['%s']}".formatted(revision));

    db.put("a", "{}").expect(201);
    db.get("_design/d/_view/v").expect(404);
    assertThat(db.get("_design_docs").ok().get("total_rows").asInt()).isZero();
  }

  @Test
  void purgingTheWinnerOfADesignDocumentPutsTheOtherInForce() {
    db.save("a", json("{}"));
    db.post(
            "_bulk_docs",
            json(
                """
        {new_edits: false, docs: [
          {_id: '_design/d', _rev: '1-a', views: {v: {map: 'd => emit("loser")'}}},
          {_id: '_design/d', _rev: '1-b', views: {v: {map: 'd => emit("winner")'}}}]}"""))
        .ok();
    assertThat(db.get("_design/d/_view/v").ok().findValuesAsText("key")).containsExactly("winner");

    purge("{'_design/d': ['1-b']}");

    assertThat(db.get("_design/d/_view/v").ok().findValuesAsText("key")).containsExactly("loser");
  }

  @Test
  void aPurgedUserCannotSignInAndOnlyAServerAdministratorSeesTheName() {
    RIG.client().put("_users", null).expect(201);
    try (GuardedServer server = new GuardedServer(RIG.namespace(), RIG.sandbox())) {
      Client ann = server.addUser("ann");
      String cookie =
          server
              .anonymous()
              .post("_session", json("{name: 'ann', password: 'a'}"))
              .header("Set-Cookie")
              .orElseThrow();
      Client browser =
          server.anonymous().header("Cookie", cookie.substring(0, cookie.indexOf(';')));
      assertThat(browser.get("_session").ok().at("/userCtx/name").asText()).isEqualTo("ann");
      String id = "org.couchdb.user:ann";
      String revision = ann.get("_users/" + id).ok().get("_rev").asText();

      server.admin().post("_users/_purge", Map.of(id, List.of(revision))).expect(201);

      ann.get("_session").expect(401);
      assertThat(browser.get("_session").ok().at("/userCtx/name").isNull()).isTrue();
      server.addUser("bob").get("_users/_purged_infos").expect(401);
    }
  }

  @Test
  void theLatestPurgesAreListedAndAllAreCounted() {
    String view = db.defineView("v", "d => emit(1)");
    assertThat(db.get("_purged_infos_limit").ok().asInt()).isEqualTo(1000);
    db.put("_purged_infos_limit", 3).expect(200);

    purge("{a: ['1-a'], b: ['1-b']}");
    purge("{c: ['%s'], d: ['1-d', '2-d']}".formatted(db.save("c", json("{}"))));

    assertThat(db.get("_purged_infos").ok().findValuesAsText("id")).containsExactly("b", "c", "d");
    db.put("_purged_infos_limit", 1).expect(200);
    assertThat(db.get("_purged_infos").ok())
        .isEqualTo(json("{purged_infos: [{id: 'd', revs: ['1-d', '2-d']}]}"));
    assertThat(db.get("").ok().get("purge_seq").asText()).startsWith("4-");
    assertThat(db.get(view).rows()).isEmpty();
    assertThat(db.get("_design/v/_info").ok().at("/view_index/purge_seq").asInt()).isEqualTo(4);
  }

  @Test
  void aRequestAtTheLimitsIsListedInFullAndOneBeyondThemIsRefused() {
    db.put("_purged_infos_limit", 2000).expect(200);
    Map<String, List<String>> request = new LinkedHashMap<>();
    IntStream.range(0, 1000).forEach(n -> request.put("d" + n, List.of("1-a")));
    Map<String, List<String>> longest =
        Map.of("a", IntStream.range(0, 1000).mapToObj(n -> n + "-" + "h".repeat(200)).toList());

    assertThat(db.post("_purge", request).expect(201).json().get("purged")).hasSize(1000);
    db.post("_purge", longest).expect(201);

    JsonNode listed = db.get("_purged_infos").ok().get("purged_infos");
    assertThat(listed).hasSize(1001);
    assertThat(listed.at("/1000/revs")).hasSize(1000);
    request.put("d0", List.of("1-a", "1-b"));
    assertThat(db.post("_purge", request).expect(400).text()).contains("at most 1000 revisions");
    request.put("d0", List.of());
    request.put("more", List.of());
    assertThat(db.post("_purge", request).expect(400).text()).contains("at most 1000 documents");
  }

  @Test
  void aMalformedRequestChangesNothing() {
    String valid = "a: ['%s']".formatted(db.save("a", json("{}")));

    for (String other :
        List.of("b: [1]", "b: ['x']", "b: null", "b: [[]]", "b: {}", "_b: []", "'': []")) {
      db.post("_purge", json("{%s, %s}".formatted(valid, other))).expect(400);
    }
    for (String limit : List.of("0", "1.5", "\"1\"", "2147483648")) {
      db.put("_purged_infos_limit", limit).expect(400);
      db.put("_auto_purge", "{\"deleted_document_ttl\":" + limit + "}").expect(400);
    }
    db.put("_auto_purge", json("{ttl: 5}")).expect(400);
    RIG.client().post("absent/_purge", "{}").expect(404);
    RIG.client().get("absent/_purged_infos").expect(404);

    db.get("a").expect(200);
    assertThat(db.get("_auto_purge").ok()).isEmpty();
  }

  @Test
  void expiryCanBeTurnedOnAndOff() {
    for (String off : List.of("{}", "{deleted_document_ttl: 'infinity'}")) {
      db.put("_auto_purge", json("{deleted_document_ttl: 60}")).expect(201);
      assertThat(db.get("_auto_purge").ok()).isEqualTo(json("{deleted_document_ttl: 60}"));
      db.put("_auto_purge", json(off)).expect(201);
      assertThat(db.get("_auto_purge").ok()).isEmpty();
    }
  }

  private JsonNode purge(String request) {
    return db.post("_purge", json(request)).expect(201).json();
  }
}
