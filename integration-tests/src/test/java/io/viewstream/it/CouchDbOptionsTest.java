package io.viewstream.it;

import static io.viewstream.it.rig.AdministeredServer.WITH_ADMIN;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import io.viewstream.http.Conventions;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/**
 * CouchDB's options that need no {@code [compatibility] couchdb}: JSONP, forms, ids and the
 * lockout.
 */
class CouchDbOptionsTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS, 0, 0);
  private static final AdministeredServer SERVER = new AdministeredServer(RIG, WITH_ADMIN);

  @AfterAll
  static void stop() {
    SERVER.close();
    RIG.close();
  }

  @Test
  void aCallbackWrapsJsonAnswersOnlyOnceItIsAllowed() {
    Db db = SERVER.admin().createDb();
    db.put("a/file", Map.of()).expect(201);
    String document = db.get("a").text();
    assertThat(db.get("a", "callback", "f").text()).isEqualTo(document);

    SERVER.set("chttpd/allow_jsonp", "true").expect(200);

    Answer script = db.get("a", "callback", "app.f").expect(200);
    assertThat(script.header("Content-Type")).hasValue("application/javascript");
    assertThat(script.text()).isEqualTo("/* CouchDB */app.f(" + document.strip() + ");\n");
    assertThat(db.get("_all_docs", "callback", "f").text())
        .isEqualTo("/* CouchDB */f(" + db.get("_all_docs").text() + ");\n");
    assertThat(db.get("a/file", "callback", "f").text()).isEqualTo("{}");
    assertThat(db.get("a", "callback", "f()").expect(400).json().get("error").asText())
        .isEqualTo("bad_request");
    db.get("a", "callback", "f".repeat(201)).expect(400);
    db.get("_changes", "callback", "f", "feed", "longpoll").expect(400);
  }

  @Test
  void aServerWithoutAnAdministratorRefusesJsonp() {
    try (Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
        AdministeredServer open =
            new AdministeredServer(rig, Settings.DEFAULTS.with(Conventions.ALLOW_JSONP, true))) {
      open.admin().get("_all_dbs").expect(200);
      open.admin().get("_all_dbs", "callback", "f").expect(403);
    }
  }

  @Test
  void aFormAddsAndReplacesAttachmentsAndKeepsTheRest() {
    Db db = SERVER.admin().createDb();
    String revision =
        db.save(
            "a",
            Map.of(
                "n",
                1,
                "_attachments",
                Map.of("kept", Map.of("data", "eA=="), "one", Map.of("data", "eA=="))));
    String form =
        field("name=\"_attachments\"; filename=\"one\"", "1")
            + field("name=\"_attachments\"; filename=\"t;o\"", "22")
            + field("name=\"_rev\"", revision);

    post(db.header("Origin", "http://localhost:1"), form).expect(403);
    post(db, form).expect(201);

    assertThat(Stream.of("kept", "one", "t%3Bo").map(name -> db.get("a/" + name).text()))
        .containsExactly("x", "1", "22");
    assertThat(db.get("a").ok().get("n").asInt()).isEqualTo(1);
    assertThat(db.get("a/one").header("Content-Type")).hasValue("text/plain");
    post(db, form).expect(409);
  }

  @Test
  void aFormThatCannotBeStoredWholeIsRefused() {
    Db db = SERVER.admin().createDb();
    String file = field("name=\"_attachments\"; filename=\"one\"", "1");

    db.post("a", Map.of()).expect(415);
    post(db, field("name=\"_attachments\"; filename=\"\"", "")).expect(400);
    post(db, file + file).expect(400);
    post(db, file + field("name=\"_doc\"", "{}")).expect(400);
    post(db, file + field("name=\"other\"", "x".repeat(16_001))).expect(413);
    post(db, file + field("name=\"other\"", "x").repeat(1000)).expect(413);
    db.get("a").expect(404);
  }

  private static String field(String parameters, String content) {
    return "--b\r\nContent-Disposition: form-data; %s\r\nContent-Type: text/plain\r\n\r\n%s\r\n"
        .formatted(parameters, content);
  }

  private static Answer post(Client db, String fields) {
    return db.header("Content-Type", "multipart/form-data; boundary=b")
        .post("a", (fields + "--b--\r\n").getBytes(UTF_8));
  }

  @Test
  void theAlgorithmChoosesTheFormOfNewIds() {
    Db db = SERVER.admin().createDb();
    SERVER.set("uuids/algorithm", "shortest").expect(400);
    SERVER.set("uuids/utc_id_suffix", "-east").expect(200);
    SERVER.set("uuids/algorithm", "utc_id").expect(200);
    assertThat(newIds(db))
        .isSorted()
        .doesNotHaveDuplicates()
        .allMatch(id -> id.matches("[0-9a-f]{14}-east"));

    SERVER.set("uuids/algorithm", "sequential").expect(200);
    List<String> ids = newIds(db);
    assertThat(ids)
        .isSorted()
        .allMatch(id -> id.matches(ids.get(0).substring(0, 26) + "[0-9a-f]{6}"));
  }

  private static List<String> newIds(Db db) {
    return List.of(
        db.post("", Map.of()).ok().get("id").asText(),
        db.post("_bulk_docs", Map.of("docs", List.of(Map.of()))).ok().at("/0/id").asText());
  }

  @Test
  void wrongPasswordsBlockOnlyWhileTheLockoutIsEnforced() {
    Client stranger = SERVER.admin().as("stranger", "wrong");
    for (String mode : List.of("warn", "off")) {
      SERVER.set("chttpd_auth_lockout/mode", mode).expect(200);
      for (int i = 0; i < 6; i++) {
        stranger.get("_session").expect(401);
      }
    }
    SERVER.set("chttpd_auth_lockout/mode", "enforce").expect(200);
    stranger.get("_session").expect(403);
  }

  @Test
  void theSessionNamesTheUsersDatabaseOnceTheSettingsDo() {
    assertThat(SERVER.admin().get("_session").ok().get("info").has("authentication_db")).isFalse();
    SERVER.set("chttpd_auth/authentication_db", "_users").expect(200);
    assertThat(SERVER.admin().get("_session").ok().at("/info/authentication_db").asText())
        .isEqualTo("_users");
  }

  @Test
  void aDefaultThatWouldMakeDatabasesPublicIsRefused() {
    SERVER.set("couchdb/default_security", "everyone").expect(400);
    SERVER.set("couchdb/default_security", "admin_only").expect(200);
  }
}
