package io.viewstream.it.replicator;

import static io.viewstream.it.replicator.Samples.contents;
import static io.viewstream.it.replicator.Samples.fill;
import static io.viewstream.it.replicator.Samples.ids;
import static io.viewstream.it.replicator.Samples.numbered;
import static io.viewstream.it.replicator.Samples.startReplicator;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.replicator.jobs.Replicator;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code POST /_replicate}, with each end reached by name or over HTTP. */
class ReplicateTest {
  private static final Settings SETTINGS =
      Settings.DEFAULTS.with(EditParser.MAX_DOCUMENT_BYTES, 800_000);
  private static final Rig RIG = new Rig(SETTINGS, 0, 0);
  private static final Replicator REPLICATOR = startReplicator(RIG, SETTINGS, "one", false);
  private static final Client JOBS = RIG.serve(REPLICATOR.routes());

  private final Db source = RIG.client().createDb();
  private final Db target = RIG.client().db(source.name() + "/copy");

  @AfterAll
  static void stop() {
    REPLICATOR.close();
    RIG.close();
  }

  @ParameterizedTest
  @CsvSource({"name, name, true", "url, name, true", "name, url, true", "url, url, false"})
  void copiesEveryLeafWithItsHistoryAndAttachments(String from, String to, boolean bulkGet) {
    fill(source);
    ObjectNode request = request(from, to, "{worker_batch_size: 3}").put("use_bulk_get", bulkGet);

    JsonNode first = JOBS.post("_replicate", request).ok();

    assertThat(counts(first)).containsExactly(11, 11, 11, 0);
    assertThat(contents(target)).hasSize(10).isEqualTo(contents(source));
    assertThat(JOBS.post("_replicate", request).ok().path("no_changes").asBoolean()).isTrue();

    source
        .put("picture/second", "more", "rev", source.get("picture").ok().get("_rev").asText())
        .expect(201);
    JsonNode second = JOBS.post("_replicate", request).ok();

    assertThat(counts(second)).containsExactly(12, 12, 12, 0);
    assertThat(second.at("/history/0/start_last_seq")).isEqualTo(first.get("source_last_seq"));
    assertThat(contents(target)).isEqualTo(contents(source));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "{doc_ids: ['d%31', 'd4', 'absent']}                            | d1 d4",
        "{selector: {n: {$gt: 3}}}                                      | d4 d5",
        "{filter: 'f/by', query_params: {by: 3, since: 'now', limit: 1}} | d0 d3",
        "{filter: '_view', query_params: {view: 'f/small'}}             | d0 d1",
        "{filter: '_design'}                                            | _design/f"
      })
  void copiesOnlyWhatIsSelected(String selection, String expected) {
    source.load(numbered(6));
    source.save(
        "_design/f",
        json(
            """
        {filters: {by: 'function (doc, req) { return doc.n % req.query.by === 0 }'},
         views: {small: {map: 'function (doc) { if (doc.n < 2) emit(1) }'}}}"""));
    for (String from : List.of("name", "url")) {
      JOBS.post("_replicate", request(from, "name", selection)).ok();
      assertThat(ids(target)).as(from).containsExactly(expected.split(" ", -1));
      target.close();
    }
  }

  @ParameterizedTest
  @CsvSource({"name", "url"})
  void createsAPartitionedTargetAndSkipsTheIdsThatItRefuses(String to) {
    source.load(List.of(Map.of("_id", "p:a"), Map.of("_id", "plain"), Map.of("_id", "q:a")));
    JsonNode result =
        JOBS.post("_replicate", request("name", to, "{create_target_params: {partitioned: true}}"))
            .ok();
    assertThat(counts(result)).containsExactly(3, 3, 2, 1);
    assertThat(target.get("").ok().get("props")).isEqualTo(json("{partitioned: true}"));
    assertThat(ids(target)).containsExactly("p:a", "q:a");
  }

  @Test
  void startsOverIfTheTargetIsNewOrTheFilterHasChanged() {
    source.load(numbered(3));
    String revision = source.save("_design/f", json("{filters: {f: 'doc => doc.n === 0'}}"));
    ObjectNode request = request("name", "url", "{filter: 'f/f'}");
    JOBS.post("_replicate", request).ok();
    target.close();

    JOBS.post("_replicate", request).ok();
    assertThat(ids(target)).containsExactly("d0");

    source.save(
        "_design/f", json("{_rev: '%s', filters: {f: 'doc => doc.n < 2'}}".formatted(revision)));
    JOBS.post("_replicate", request).ok();
    assertThat(ids(target)).containsExactly("d0", "d1");
  }

  @Test
  void resumesFromTheOlderCheckpointIfOneSideWasRestored() {
    source.load(numbered(1));
    JsonNode first = JOBS.post("_replicate", request("name", "name", "{}")).ok();
    String id = target.get("_local_docs").rows().get(0).get("id").asText();
    JsonNode backup = target.get(id).ok();
    source.save("later", Map.of());
    JOBS.post("_replicate", request("name", "name", "{}")).ok();
    target.put(id, backup).expect(201);

    JsonNode third = JOBS.post("_replicate", request("name", "name", "{}")).ok();

    assertThat(third.at("/history/0/start_last_seq")).isEqualTo(first.get("source_last_seq"));
  }

  @ParameterizedTest
  @CsvSource({"name, true", "url, true", "url, false"})
  void sinceSeqAppliesOnlyUntilItsOwnCheckpointExists(String from, boolean now) {
    source.save("old", Map.of());
    ObjectNode request =
        request(from, "name", "{}")
            .put("since_seq", now ? "now" : source.get("").ok().get("update_seq").asText());
    JOBS.post("_replicate", request).ok();
    source.save("new", Map.of());

    JOBS.post("_replicate", request).ok();
    assertThat(ids(target)).containsExactly("new");
    assertThat(JOBS.post("_replicate", request).ok().path("no_changes").asBoolean()).isTrue();

    JOBS.post("_replicate", request(from, "name", "{}")).ok();
    assertThat(ids(target)).containsExactly("new", "old");
  }

  @ParameterizedTest
  @CsvSource({
    "doc => doc.no.such, {}",
    "doc => doc.no.such, {_attachments: {a: {data: 'YQ=='}}}",
    "'', {}"
  })
  void aValidationFunctionThatFailsLosesNoRevision(String function, String document) {
    source.save("a", json(document));
    target.put("", null).expect(201);
    String revision = target.save("_design/v", Map.of("validate_doc_update", function));
    ObjectNode request = request("name", "name", "{retries_per_request: 0}");

    assertThat(JOBS.post("_replicate", request).expect(503).json().get("reason").asText())
        .startsWith(
            "The document `a` could not be validated. The validate_doc_update of _design/v");

    target.delete("_design/v", "rev", revision).expect(200);
    assertThat(counts(JOBS.post("_replicate", request).ok())).containsExactly(1, 1, 1, 0);
    assertThat(ids(target)).containsExactly("a");
  }

  @Test
  void canSkipOldChangesConflictsAndCheckpoints() {
    source.save("old", Map.of());
    String since = source.get("").ok().get("update_seq").asText();
    source
        .post(
            "_bulk_docs",
            json("{new_edits: false, docs: [{_id: 'a', _rev: '1-a'}, {_id: 'a', _rev: '1-b'}]}"))
        .expect(201);

    JsonNode answer =
        JOBS.post(
                "_replicate",
                request("url", "name", "{winning_revs_only: true, use_checkpoints: false}")
                    .put("since_seq", since))
            .ok();

    assertThat(answer).isEqualTo(json("{ok: true, use_checkpoints: false}"));
    assertThat(target.get("_changes", "style", "all_docs").ok().findValuesAsText("rev"))
        .containsExactly("1-b");
    assertThat(source.get("_local_docs").rows()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"name", "url"})
  void countsWhatTheTargetRefusesAndCopiesTheRest(String to) {
    source.load(numbered(4));
    source.save("file", json("{n: 1, _attachments: {a: {data: 'YQ=='}}}"));
    // The parser of this test's servers would refuse this document, so it is written with another.
    new DocumentWriter(
            RIG.namespace(),
            RIG.sandbox(),
            RIG.kinds(),
            Settings.DEFAULTS,
            Clock.systemUTC(),
            new SimpleMeterRegistry())
        .write(
            new DatabaseReference(source.name()),
            new User(Optional.empty(), List.of(User.ADMIN_ROLE)),
            new Edit(
                "huge",
                List.of(),
                false,
                ("{\"x\":\"" + "x".repeat(900_000) + "\"}").getBytes(UTF_8),
                List.of()),
            EditMode.NEW_EDITS);
    target.put("", null).expect(201);
    target.save(
        "_design/v",
        json("{validate_doc_update: 'doc => { if (doc.n === 1) throw {forbidden: \"No.\"} }'}"));

    JsonNode answer = JOBS.post("_replicate", request("name", to, "{}")).ok();

    assertThat(counts(answer)).containsExactly(6, 6, 3, 3);
    assertThat(ids(target)).containsExactly("_design/v", "d0", "d2", "d3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"name", "url"})
  void aContinuousJobFollowsItsSourceUntilItIsCancelled(String from) {
    ObjectNode request = request(from, "name", "{continuous: true}");
    String id = JOBS.post("_replicate", request).expect(202).json().get("_local_id").asText();
    source.save("a", Map.of());

    await()
        .until(() -> JOBS.get("_scheduler/jobs/" + id).ok().at("/info/docs_written").asInt() == 1);
    assertThat(id).matches("[0-9a-f]{32}\\+continuous\\+create_target");
    assertThat(ids(target)).containsExactly("a");
    JOBS.post("_replicate", request).expect(202);
    assertThat(JOBS.get("_scheduler/jobs/" + id).ok().findValuesAsText("type"))
        .containsExactly("started", "added");
    assertThat(REPLICATOR.activeTasks())
        .map(
            task ->
                List.of("type", "replication_id", "node", "target", "docs_written").stream()
                    .map(name -> task.get(name).asText())
                    .toList())
        .containsExactly(List.of("replication", id, "one", target.name(), "1"));

    Object cancel =
        from.equals("name")
            ? request.put("cancel", true)
            : Map.of("cancel", true, "replication_id", id);
    assertThat(JOBS.post("_replicate", cancel).ok())
        .isEqualTo(json("{ok: true, _local_id: '%s'}".formatted(id)));
    JOBS.post("_replicate", cancel).expect(404);
    assertThat(JOBS.get("_scheduler/jobs").ok())
        .isEqualTo(json("{total_rows: 0, offset: 0, jobs: []}"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "{source: 'absent'}                          | 404 | could not open absent",
        "{create_target: false}                      | 404 | could not open test_",
        "{source: null}                              | 400 | must be a database's name, a URL",
        "{source: 'Capital'}                         | 400 | begins with a letter from a to z",
        "{source: 'ftp://a:hunter2@127.0.0.1/db'}    | 400 | must be a URL such as",
        "{source: 'a:hunter2@127.0.0.1/db'}          | 400 | must be a URL such as",
        "{source: 'http://127.0.0.1:1/hunter2@x/db'} | 400 | must be a URL such as",
        "{source: {url: 'http://127.0.0.1:1/db', headers: {X: 'hunter2\\n'}}} | 400 | printable ASCII",
        "{source: {url: 'http://127.0.0.1:1/db', auth: {iam: {key: 'hunter2'}}}} | 400 | Send other credentials",
        "{proxy: 'http://a:hunter2@127.0.0.1:1'}     | 400 | is not supported",
        "{continuous: 'yes'}                         | 400 | must be a boolean",
        "{worker_processes: 0}                       | 400 | 1 or more",
        "{doc_ids: ['a'], selector: {}}              | 400 | mutually exclusive",
        "{filter: 'nope'}                            | 400 | designname/filtername",
        "{filter: 'no/pe'}                           | 404 | missing",
        "{selector: {a: {$nope: 1}}}                 | 400 | $nope"
      })
  void aBadRequestIsRefusedWithItsCauseAndWithoutItsPassword(
      String members, int status, String reason) {
    assertThat(
            JOBS.post("_replicate", request("name", "name", members))
                .expect(status)
                .json()
                .get("reason")
                .asText())
        .contains(reason)
        .doesNotContain("hunter2");
  }

  @Test
  void aNodeWithoutTheRoleSaysWhenNoOtherHasIt() {
    Client other = RIG.serve(new Replicator(RIG.namespace(), Settings.DEFAULTS).routes());
    assertThat(other.post("_replicate", request("name", "name", "{}")).expect(503).text())
        .contains("No running node has the replicator role");
  }

  private ObjectNode request(String from, String to, String members) {
    ObjectNode request = (ObjectNode) json("{create_target: true}");
    request.put("source", from.equals("url") ? source.url() : source.name());
    request.put("target", to.equals("url") ? target.url() : target.name());
    return request.setAll((ObjectNode) json(members));
  }

  private static List<Integer> counts(JsonNode answer) {
    return Stream.of("missing_found", "docs_read", "docs_written", "doc_write_failures")
        .map(name -> answer.at("/history/0/" + name).asInt(-1))
        .toList();
  }
}
