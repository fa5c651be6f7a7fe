package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The rules of {@code _users}, whose database admin is {@code keeper}. Anyone may sign up. */
class UsersDatabaseTest {
  private static final String ANN = "org.couchdb.user:ann";
  private static final String KEEPER = "org.couchdb.user:keeper";

  private static Rig rig;
  private static GuardedServer server;
  private Db asAdmin;
  private Db asKeeper;
  private Db asAnn;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    server = new GuardedServer(rig.namespace(), rig.sandbox());
  }

  @AfterAll
  static void stop() {
    server.close();
    rig.close();
  }

  @BeforeEach
  void createUsers() {
    asAdmin = server.admin().db("_users");
    asAdmin.put("", null).expect(201);
    asAdmin.put("_security", json("{admins: {roles: ['keepers']}}")).expect(200);
    asKeeper = server.addUser("keeper", "keepers").db("_users");
    asAnn = server.addUser("ann").db("_users");
  }

  @AfterEach
  void deleteUsers() {
    asAdmin.close();
  }

  @Test
  void aDatabaseAdminReadsEditsAndCreatesUsers() {
    ObjectNode ann = (ObjectNode) asKeeper.get(ANN).ok();
    asKeeper.save(ANN, ann.put("password", "b").set("roles", json("['staff']")));
    asKeeper.save(
        "org.couchdb.user:bo", json("{type: 'user', name: 'bo', roles: ['x'], password: 'a'}"));
    assertThat(rolesOf("ann", "b")).isEqualTo(json("['staff']"));
    assertThat(rolesOf("bo", "a")).isEqualTo(json("['x']"));
    asKeeper.post("_bulk_get", json("{docs: [{id: '%s'}]}".formatted(ANN))).expect(200);
  }

  @Test
  void aDatabaseAdminListsUsersThroughAViewThatNoOtherUserMayRead() {
    String view = asKeeper.defineView("names", "function (doc) { emit(doc.name) }");
    assertThat(asKeeper.get(view).ok().findValuesAsText("key")).containsExactly("ann", "keeper");
    asAnn.get(view).expect(401);
    asAnn.get("_design/names").expect(404);
    asAnn.get(KEEPER).expect(404);
  }

  @Test
  void someRightsStayWithServerAdministrators() {
    asKeeper.get("_all_docs").expect(401);
    asKeeper.post("_all_docs/queries", json("{queries: [{}]}")).expect(401);
    asKeeper.get("_changes").expect(401);
    asKeeper.put("_security", Map.of()).expect(401);
    String revision = asAdmin.get(ANN).ok().get("_rev").asText();
    assertThat(asKeeper.delete(ANN, "rev", revision).expect(403).json().get("reason").asText())
        .isEqualTo("Only a server administrator may delete another user.");
  }

  @Test
  void aDatabaseAdminGainsNoSystemRoleEvenWithoutTheDesignDocument() {
    asKeeper
        .delete("_design/_auth", "rev", asKeeper.get("_design/_auth").ok().get("_rev").asText())
        .expect(200);
    ObjectNode raised = ((ObjectNode) asKeeper.get(KEEPER).ok()).set("roles", json("['_admin']"));
    String revision = raised.get("_rev").asText();
    asKeeper.put(KEEPER, raised).expect(403);
    asKeeper.put(KEEPER, raised.deepCopy().put("_rev", "9-a"), "new_edits", false).expect(403);
    assertThat(asKeeper.put("_import", raised.deepCopy().put("_rev", "9-a")).ok().get("rejected"))
        .isEqualTo(json("1"));
    asKeeper.save("_local/raised", raised.without(List.of("_id", "_rev")));
    asKeeper
        .header("Destination", KEEPER + "?rev=" + revision)
        .send("COPY", "_local/raised", null)
        .expect(403);
    assertThat(rolesOf("keeper", "a")).isEqualTo(json("['keepers']"));

    asKeeper.save(
        "org.couchdb.user:a", json("{type: 'user', name: 'a', roles: [], password: 'mine'}"));
    server.anonymous().as("a", "mine").get("_session").expect(401);
  }

  /** The function is tried in another database, where no built-in rule comes before it. */
  @Test
  void theDesignDocumentStatesTheRulesForAServerThatItIsReplicatedTo() {
    ObjectNode design = (ObjectNode) asAdmin.get("_design/_auth").ok();
    try (Db copy = server.admin().createDb()) {
      copy.put("_security", json("{admins: {roles: ['keepers']}}")).expect(200);
      copy.save("_design/_auth", design.without("_rev"));
      Client ann = copy.as("ann", "a");
      Client keeper = copy.as("keeper", "a");
      ObjectNode record = (ObjectNode) json("{type: 'user', name: 'ann', roles: []}");
      ObjectNode staff = record.deepCopy().set("roles", json("['staff']"));
      ann.put(ANN, record.deepCopy().put("type", "other")).expect(403);
      ann.put(KEEPER, record).expect(403);
      ann.put(ANN, staff).expect(403);
      String revision = server.anonymous().db(copy.name()).save(ANN, record);
      server.anonymous().db(copy.name()).put(ANN, record, "rev", revision).expect(403);
      keeper
          .put(ANN, record.deepCopy().set("roles", json("['_admin']")), "rev", revision)
          .expect(403);
      revision = keeper.put(ANN, staff, "rev", revision).ok().get("rev").asText();
      ann.put(ANN, record, "rev", revision).expect(403);
      revision = ann.put(ANN, staff, "rev", revision).ok().get("rev").asText();
      keeper.delete(ANN, "rev", revision).expect(403);
      ann.delete(ANN, "rev", revision).expect(200);
    }
  }

  @Test
  void aStartLeavesAnEditedDesignDocumentAsItIs() {
    ObjectNode design = (ObjectNode) asAdmin.get("_design/_auth").ok();
    String revision = asAdmin.save("_design/_auth", design.put("note", "ours"));
    new DatabaseWriter(rig.namespace(), Settings.DEFAULTS, Clock.systemUTC())
        .createIfAbsent("_users");
    assertThat(asAdmin.get("_design/_auth", "conflicts", true).ok())
        .isEqualTo(design.put("_rev", revision));
  }

  @Test
  void aStartAddsTheDesignDocumentToUsersOfTheFirstRelease() {
    asAdmin.close();
    Namespace namespace = rig.namespace();
    namespace
        .transactor()
        .run(
            transaction ->
                new Database("_users", namespace.database(1_000_000), 1000)
                    .save(transaction, namespace));
    asAdmin.get("_design/_auth").expect(404);
    new DatabaseWriter(namespace, Settings.DEFAULTS, Clock.systemUTC()).createIfAbsent("_users");
    assertThat(asAdmin.get("_all_docs").ok().findValuesAsText("id"))
        .containsExactly("_design/_auth");
  }

  /** CouchDB's own {@code _design/_auth} comes along with its users, and makes such a check. */
  @Test
  void aValidatorSeesThatThereIsAHashButNotTheHash() {
    asAdmin.save(
        "_design/rules",
        Map.of(
            "validate_doc_update",
            "function (doc, old) { throw {forbidden: [doc.derived_key, old.salt, typeof doc.password].join()} }"));
    ObjectNode ann = (ObjectNode) asAnn.get(ANN).ok();
    assertThat(asAnn.put(ANN, ann.put("password", "b")).expect(403).json().get("reason").asText())
        .isEqualTo("hidden,hidden,undefined");
  }

  @Test
  void aUserWhoseRecordHasConflictsIsToldSoAndIsNotLockedOut() {
    ObjectNode rival = ((ObjectNode) asAdmin.get(ANN).ok()).put("_rev", "1-0");
    String cookie =
        server
            .anonymous()
            .post("_session", json("{name: 'ann', password: 'a'}"))
            .header("Set-Cookie")
            .orElseThrow();
    Client browser = server.anonymous().header("Cookie", cookie.split(";", 2)[0]);
    asAdmin.put(ANN, rival, "new_edits", false).expect(201);
    for (int attempt = 0; attempt < 4; attempt++) {
      assertThat(
              List.of(
                  asAnn.get(ANN), browser.post("_session", json("{name: 'ann', password: 'a'}"))))
          .allSatisfy(
              answer ->
                  assertThat(answer.expect(401).json().get("reason").asText())
                      .isEqualTo(
                          "This user's document has conflicts, which must be resolved before the user can sign in."));
    }
    assertThat(browser.get("_session").ok().at("/userCtx/name").isNull()).isTrue();
    browser.delete("_session").expect(200);
    asAdmin.delete(ANN, "rev", "1-0").expect(200);
    asAnn.get(ANN).expect(200);
  }

  private static JsonNode rolesOf(String name, String password) {
    return server.anonymous().as(name, password).get("_session").ok().at("/userCtx/roles");
  }
}
