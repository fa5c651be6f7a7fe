package io.viewstream.it.replication;

import static io.viewstream.it.replication.Fixtures.replicate;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Revision trees, local documents and the requests of a replicator. */
@ExtendWith(SharedNode.class)
class RevisionsIT {
  @Test
  void anEditThatNamesARevisionOfAnAbsentDocumentConflicts(Db db) {
    db.put("a", Map.of("_rev", "3-abc")).expect(409);
    db.put("a/file", "x", "rev", "3-abc").expect(409);
    db.get("a").expect(404);
  }

  @Test
  void latestFollowsTheBranchOfTheNamedRevision(Db db) {
    branch(db);
    replicate(db, "c", 3, "fba", "{_deleted: true}");
    assertThat(db.get("c", "rev", "1-a", "latest", true).ok().get("_rev").asText())
        .isEqualTo("3-e");
    assertThat(db.get("c", "rev", "2-b", "latest", true).ok())
        .isEqualTo(json("{_id: 'c', _rev: '3-f', _deleted: true}"));
    db.get("c", "rev", "1-z", "latest", true).expect(404);
  }

  @Test
  void aLiveDocumentGrowsFromAnyLeafButNoOtherRevision(Db db) {
    branch(db);
    db.put("c", Map.of("_rev", "2-d")).expect(409);
    assertThat(db.save("c", Map.of("_rev", "2-c"))).startsWith("3-");
    db.put("c", Map.of("_rev", "2-b", "_deleted", true)).expect(200);
  }

  @Test
  void onlyTheWinnerTellsOfItsHistoryAndRivals(Db db) {
    branch(db);
    Answer winner = db.get("c", "meta", true);
    assertThat(winner.ok())
        .isEqualTo(
            json(
                """
            {_id: 'c', _rev: '3-e', _conflicts: ['2-b'], _deleted_conflicts: ['2-c'],
             _revs_info: [{rev: '3-e', status: 'available'}, {rev: '2-d', status: 'missing'},
                          {rev: '1-a', status: 'missing'}]}
            """));
    assertThat(winner.header("ETag")).isEmpty();
    assertThat(db.get("c", "rev", "2-b", "meta", true).ok())
        .isEqualTo(json("{_id: 'c', _rev: '2-b'}"));
    assertThat(db.get("c", "local_seq", true).ok().get("_local_seq"))
        .isEqualTo(db.get("").ok().get("update_seq"));
    db.get("c", "rev", "1-a").expect(404);
  }

  @Test
  void openRevsGivesLeavesAndNamesWhatIsMissing(Db db) {
    branch(db);
    assertThat(db.get("c", "open_revs", "all").ok().findValuesAsText("_rev"))
        .containsExactly("2-b", "2-c", "3-e");
    assertThat(db.get("c", "open_revs", "[\"9-z\",\"2-d\"]", "latest", true).ok())
        .isEqualTo(json("[{ok: {_id: 'c', _rev: '3-e'}}, {missing: '9-z'}]"));
    assertThat(db.get("c", "open_revs", "[\"2-d\"]").ok()).isEqualTo(json("[{missing: '2-d'}]"));
    assertThat(
            Fixtures.outline(db.header("Accept", "*/*").get("c", "open_revs", "[\"2-b\",\"4-b\"]")))
        .isEqualTo(
            "--B|Content-Type: application/json||{\"_id\":\"c\",\"_rev\":\"2-b\"}|"
                + "--B|Content-Type: application/json; error=\"true\"||{\"missing\":\"4-b\"}|--B--");
    db.get("absent", "open_revs", "all").expect(404);
    db.get("c", "open_revs", "{}").expect(400);
  }

  @Test
  void leavesTooLargeForOneBatchAllArrive(Db db) {
    for (String hash : List.of("a", "b", "c", "d")) {
      replicate(db, "big", 1, hash, "{text: '" + hash.repeat(1_100_000) + "'}");
    }
    db.save("small", Map.of());
    JsonNode results =
        db.post("_bulk_get", json("{docs: [{id: 'big'}, {id: 'small'}]}")).ok().get("results");
    assertThat(results.get(0).findValuesAsText("_rev")).containsExactly("1-a", "1-b", "1-c", "1-d");
    assertThat(results.get(1).findValuesAsText("_id")).containsExactly("small");
  }

