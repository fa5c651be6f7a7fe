package io.viewstream.it.replicator;

import static io.viewstream.it.replicator.Samples.ids;
import static io.viewstream.it.replicator.Samples.numbered;
import static io.viewstream.it.replicator.Samples.startReplicator;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.store.RangeRead;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * The documents of {@code _replicator}: their jobs, their states, their rights and their passwords.
 */
class ReplicatorDatabaseTest {
  private static final String PASSWORD = "hunter2/\u00e9";

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db documents = rig.client().db("_replicator");
  private final Db source = rig.client().createDb();
  private final Db target = rig.client().createDb();
  private final Client scheduler =
      rig.serve(new Replicator(rig.namespace(), Settings.DEFAULTS).routes());
  private final List<AutoCloseable> parts = new ArrayList<>();

  @BeforeEach
  void createDatabase() {
    documents.put("", null).expect(201);
  }

  @AfterEach
  void stop() throws Exception {
    for (AutoCloseable part : parts) {
      part.close();
    }
    rig.close();
  }

  @Test
  void aDocumentSaysHowItsReplicationEnded() {
    source.load(numbered(3));
    documents.save("a", between(source, target));
    documents.save("b", between(target, source).put("continuous", true));
    documents.save("c", between(target, source).put("continuous", true));
    documents
        .post("_bulk_docs", json("{new_edits: false, docs: [{_id: 'd', _rev: '1-a', source: 1}]}"))
        .expect(201);
    documents.save("e", between(source, rig.client().db("absent")));
    assertThat(states()).containsOnly("initializing");

    start("one", 500, false);

    await()
        .until(
            () -> states().equals(List.of("completed", "running", "failed", "failed", "crashing")));
    await().until(() -> report("a").get("id").isNull());
    assertThat(documents.get("a").ok().at("/_replication_stats/docs_written").asInt()).isEqualTo(3);
    assertThat(report("a").at("/info/docs_written").asInt()).isEqualTo(3);
    assertThat(documents.get("c").ok().get("_replication_state_reason").asText())
        .endsWith("already started by the document `b` of _replicator.");
    assertThat(report("d").at("/info/error").asText()).startsWith("`source` must be");
    assertThat(
            scheduler
                .get("_scheduler/docs", "states", "failed", "skip", 1)
                .ok()
                .findValuesAsText("doc_id"))
        .containsExactly("d");
    await()
        .until(
            () ->
                report("e")
                    .at("/info/error")
                    .asText()
                    .equals("db_not_found: could not open absent"));

    rig.client().put("absent", null).expect(201);
    await().until(() -> report("e").get("state").asText().equals("completed"));

    documents.delete("").expect(200);
    await().until(() -> scheduler.get("_scheduler/jobs").ok().get("jobs").isEmpty());
  }

  @Test
  void editingADocumentReplacesItsJobAndDeletingItEndsTheJob() {
    start("one", 500, false);
    source.load(numbered(3));
    ObjectNode document = between(source, target).put("continuous", true);
    String first = documents.save("a", document.set("doc_ids", json("['d0']")));
    await().until(() -> ids(target).equals(List.of("d0")));

    String second = documents.save("a", document.put("_rev", first).set("doc_ids", json("['d2']")));
    await().until(() -> ids(target).equals(List.of("d0", "d2")));
    assertThat(scheduler.get("_scheduler/jobs").ok().findValuesAsText("doc_id"))
        .containsExactly("a");

    documents.delete("a", "rev", second).expect(200);
    await().until(() -> scheduler.get("_scheduler/jobs").ok().get("jobs").isEmpty());
  }

  @Test
  void aJobThatStartedFromNowMissesNothingWhenItMoves() {
    source.save("before", Map.of());
    Replicator one = start("one", 500, true);
    documents.save("a", between(source, target).put("continuous", true).put("since_seq", "now"));
    await().until(() -> report("a").at("/info/through_seq").isTextual());

    one.close();
    source.save("between", Map.of());
    start("two", 500, true);

    await().until(() -> ids(target).equals(List.of("between")));
  }

  @Test
  void jobsAreSharedAmongNodesAndMoveWhenOneStops() {
    Replicator one = start("one", 1, true);
    start("two", 500, true);
    documents.save("a", between(source, target).put("continuous", true));
    documents.save("b", between(target, source).put("continuous", true));
    await()
        .until(
            () ->
                Set.copyOf(scheduler.get("_scheduler/jobs").ok().findValuesAsText("node"))
                    .equals(Set.of("one", "two")));

    one.close();
    source.save("left", Map.of());
    target.save("right", Map.of());

    await()
        .until(
            () -> ids(source).equals(List.of("left", "right")) && ids(target).equals(ids(source)));
    assertThat(scheduler.get("_scheduler/jobs").ok().findValuesAsText("node"))
        .containsExactly("two", "two");
  }

