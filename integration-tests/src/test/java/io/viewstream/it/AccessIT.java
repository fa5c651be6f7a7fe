package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.http.Route;
import io.viewstream.it.support.AccessTable;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Topic;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Node;
import io.viewstream.store.FoundationDbCluster;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The node runs in this JVM, so that its routes can be listed. Every password is {@code a}. */
class AccessIT {
  private static final JsonNode SECURITY =
      json("{admins: {names: ['dbadmin']}, members: {roles: ['staff']}}");

  @TempDir static Path data;

  private static Node node;
  private static Client admin;
  private static Client anonymous;
  private static String namespace;
  private static int kafkaPort;

  @BeforeAll
  static void start() throws InterruptedException {
    namespace = io.viewstream.it.support.Node.uniqueNamespace();
    kafkaPort = io.viewstream.it.support.Node.freePort();
    Settings settings =
        Settings.DEFAULTS
            .with(NodeSettings.DATA, data)
            .with(NodeSettings.PORT, 0)
            .with(NodeSettings.NAMESPACE, namespace)
            .with(NodeSettings.BROKER_PORT, kafkaPort)
            .with("admins", "a", "a")
            .with(PasswordHash.ITERATIONS, 10);
    node =
        new Node(
            FoundationDbCluster.clusterFile()
                .map(file -> settings.with(NodeSettings.CLUSTER_FILE, file))
                .orElse(settings));
    String url = node.start().toString();
    anonymous = Client.of(url);
    admin = anonymous.as("a", "a");
    addUser("outsider");
    addUser("member", "staff");
    addUser("dbadmin");
  }

  @AfterAll
  static void stop() {
    node.close();
  }

  private static Client addUser(String name, String... roles) {
    admin
        .db("_users")
        .save(
            "org.couchdb.user:" + name,
            Map.of("type", "user", "name", name, "roles", roles, "password", "a"));
    return anonymous.as(name, "a");
  }

  private static Db securedDb(Object... query) {
    Db db = admin.createDb(query);
    db.put("_security", SECURITY).expect(200);
    return db;
  }

  private static ObjectNode record(Client client, String name) {
    return (ObjectNode) client.db("_users").get("org.couchdb.user:" + name).ok();
  }

  @Test
  void theTableHasEveryRoute() {
    Set<String> listed =
        AccessTable.lines().stream().map(AccessTable.Line::route).collect(Collectors.toSet());
    List<Route> others =
        node.routes().stream()
            .filter(route -> !listed.contains(route.method() + " " + route.pattern()))
            .toList();
    assertThat(node.routes()).hasSize(listed.size() + others.size());
    assertThat(others)
        .as("only routes that do nothing may be left out")
        .allSatisfy(
            route -> {
              for (Client client : List.of(anonymous, admin)) {
                client
                    .send(
                        route.method(),
                        route.pattern().substring(1).replaceAll("\\{.*?}", "x"),
                        null)
                    .expect(501);
              }
            });
  }

  @TestFactory
  Stream<DynamicTest> eachRouteAnswersEachKindOfUser() {
    return AccessTable.lines().stream()
        .map(
            line ->
                DynamicTest.dynamicTest(
                    line.method() + " " + line.path(),
                    () ->
                        assertThat(AccessTable.USERS)
                            .as(line.method() + " " + line.path())
                            .map(user -> status(line, user))
                            .isEqualTo(line.statuses())));
  }

  private static int status(AccessTable.Line line, String user) {
    try (Db db = securedDb("partitioned", line.needsPartitions())) {
      String revision = db.save(line.id("doc"), json("{_attachments: {file: {data: 'AA=='}}}"));
      if (line.path().contains("/v")) {
        AccessTable.saveDesign(db, "function (d) { emit(d._id) }");
      }
      Client client =
          (user.isEmpty() ? anonymous : anonymous.as(user, "a")).header("Destination", "copy");
      boolean hasBody = Set.of("PUT", "POST").contains(line.method());
      return client
          .send(
              line.method(),
              line.path().substring(1).replace("DB", db.name()).replace("REV", revision),
              hasBody ? line.body() : null)
          .status();
    }
  }

  @Test
  void aNewDatabaseIsForAdministratorsUntilItIsOpened() {
    Db db = admin.createDb();
    assertThat(db.get("_security").ok())
        .isEqualTo(json("{members: {roles: ['_admin']}, admins: {roles: ['_admin']}}"));
    db.as("member", "a").get("").expect(403);
    db.put("_security", json("{members: {names: 'member'}}")).expect(400);
    db.put("_security", Map.of()).expect(200);
    Db open = anonymous.db(db.name());
    open.save("a", Map.of());
    assertThat(
            column(open.post("_bulk_docs", json("{docs: [{_id: '_design/x'}, {}]}")).ok(), "error"))
        .containsExactly("unauthorized", "");
    open.header("Destination", "_design/x").send("COPY", "a", null).expect(401);
  }