  @Test
  void bulkGetAnswersEachEntryInItsPlace(Db db) {
    branch(db);
    JsonNode asked =
        json(
            "{docs: [{id: 'absent'}, {}, {id: 'c', rev: '2-c'}, {id: 'c', rev: 'x'}, {id: 'c', rev: '1-a'}]}");
    assertThat(db.post("_bulk_get", asked).ok().get("results"))
        .isEqualTo(
            json(
                """
            [{id: 'absent', docs: [{error: {id: 'absent', rev: 'undefined', error: 'not_found', reason: 'missing'}}]},
             {id: null, docs: [{error: {id: null, rev: null, error: 'bad_request',
                                        reason: 'Each entry must be an object with an `id`.'}}]},
             {id: 'c', docs: [{ok: {_id: 'c', _rev: '2-c', _deleted: true}}]},
             {id: 'c', docs: [{error: {id: 'c', rev: 'x', error: 'bad_request', reason: 'Invalid rev format'}}]},
             {id: 'c', docs: [{error: {id: 'c', rev: '1-a', error: 'not_found', reason: 'missing'}}]}]
            """));
    assertThat(db.post("_bulk_get", json("{docs: []}")).ok()).isEqualTo(json("{results: []}"));
    assertThat(
            Fixtures.outline(
                db.header("Accept", "multipart/mixed")
                    .post("_bulk_get", json("{docs: [{id: 'c', rev: '2-b'}]}"))))
        .isEqualTo("--B|Content-Type: application/json||{\"_id\":\"c\",\"_rev\":\"2-b\"}|--B--");
  }

  @Test
  void multipartBulkGetNamesADocumentThatHasAttachmentsInItsHeaders(Db db) {
    String hostile = "a\r\nX-Evil: 1";
    Map<String, Object> attachments = Map.of("f", Map.of("data", "aGk="));
    List<Map<String, Object>> documents =
        List.of(
            Map.of("_id", "é b/%", "_rev", "1-a", "_attachments", attachments),
            Map.of("_id", hostile, "_rev", "1-" + hostile, "_attachments", attachments));
    db.post("_bulk_docs", Map.of("new_edits", false, "docs", documents)).ok();
    Answer answer =
        db.header("Accept", "multipart/mixed")
            .post(
                "_bulk_get", Map.of("docs", List.of(Map.of("id", "é b/%"), Map.of("id", hostile))));
    assertThat(answer.text().lines().filter(line -> line.startsWith("X-")))
        .containsExactly(
            "X-Doc-Id: é b/%",
            "X-Rev-Id: 1-a", "X-Doc-Id: a%0D%0AX-Evil%3A%201", "X-Rev-Id: 1-a%0D%0AX-Evil%3A%201");
  }

  @Test
  void aValidatorSeesTheGivenHistoryAndTwentyRevisionsOfTheReplacedOne(Db db) {
    String hashes = "zyxwvutsrqponmlkjihgfedcba";
    replicate(db, "a", 26, hashes, "{}");
    String function =
        """
        function (doc, old) {
          function show(d) { return d && d._revisions && d._revisions.start + d._revisions.ids.join(''); }
          throw {forbidden: show(doc) + ' replaces ' + show(old)};
        }""";
    db.save("_design/d", Map.of("validate_doc_update", function));
    String replaced = " replaces 26" + hashes.substring(0, 20);
    assertThat(reason(db.put("new", Map.of()))).isEqualTo("undefined replaces null");
    assertThat(reason(db.put("a", Map.of("_rev", "26-z")))).isEqualTo("26z" + replaced);
    assertThat(reason(db.delete("a", "rev", "26-z"))).isEqualTo("26z" + replaced);
    assertThat(reason(db.put("a/file", "x", "rev", "26-z"))).isEqualTo("26" + hashes + replaced);
    Map<String, Object> history = Map.of("start", 28, "ids", List.of(("21" + hashes).split("")));
    assertThat(reason(db.put("a", Map.of("_revisions", history), "new_edits", false)))
        .isEqualTo("2821" + hashes + replaced);
  }

  @Test
  void aFilterSeesEachWordOfAHeadersNameCapitalised(Db db) {
    db.save("a", Map.of("header", "X-Tenant-Id"));
    db.save("b", Map.of("header", "x-TENANT-id"));
    String function = "function (doc, req) { return req.headers[doc.header] === 'One'; }";
    db.save("_design/d", Map.of("filters", Map.of("f", function)));
    JsonNode feed = db.header("x-TENANT-id", "One").get("_changes", "filter", "d/f").ok();
    assertThat(feed.findValuesAsText("id")).containsExactly("a");
  }

  @Test
  void aDiffNamesWhatIsMissingAndTheLeavesItMayDescendFrom(Db db) {
    branch(db);
    JsonNode offer = json("{c: ['3-q', '2-d', '3-e'], z: []}");
    assertThat(db.post("_revs_diff", offer).ok())
        .isEqualTo(json("{c: {missing: ['3-q'], possible_ancestors: ['2-b', '2-c']}}"));
    assertThat(db.post("_missing_revs", offer).ok())
        .isEqualTo(json("{missing_revs: {c: ['3-q']}}"));
    db.post("_revs_diff", json("{c: '1-a'}")).expect(400);
  }