  @Test
  void onlyServerAdministratorsWriteWhateverTheSecurityObjectSays() {
    GuardedServer server = guarded();
    Db asUser = server.addUser("bo").db("_replicator");
    documents.put("_security", json("{admins: {names: ['bo']}}")).expect(200);
    String revision = server.admin().db("_replicator").save("a", between(source, target));

    assertThat(asUser.get("a").ok().get("owner").asText()).isEqualTo("a");
    asUser.put("b", between(source, target)).expect(401);
    asUser.put("_design/b", "{}").expect(401);
    asUser.delete("a", "rev", revision).expect(401);
    asUser.header("Destination", "b").send("COPY", "a", null).expect(401);
    assertThat(
            asUser
                .post("_bulk_docs", json("{new_edits: false, docs: [{_id: 'b', _rev: '1-a'}]}"))
                .json()
                .findValuesAsText("error"))
        .containsExactly("unauthorized");
    assertThat(documents.put("b", json("{source: 'a'}")).expect(403).text())
        .contains("`target` must be");
    assertThat(ids(documents)).containsExactly("a");
  }

  @Test
  void aPasswordWorksButIsNowhereInTheStoreOrInAnAnswer() {
    GuardedServer server = guarded();
    server
        .admin()
        .db("_users")
        .save(
            "org.couchdb.user:bo",
            Map.of("type", "user", "name", "bo", "roles", List.of(), "password", PASSWORD));
    source.put("_security", json("{members: {names: ['bo']}}")).expect(200);
    source.load(numbered(3));
    String url = server.anonymous().db(source.name()).url();
    String basic = Base64.getEncoder().encodeToString(("bo:" + PASSWORD).getBytes(UTF_8));
    String withPassword = url.replace("//", "//bo:" + Client.encode(PASSWORD) + "@");
    List<JsonNode> forms =
        List.of(
            json("'%s'".formatted(withPassword)),
            json(
                "{url: '%s', auth: {basic: {username: 'bo', password: '%s'}}}"
                    .formatted(url, PASSWORD)),
            json("{url: '%s', headers: {Authorization: 'Basic %s'}}".formatted(url, basic)));
    for (int n = 0; n < forms.size(); n++) {
      ObjectNode document =
          between(source, target).put("continuous", true).set("source", forms.get(n));
      documents.save("j" + n, document.set("doc_ids", json("['d" + n + "']")));
      // A client that edits a document sends back the sealed password.
      documents.save("j" + n, documents.get("j" + n).ok());
    }
    documents
        .post(
            "_bulk_docs",
            json(
                "{new_edits: false, docs: [{_id: 'bad', _rev: '1-a', source: 'http://bo:hunter2/@ @x', proxy: '%s'}]}"
                    .formatted(withPassword)))
        .expect(201);

    start("one", 500, false);

    await()
        .until(
            () -> ids(target).size() == 3 && report("bad").get("state").asText().equals("failed"));
    List<String> visible =
        new ArrayList<>(
            List.of(
                documents.get("_changes", "include_docs", true).text(),
                scheduler.get("_scheduler/docs").text(),
                scheduler.get("_scheduler/jobs").text()));
    rig.namespace()
        .transactor()
        .read(reads -> reads.range(RangeRead.all(rig.namespace().keys().all())))
        .rows()
        .forEach(row -> visible.add(new String(row.value(), UTF_8)));
    assertThat(String.join("\n", visible)).contains("sealed-").doesNotContain("hunter2", basic);
    await().until(() -> events().contains("\"id\":\"bad\""));
    assertThat(events()).doesNotContain("sealed-");

    String moved = documents.get("j0").text().replace("127.0.0.1", "127.0.0.2");
    assertThat(documents.put("j0", moved).expect(403).text()).contains("Write the password again");
  }

  @Test
  void purgingADocumentEndsItsJobAndNoOther() {
    String revision = documents.save("a", between(source, target).put("continuous", true));
    documents.save("b", between(target, source).put("continuous", true));
    start("one", 500, false);
    Supplier<List<String>> jobs =
        () -> scheduler.get("_scheduler/jobs").ok().findValuesAsText("doc_id");
    await().until(() -> jobs.get().size() == 2);

    documents.post("_purge", Map.of("a", List.of(revision))).expect(201);

    await().until(() -> jobs.get().equals(List.of("b")));
  }

  private String events() {
    return IntStream.range(0, Rig.LANES).mapToObj(rig.topic()::events).toList().toString();
  }

  private GuardedServer guarded() {
    rig.client().put("_users", null).expect(201);
    GuardedServer server = new GuardedServer(rig.namespace(), rig.sandbox());
    parts.add(server);
    return server;
  }

  private Replicator start(String name, int maxJobs, boolean shared) {
    Replicator replicator =
        startReplicator(rig, Settings.DEFAULTS.with(Replicator.MAX_JOBS, maxJobs), name, shared);
    parts.add(0, replicator);
    return replicator;
  }

  private static ObjectNode between(Db from, Db to) {
    return ((ObjectNode) json("{}")).put("source", from.name()).put("target", to.name());
  }

  private JsonNode report(String id) {
    return scheduler.get("_scheduler/docs/_replicator/" + id).ok();
  }

  private List<String> states() {
    return scheduler.get("_scheduler/docs").ok().findValuesAsText("state");
  }
}