  @Test
  void usersHasItsDesignDocumentFromTheStart() {
    assertThat(admin.get("_users/_design/_auth").ok().fieldNames())
        .toIterable()
        .containsExactly("_id", "_rev", "language", "validate_doc_update");
  }

  @Test
  void usersReachOnlyTheirOwnRecordAndCannotGiveThemselvesRoles() {
    Client ann = addUser("ann", "staff");
    Db users = ann.db("_users");
    assertThat(record(ann, "ann").fieldNames())
        .toIterable()
        .contains("derived_key", "salt")
        .doesNotContain("password");
    users
        .put("org.couchdb.user:ann", record(ann, "ann").set("roles", json("['staff', 'boss']")))
        .expect(403);
    users
        .put("org.couchdb.user:ann", record(ann, "ann").put("iterations", Integer.MAX_VALUE))
        .expect(403);
    users
        .put("org.couchdb.user:ann?new_edits=false", record(ann, "ann").put("_rev", "9-a"))
        .expect(403);
    admin
        .db("_users")
        .put("org.couchdb.user:ann", record(ann, "ann").set("roles", json("['_admin']")))
        .expect(403);
    JsonNode newcomer = json("{type: 'user', name: 'new', roles: [], password: 'a'}");
    anonymous.db("_users").put("org.couchdb.user:new", newcomer).expect(401);

    JsonNode closed = admin.get("_users/_security").ok();
    admin.put("_users/_security", Map.of()).expect(200);
    try {
      ObjectNode other = record(admin, "member");
      users.get("org.couchdb.user:member").expect(404);
      users.put("org.couchdb.user:member", other.deepCopy().put("password", "b")).expect(403);
      users.delete("org.couchdb.user:member", "rev", other.get("_rev").asText()).expect(403);
      users
          .put("org.couchdb.user:member/file?rev=" + other.get("_rev").asText(), Map.of())
          .expect(403);
      users.put("_design/x", Map.of()).expect(403);
      for (String path : List.of("_all_docs", "_changes", "_design/x/_view/v")) {
        users.get(path).expect(401);
      }
      users.post("_bulk_get", json("{docs: [{id: 'org.couchdb.user:member'}]}")).expect(401);
      users
          .header("Destination", "org.couchdb.user:ann")
          .send("COPY", "org.couchdb.user:member", null)
          .expect(401);
      anonymous
          .db("_users")
          .put(
              "org.couchdb.user:new",
              newcomer.<ObjectNode>deepCopy().set("roles", json("['staff']")))
          .expect(403);
      anonymous.db("_users").put("org.couchdb.user:new", newcomer).expect(201);
    } finally {
      admin.put("_users/_security", closed).expect(200);
    }
  }