  @Test
  void aReplicatedHashMayBeEmpty(Db db) {
    db.put("a", Map.of("_rev", "1-"), "new_edits", false).expect(201);
    assertThat(db.get("a", "rev", "1-").ok()).isEqualTo(json("{_id: 'a', _rev: '1-'}"));
  }

  @Test
  void theRevisionsLimitCutsHistory(Db db) {
    assertThat(db.get("_revs_limit").ok().asInt()).isEqualTo(1000);
    db.put("_revs_limit", "0").expect(400);
    db.put("_revs_limit", "2").expect(200);
    replicate(db, "a", 4, "dcba", "{}");
    assertThat(db.get("_revs_limit").ok().asInt()).isEqualTo(2);
    assertThat(db.get("a", "revs", true).ok().get("_revisions"))
        .isEqualTo(json("{start: 4, ids: ['d', 'c']}"));
  }

  @Test
  void aCopyOutlivesItsSourceAndReplacesOnlyANamedRevision(Db db) {
    String source = db.save("a", json("{n: 1, _attachments: {f: {data: 'aGk='}}}"));
    String copy =
        db.header("Destination", "b%2Fc")
            .send("COPY", "a", null)
            .expect(201)
            .json()
            .get("rev")
            .asText();
    db.header("Destination", "b%2Fc").send("COPY", "a", null).expect(409);
    db.header("Destination", "b%2Fc?rev=" + copy).send("COPY", "a", null).expect(201);
    db.send("COPY", "a", null).expect(400);
    db.delete("a", "rev", source).expect(200);
    assertThat(db.get("b%2Fc").ok().get("n").asInt()).isEqualTo(1);
    assertThat(db.get("b%2Fc/f").text()).isEqualTo("hi");
  }

  @Test
  void localDocumentsCountTheirWritesAndNeverConflict(Db db) {
    assertThat(db.save("_local/a", Map.of("text", "x".repeat(200_000)))).isEqualTo("0-1");
    assertThat(db.save("_local/a", Map.of("_rev", "0-7", "n", 1))).isEqualTo("0-8");
    db.put("_local/a", Map.of("_rev", "1-a")).expect(400);
    db.put("_local/a/file", "x").expect(400);
    assertThat(db.load(List.of(Map.of("_id", "_local/b"), Map.of("_id", "plain"))))
        .containsEntry("_local/b", "0-1");
    assertThat(db.walk("_local_docs", 1, "include_docs", true).stream().map(row -> row.get("doc")))
        .containsExactly(
            json("{_id: '_local/a', _rev: '0-8', n: 1}"), json("{_id: '_local/b', _rev: '0-1'}"));
    assertThat(db.delete("_local%2Fa").ok().get("rev").asText()).isEqualTo("0-0");
    db.delete("_local/a").expect(404);
    assertThat(db.post("_local_docs", json("{keys: ['_local/a', '_local/b']}")).rows())
        .containsExactly(
            json("{key: '_local/a', error: 'not_found'}"),
            json("{id: '_local/b', key: '_local/b', value: {rev: '0-1'}}"));
  }

  @Test
  void theStartTimeChangesOnlyWhenADatabaseIsCreatedAnew(Db db) {
    JsonNode first = db.get("").ok().get("instance_start_time");
    db.post("_compact", null).expect(202);
    assertThat(
            db.post("_ensure_full_commit", null).expect(201).json().required("instance_start_time"))
        .isEqualTo(first);
    db.delete("").expect(200);
    db.post("_compact", null).expect(404);
    db.put("", null).expect(201);
    assertThat(db.get("").ok().get("instance_start_time")).isNotEqualTo(first);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{language: 'erlang', views: {v: {map: 'fun({Doc}) -> ok end.'}}}",
        "{language: 'query', views: {v: {map: {fields: {n: 'asc'}}, reduce: '_count'}}}",
        "{shows: {s: 'x'}, lists: {l: 'x'}, updates: {u: 'x'}, rewrites: [], validate_doc_update: 'x'}",
        "{views: {v: {map: 'function ('}}}",
        "{views: 7}"
      })
  void aReplicatedDesignDocumentIsStoredWholeWhateverItUses(String members, Db db) {
    replicate(db, "_design/d", 1, "a", members);
    assertThat(db.get("_design/d").ok())
        .isEqualTo(((ObjectNode) json(members)).put("_id", "_design/d").put("_rev", "1-a"));
  }

  /** Leaves 3-e, 2-b and the deleted 2-c, all from 1-a. */
  private static String reason(Answer refusal) {
    return refusal.expect(403).json().required("reason").asText();
  }

  private static void branch(Db db) {
    replicate(db, "c", 2, "ba", "{}");
    replicate(db, "c", 2, "ca", "{_deleted: true}");
    replicate(db, "c", 3, "eda", "{}");
  }
}
