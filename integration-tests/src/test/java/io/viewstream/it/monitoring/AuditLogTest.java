package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.monitoring.AuditFile;
import io.viewstream.replicator.jobs.Replicator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AuditLogTest {
  private static final Rig RIG = new Rig(AdministeredServer.WITH_ADMIN, 0, 0);

  private final AdministeredServer server =
      new AdministeredServer(RIG, AdministeredServer.WITH_ADMIN);
  private final Client admin = server.admin();
  private Path file;
  private AuditFile log;
  private int taken;

  @BeforeEach
  void open(@TempDir Path folder) {
    admin.put("_users", null);
    file = folder.resolve("audit (100%).jsonl");
    log = new AuditFile(file, 100_000);
  }

  @AfterEach
  void close() {
    log.close();
    server.close();
  }

  @AfterAll
  static void stop() {
    RIG.close();
  }

  /** Returns the entries since the last call, without the members that differ between runs. */
  private List<JsonNode> newEntries() throws IOException {
    List<String> lines = Files.readAllLines(file);
    List<JsonNode> entries = new ArrayList<>();
    for (String line : lines.subList(taken, lines.size())) {
      entries.add(
          ((ObjectNode) Json.parse(line)).without(List.of("time", "address", "request", "rev")));
    }
    taken = lines.size();
    return entries;
  }

  private void assertLogged(String entries) throws IOException {
    assertThat(newEntries()).containsExactlyElementsOf(json("[" + entries + "]"));
  }

  @Test
  void anEntryHasItsTimeAndItsRequest() throws IOException {
    Instant before = Instant.now().minusMillis(1);
    admin.header("X-Couch-Request-ID", "mine").put("first", null).expect(201);

    ObjectNode entry = (ObjectNode) Json.parse(Files.readString(file));
    assertThat(Instant.parse(entry.remove("time").asText())).isBetween(before, Instant.now());
    assertThat(entry)
        .isEqualTo(
            json(
                "{event: 'database_created', user: 'a', address: '127.0.0.1', request: 'mine', db: 'first'}"));
  }

  @Test
  void changesOfDatabasesRightsAndSettingsAreLoggedAndRefusalsAreNot() throws IOException {
    admin.put("shop", null).expect(201);
    admin.put("shop", null).expect(412);
    admin
        .put("shop/_security", json("{members: {names: ['ann'], key: 'secret'}, token: 'secret'}"))
        .ok();
    server.anonymous().put("shop/_security", json("{}")).expect(401);
    admin.put("shop/_revs_limit", json("7")).ok();
    admin.put("shop/plain", json("{}")).expect(201);
    admin.delete("shop").ok();
    server.set("admins/second", "secret").ok();
    admin.delete(AdministeredServer.pathOf("admins/second")).ok();
    admin.delete(AdministeredServer.pathOf("admins/second")).expect(404);

    assertLogged(
        """
        {event: 'database_created', user: 'a', db: 'shop'},
        {event: 'security_set', user: 'a', db: 'shop',
         admins: {names: [], roles: []}, members: {names: ['ann'], roles: []}},
        {event: 'revs_limit_set', user: 'a', db: 'shop', limit: 7},
        {event: 'database_deleted', user: 'a', db: 'shop'},
        {event: 'setting_set', user: 'a', section: 'admins', key: 'second'},
        {event: 'setting_deleted', user: 'a', section: 'admins', key: 'second'}""");
  }

  @Test
  void aDesignDocumentIsLoggedOnceOnEveryPathThatChangesIt() throws IOException {
    Db db = admin.db("paths");
    db.put("", null).expect(201);
    newEntries();
    JsonNode replicated = json("{new_edits: false, docs: [{_id: '_design/old', _rev: '1-a'}]}");

    String revision = db.save("_design/put", json("{note: 'secret'}"));
    db.post(
            "_bulk_docs",
            json("{docs: [{_id: 'plain'}, {_id: '_design/put'}, {_id: '_design/bulk'}]}"))
        .expect(201);
    db.post("_bulk_docs", replicated).expect(201);
    db.post("_bulk_docs", replicated).expect(201);
    db.post("_index", json("{ddoc: 'mango', index: {fields: ['a']}}")).ok();
    db.header("Destination", "_design/copy").send("COPY", "plain", null).expect(201);
    db.put("_design/files/a.txt", "secret").expect(201);
    db.delete("_design/put", "rev", revision).ok();

    assertThat(Files.readString(file)).contains(revision).doesNotContain("secret");
    assertThat(newEntries())
        .map(entry -> entry.get("event").asText() + " " + entry.get("id").asText())
        .containsExactly(
            "design_saved _design/put",
            "design_saved _design/bulk",
            "design_saved _design/old",
            "design_saved _design/mango",
            "design_saved _design/copy",
            "design_saved _design/files",
            "design_deleted _design/put");
  }

  @Test
  void aChangeIsLoggedOnceHoweverOftenItsTransactionRuns() throws IOException {
    try (Rig faulty = new Rig(Settings.DEFAULTS, 1, 0.2)) {
      Db db = faulty.client().createDb();
      List<String> ids = new ArrayList<>();
      // Faults strike at random, so this writes until enough commits have had an unknown result.
      while (faulty.count("viewstream.store.retries", "cause", "commit_unknown_result") < 3) {
        assertThat(ids).hasSizeLessThan(1000);
        String id = "_design/" + ids.size();
        db.save(id, json("{}"));
        ids.add(id);
      }

      assertThat(newEntries())
          .map(entry -> entry.path("id").asText("the database"))
          .containsExactlyElementsOf(
              Stream.concat(Stream.of("the database"), ids.stream()).toList());
    }
  }

  @Test
  void aReplicationsChangesNameTheUserWhoStartedIt() throws IOException {
    Db source = admin.db("source");
    source.put("", null).expect(201);
    source.save("_design/d", json("{}"));
    newEntries();

    try (Replicator replicator = new Replicator(RIG.namespace(), AdministeredServer.WITH_ADMIN)) {
      replicator.takeRole(
          "one", false, RIG.sandbox(), RIG.kinds(), bytes -> {}, new SimpleMeterRegistry());
      RIG.serve(replicator.routes())
          .as("a", "a")
          .post("_replicate", json("{source: 'source', target: 'target', create_target: true}"))
          .ok();
    }

    assertLogged(
        """
        {event: 'database_created', user: 'a', db: 'target'},
        {event: 'design_saved', user: 'a', db: 'target', id: '_design/d'}""");
  }

  @Test
  void aUserIsLoggedWithRolesAndNothingElseOfTheRecord() throws IOException {
    Db users = admin.db("_users");
    String id = "org.couchdb.user:bob";
    String revision =
        users.save(
            id, json("{type: 'user', name: 'bob', roles: ['x'], password: 'secret', phone: 1}"));
    users.save("_local/checkpoint", json("{}"));
    users.delete(id, "rev", revision).ok();

    assertLogged(
        """
        {event: 'user_saved', user: 'a', db: '_users', id: 'org.couchdb.user:bob', roles: ['x']},
        {event: 'user_deleted', user: 'a', db: '_users', id: 'org.couchdb.user:bob'}""");
  }

  @Test
  void aFailedSignInShowsOnlyTheNameOfAnAccountAndAFloodIsCutOff() throws IOException {
    Client anonymous = server.anonymous();
    anonymous.as("a", "secret").get("").expect(401);
    anonymous.post("_session", json("{name: 'typed-password', password: 'a'}")).expect(401);
    anonymous.get("_all_dbs").expect(401);
    admin.get("").ok();

    assertLogged(
        """
        {event: 'sign_in_failed', user: null, method: 'default', name: 'a', reason: 'Name or password is incorrect.'},
        {event: 'sign_in_failed', user: null, method: 'cookie', reason: 'Name or password is incorrect.'}""");

    for (int i = 0; i < 20; i++) {
      anonymous.as("guess" + i, "secret").get("").expect(401);
    }
    assertThat(newEntries()).hasSize(3);
  }

  @Test
  void aBadTokenIsAFailedSignIn() throws IOException {
    Settings tokens =
        AdministeredServer.WITH_ADMIN
            .with(
                "chttpd",
                "authentication_handlers",
                "{chttpd_auth, proxy_authentication_handler}, {chttpd_auth, jwt_authentication_handler}")
            .with("chttpd_auth", "secret", "s");
    try (var other = new AdministeredServer(RIG, tokens)) {
      other.anonymous().header("Authorization", "Bearer secret").get("").expect(400);
      other.anonymous().header("X-Auth-CouchDB-UserName", "a").get("_session").ok();
    }

    assertLogged(
        """
        {event: 'sign_in_failed', user: null, method: 'jwt', reason: 'Malformed token'},
        {event: 'sign_in_failed', user: null, method: 'proxy', name: 'a', reason: "The proxy's token is wrong."}""");
  }

  @Test
  void anyTextStaysOnOneLineAndALongOneIsCut() throws IOException {
    String odd = "a\n\"}{} %n\u0085\u2028\u202e\ud800é";
    AuditEntry.of("test").with("odd", odd).with("long", "x".repeat(5000)).record();

    assertThat(Files.readString(file)).matches("[ -~é]+\n");
    JsonNode entry = new ObjectMapper().readTree(Files.readString(file));
    assertThat(entry.get("odd").asText()).isEqualTo(odd);
    assertThat(entry.get("long").asText()).isEqualTo("x".repeat(4000) + "...");
  }

  @Test
  void theOldestEntriesMakeRoomAndTheRestStayInOrder() throws IOException {
    for (int i = 0; i < 300; i++) {
      AuditEntry.of("test").with("n", i).with("padding", "x".repeat(900)).record();
    }

    List<Integer> kept = new ArrayList<>();
    long bytes = 0;
    for (String suffix : List.of(".4", ".3", ".2", ".1", "")) {
      Path part = Path.of(file + suffix);
      bytes += Files.size(part);
      Files.readAllLines(part).forEach(line -> kept.add(Json.parse(line).get("n").asInt()));
    }
    assertThat(Path.of(file + ".5")).doesNotExist();
    assertThat(bytes).isBetween(75_000L, 105_000L);
    assertThat(kept).isEqualTo(IntStream.range(300 - kept.size(), 300).boxed().toList());
  }

  @Test
  void aFileThatCannotBeWrittenIsRefusedByName() {
    assertThatThrownBy(() -> new AuditFile(file.getParent(), 100_000))
        .hasMessage(
            "The audit log %s cannot be written. Name another file in [audit] file.",
            file.getParent());
  }
}