  /** CouchDB 3.5.0 made the first record. The second has the SHA-1 form of its earlier releases. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "{password_scheme: 'pbkdf2', pbkdf2_prf: 'sha256', salt: '0cccc36e2eee4b955055b575dfcd236a', iterations: 600000, derived_key: 'e24c89659461483c830c671ec29fe1bf6ce51054af1f033e671a1aadb6904240', type: 'user', name: 'couch', roles: []}",
        "{type: 'user', name: 'old', roles: [], password_scheme: 'pbkdf2', iterations: 10, salt: '5a17', derived_key: 'f5de76094b23f5bf0995f90dfb4db416d3f6fd80'}"
      })
  void aReplicatedHashSignsIn(String text) {
    ObjectNode record = (ObjectNode) json(text);
    String name = record.get("name").asText();
    admin
        .put("_users/org.couchdb.user:" + name + "?new_edits=false", record.put("_rev", "1-a"))
        .expect(201);
    assertThat(anonymous.as(name, "pä").get("_session").ok().at("/userCtx/name").asText())
        .isEqualTo(name);
    anonymous.as(name, "pa").get("_session").expect(401);
  }

  @Test
  void aSessionLastsUntilThePasswordChanges() {
    addUser("bo", "staff");
    Db db = securedDb();
    anonymous.post("_session", Map.of("name", "bo", "password", "b")).expect(401);
    Answer signedIn =
        anonymous
            .header("Content-Type", "application/x-www-form-urlencoded")
            .post("_session", "name=bo&password=a");
    assertThat(signedIn.ok()).isEqualTo(json("{ok: true, name: 'bo', roles: ['staff']}"));
    String cookie = signedIn.header("Set-Cookie").orElseThrow();
    assertThat(cookie).contains("HttpOnly", "SameSite=Lax", "Max-Age=600");
    Client session =
        anonymous.header("Cookie", "other=1; " + cookie.substring(0, cookie.indexOf(';')));
    session.db(db.name()).get("").expect(200);
    session.header("Origin", "https://example.org").db(db.name()).put("x", Map.of()).expect(403);
    anonymous
        .header("Cookie", cookie.substring(0, cookie.indexOf(';') - 3) + "AAA")
        .db(db.name())
        .get("")
        .expect(401);

    session.db("_users").save("org.couchdb.user:bo", record(session, "bo").put("password", "b"));
    session.db(db.name()).get("").expect(401);
    db.as("bo", "a").get("").expect(401);
    db.as("bo", "b").get("").expect(200);
    assertThat(session.delete("_session").header("Set-Cookie").orElseThrow())
        .startsWith("AuthSession=; Max-Age=0");
  }

  @Test
  void aBookmarkOrAnOpenFeedGivesNothingOnceAccessIsGone() throws IOException {
    Db db = securedDb();
    Db asMember = addUser("cy", "staff").db(db.name());
    db.load(Documents.numbered(0, 2));
    String next = asMember.get("_all_docs", "page_size", 1).ok().get("next").asText();
    try (BufferedReader feed =
        new BufferedReader(
            new InputStreamReader(
                asMember.stream("_changes", "feed", "continuous").body(), UTF_8))) {
      assertThat(feed.readLine() + feed.readLine()).contains(Documents.id(0), Documents.id(1));
      admin.db("_users").save("org.couchdb.user:cy", record(admin, "cy").set("roles", json("[]")));
      db.save("secret", Map.of());
      assertThatThrownBy(feed::readLine).isInstanceOf(IOException.class);
    }
    asMember.get("_all_docs", "bookmark", next).expect(403);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Basic: YTph", "Bearer YTph", "Basic", "YTph"})
  void anAuthorizationOfAnotherSchemeCountsAsNone(String header) {
    Client client = anonymous.header("Authorization", header);
    assertThat(client.get("_session").ok().get("userCtx"))
        .isEqualTo(json("{name: null, roles: []}"));
    client.get("_all_dbs").expect(401);
    String cookie =
        anonymous
            .post("_session", json("{name: 'member', password: 'a'}"))
            .header("Set-Cookie")
            .orElseThrow();
    JsonNode session =
        client.header("Cookie", cookie.substring(0, cookie.indexOf(';'))).get("_session").ok();
    assertThat(session.at("/userCtx/name").asText()).isEqualTo("member");
    assertThat(session.at("/info/authenticated").asText()).isEqualTo("cookie");
  }

  @Test
  void aBodyThatIsHeldBackDoesNotOutlastItsSendersRights() throws IOException {
    Db db = securedDb();
    try (Socket socket =
        new Socket(InetAddress.getLoopbackAddress(), URI.create(db.url()).getPort())) {
      String request =
          "PUT /%s/_security HTTP/1.1\r\nHost: x\r\nAuthorization: Basic %s\r\nContent-Length: 2\r\nExpect: 100-continue\r\n\r\n";
      socket
          .getOutputStream()
          .write(
              request
                  .formatted(
                      db.name(), Base64.getEncoder().encodeToString("dbadmin:a".getBytes(UTF_8)))
                  .getBytes(UTF_8));
      BufferedReader answer =
          new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      assertThat(answer.readLine() + answer.readLine()).contains("100");
      db.put("_security", json("{members: {names: ['member']}}")).expect(200);
      socket.getOutputStream().write("{}".getBytes(UTF_8));
      assertThat(answer.readLine()).contains("403");
    }
  }

  @Test
  void aValidatorSeesWhatAStubKeeps() {
    Db db = securedDb();
    String revision = db.put("a/file", "123").ok().get("rev").asText();
    db.save(
        "_design/rules",
        Map.of(
            "validate_doc_update",
            "function (doc) { throw {forbidden: 'length ' + doc._attachments.file.length} }"));
    assertThat(
            db.put("a", json("{_attachments: {file: {stub: true, length: 1}}}"), "rev", revision)
                .expect(403)
                .text())
        .contains("length 3");
  }

  @Test
  void aUsersRecordIsBounded() {
    admin
        .db("_users")
        .put(
            "org.couchdb.user:full",
            Map.of(
                "type",
                "user",
                "name",
                "full",
                "roles",
                List.of(),
                "password",
                "a",
                "about",
                "x".repeat(255_900)))
        .expect(413);
    Client user = addUser("wordy");
    assertThat(
            user.db("_users")
                .put(
                    "org.couchdb.user:wordy",
                    record(user, "wordy").put("about", "x".repeat(256_000)))
                .expect(413)
                .text())
        .contains("256000 bytes");
  }

  @Test
  void aSignInIsReadLikeOtherJson() {
    String body = "{\"name\":\"member\",\"password\":\"a\"}";
    Client sender = anonymous.header("Content-Type", "application/json");
    sender.post("_session", body.getBytes(StandardCharsets.UTF_16)).expect(200);
    assertThat(
            sender
                .post(
                    "_session",
                    body.replace("\"a\"", "\"é\"").getBytes(StandardCharsets.ISO_8859_1))
                .expect(400)
                .text())
        .contains("byte offset");
  }

  @Test
  void validationRunsOnEveryKindOfWrite() {
    Db db = securedDb();
    db.put("_design/bad", Map.of("validate_doc_update", "function (")).expect(400);
    db.save(
        "_design/rules",
        Map.of(
            "lib",
            "exports.max = 5",
            "validate_doc_update",
            """
        function (doc, old, user, security) {
          if (old && old.owner != user.name) throw {unauthorized: 'owned by ' + old.owner + ' in ' + user.db};
          if (doc.n > require('lib').max) throw {forbidden: 'ask ' + security.admins.names[0]};
          if (doc._attachments) throw {forbidden: 'no files of ' + doc._attachments.file.length};
          if (doc.broken) doc.absent.member;
        }"""));
    Client member = db.as("member", "a");
    String revision = member.put("a", Map.of("owner", "member")).ok().get("rev").asText();
    assertThat(member.put("b", Map.of("n", 6)).expect(403).json())
        .isEqualTo(json("{error: 'forbidden', reason: 'ask dbadmin'}"));
    assertThat(db.delete("a", "rev", revision).expect(401).text())
        .contains("owned by member in " + db.name());
    assertThat(member.put("a/file", "123", "rev", revision).expect(403).text())
        .contains("no files of 3");
    assertThat(member.post("", Map.of("broken", true)).expect(403).text())
        .contains("_design/rules", "TypeError");
    assertThat(
            column(
                member
                    .post(
                        "_bulk_docs",
                        json("{docs: [{n: 6}, {n: 5}, {_id: 'a'}, {_id: '_local/x', n: 6}]}"))
                    .ok(),
                "error"))
        .containsExactly("forbidden", "", "conflict", "");
    JsonNode replicated =
        json(
            "{new_edits: false, docs: [{_id: 'c', _rev: '1-a', n: 6}, {_id: 'd', _rev: '1-a'}, {_id: 'a', _revisions: {start: 2, ids: ['b', '%s']}}]}"
                .formatted(revision.substring(2)));
    JsonNode refused = db.post("_bulk_docs", replicated).ok();
    assertThat(column(refused, "error")).containsExactly("forbidden", "unauthorized");
    assertThat(column(refused, "rev")).containsExactly("1-a", "2-b");

    db.post(
            "_bulk_docs",
            json("{new_edits: false, docs: [{_id: 'a', _rev: '2-x', _deleted: true}]}"))
        .ok();
    db.post(
            "_bulk_docs",
            json(
                "{new_edits: false, docs: [{_id: 'a', _revisions: {start: 2, ids: ['x', '%s']}}]}"
                    .formatted(revision.substring(2))))
        .ok();
    assertThat(db.get("a").ok().get("_rev").asText())
        .as("a known revision ends no branch")
        .isEqualTo(revision);

    Documents.delete(db, "_design/rules");
    member.put("b", Map.of("n", 6)).expect(201);
  }

  @Test
  void hashesReachNeitherTheTopicNorFunctionsNorErrors() {
    addUser("di");
    String hash = record(admin, "di").get("derived_key").asText();
    Db users = admin.db("_users");
    assertThat(
            users
                .get(users.defineView("all", "function (d) { emit(d.name, d) }"), "key", "\"di\"")
                .ok()
                .toString())
        .contains("\"type\":\"user\"")
        .doesNotContain(hash);
    try (Topic topic = new Topic("127.0.0.1:" + kafkaPort, namespace)) {
      assertThat(
              await()
                  .until(
                      () -> topic.latest().toString(),
                      events -> events.contains("org.couchdb.user:di")))
          .doesNotContain(hash, "derived_key");
    }
    assertThat(
            anonymous.post("_session", "{\"name\":\"di\",\"password\":hunter2}").expect(400).text())
        .doesNotContain("hunter2");
  }
}
