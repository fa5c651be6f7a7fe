package io.viewstream.it.administration;

import static io.viewstream.it.rig.AdministeredServer.WITH_ADMIN;
import static io.viewstream.it.rig.AdministeredServer.pathOf;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LiveSettingsTest {
  private static final Settings OPEN = WITH_ADMIN.without("admins", "a");

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final List<AdministeredServer> servers = new ArrayList<>();

  private AdministeredServer start(Settings own) {
    servers.add(new AdministeredServer(rig, own));
    return servers.get(servers.size() - 1);
  }

  @AfterEach
  void stop() {
    servers.forEach(AdministeredServer::close);
    rig.close();
  }

  private static String reason(Answer answer, int status) {
    return answer.expect(status).json().get("reason").asText();
  }

  private static void awaitStatus(Client client, String path, int status) {
    await().until(() -> client.get(path).status() == status);
  }

  @Test
  void aValueIsStoredReadBackAndDeleted() {
    AdministeredServer server = start(WITH_ADMIN);
    assertThat(server.set("log/level", " debug ").ok()).isEqualTo(json("''"));
    assertThat(server.set("log/level", "info").ok()).isEqualTo(json("'debug'"));
    Client later = start(WITH_ADMIN).admin();
    assertThat(later.get(pathOf("log")).ok()).isEqualTo(json("{level: 'info'}"));
    assertThat(later.get(pathOf("")).ok().at("/log/level")).isEqualTo(json("'info'"));
    assertThat(later.delete(pathOf("log/level")).ok()).isEqualTo(json("'info'"));
    assertThat(reason(server.admin().get(pathOf("log/level")), 404))
        .isEqualTo("unknown_config_value");
    later.delete(pathOf("log/level")).expect(404);
    assertThat(later.get(pathOf("log")).ok()).isEqualTo(json("{}"));
  }

  @Test
  void anAdministratorIsAddedAndRemovedOnEveryNode() {
    AdministeredServer first = start(WITH_ADMIN);
    Client bo = start(WITH_ADMIN).anonymous().as("bo", "pw");
    first.set("admins/bo", "pw").expect(200);
    first.anonymous().as("bo", "pw").get("_all_dbs").expect(200);
    // A wrong password would be slowed down, so the test waits on another change.
    first.set("chttpd/require_valid_user", "true").expect(200);
    awaitStatus(Client.of(bo.url()), "", 401);
    assertThat(bo.get(pathOf("admins/bo")).ok().asText())
        .matches("-pbkdf2:sha256-[0-9a-f]{64},[0-9a-f]{32},1");
    first.admin().delete(pathOf("admins/bo")).expect(200);
    awaitStatus(bo, "_all_dbs", 401);
  }

  @Test
  void theLastAdministratorStaysAndNoNodeOpensAgain() {
    AdministeredServer open = start(OPEN);
    assertThat(reason(open.set("chttpd/require_valid_user", "true"), 400))
        .contains("lock everyone out");
    open.set("admins/a", "a").expect(200);
    open.anonymous().get("_all_dbs").expect(401);
    assertThat(open.admin().get("_all_dbs").ok()).isEqualTo(json("['_users']"));
    assertThat(reason(open.admin().delete(pathOf("admins/a")), 400)).contains("no administrator");
    start(OPEN).anonymous().get("_all_dbs").expect(401);

    Client other = start(OPEN.with("admins", "z", "z")).anonymous().as("z", "z");
    other.delete(pathOf("admins/a")).expect(200);
    awaitStatus(open.admin(), "_all_dbs", 401);
    open.anonymous().get("_all_dbs").expect(401);
    assertThatThrownBy(() -> start(OPEN)).hasMessageContaining("no administrator");
  }

  @Test
  void theLaterOfAStoredValueAndAnEditOfTheFileHolds() {
    Settings own = WITH_ADMIN.with("admins", "bo", "old").with("admins", "cy", "cy");
    AdministeredServer server = start(own.with("chttpd", "require_valid_user", "false"));
    server.set("admins/bo", "stored").expect(200);
    server.admin().delete(pathOf("admins/cy")).expect(200);
    server.set("chttpd/require_valid_user", "true").expect(200);

    Client restarted = start(own).anonymous();
    restarted.get("").expect(401);
    restarted.as("bo", "old").get("").expect(401);
    restarted.as("bo", "stored").get("").expect(200);
    restarted.as("cy", "cy").get("").expect(401);
    Client edited = start(own.with("admins", "bo", "edited")).anonymous();
    edited.as("bo", "stored").get("").expect(401);
    edited.as("bo", "edited").get("").expect(200);
    start(own.without("admins", "bo")).anonymous().as("bo", "stored").get("").expect(401);
  }

  @Test
  void requiringAUserClosesPublicRoutesAndOpenFeeds() throws IOException {
    AdministeredServer server = start(WITH_ADMIN);
    Client anonymous = start(WITH_ADMIN).anonymous();
    Db db = server.admin().createDb();
    db.put("_security", Map.of()).expect(200);
    InputStream feed =
        anonymous.db(db.name()).stream("_changes", "feed", "continuous", "heartbeat", 10).body();
    server.set("chttpd_auth/require_valid_user", "true").expect(200);
    awaitStatus(anonymous, "", 401);
    for (String path : List.of("_up", "_session", db.name())) {
      assertThat(reason(anonymous.get(path), 401)).isEqualTo("Authentication required.");
      anonymous.as("a", "a").get(path).expect(200);
    }
    anonymous.post("_session", Map.of("name", "a", "password", "a")).expect(200);
    db.save("secret", Map.of());
    assertThatThrownBy(feed::readAllBytes).isInstanceOf(IOException.class);

    server.set("chttpd/require_valid_user_except_for_up", "true").expect(200);
    awaitStatus(anonymous, "_up", 200);
    anonymous.get("").expect(401);
  }

  @Test
  void corsFollowsTheStoredSettings() {
    AdministeredServer server = start(WITH_ADMIN);
    Client page = server.anonymous().header("Origin", "app://notes");
    server.set("cors/credentials", "true").expect(200);
    assertThat(reason(server.set("cors/origins", "*"), 400)).contains("Name the origins");
    server.set("cors/origins", "app://notes,http://localhost").expect(200);
    server.set("cors/methods", "GET, HEAD").expect(200);
    server.set("cors/headers", "accept,authorization").expect(200);
    server.set("cors/max_age", "5").expect(200);
    server.set("chttpd/require_valid_user", "true").expect(200);
    Answer preflight =
        page.header("Access-Control-Request-Method", "PUT")
            .header("Access-Control-Request-Headers", "x-other")
            .send("OPTIONS", "db", null)
            .expect(204);
    assertThat(
            Stream.of(
                "Allow-Origin", "Allow-Credentials", "Allow-Methods", "Allow-Headers", "Max-Age"))
        .map(name -> preflight.header("Access-Control-" + name).orElseThrow())
        .containsExactly("app://notes", "true", "GET, HEAD", "accept, authorization", "5");

    // Another node's file makes the combination that the check refuses.
    server.admin().delete(pathOf("cors/credentials")).expect(200);
    Client wide =
        start(WITH_ADMIN.with("cors", "origins", "*")).admin().header("Origin", "http://any");
    server.set("cors/credentials", "true").expect(200);
    wide.get(pathOf("cors")).expect(200);
    assertThat(wide.get("").header("Access-Control-Allow-Origin")).hasValue("http://any");
    assertThat(wide.get("").header("Access-Control-Allow-Credentials")).isEmpty();

    server.set("httpd/enable_cors", "false").expect(200);
    assertThat(page.get("").header("Access-Control-Allow-Origin")).isEmpty();
  }

  @Test
  void aSettingThatWouldNotTakeEffectIsRefusedWithTheReason() {
    AdministeredServer server = start(WITH_ADMIN);
    JsonNode before = server.admin().get(pathOf("")).ok();
    """
    store/lanes | 16 | is read when a node starts
    kafka_client/acks | 0 | is read when a node starts
    chttpd/bind_address | 0.0.0.0 | [server] bind
    couchdb/max_document_size | 1000 | [limits] max_document_bytes
    httpd/max_http_request_size | many | [limits] max_request_bytes
    couch_httpd_auth/password_regexp | [".{10,}"] | not checked for strength
    chttpd_auth/iterations | 2 | [auth] iterations
    chttpd_auth/same_site | strict | SameSite=Lax
    chttpd/config_whitelist | [] | every live setting
    ssl/enable | true | [tls]
    vhosts/example.org | /db | no virtual hosts
    chttpd/require_valid_user | yes | true or false
    couch_httpd_auth/timeout | 0 | 1 to 999999999
    chttpd/authentication_handlers | {chttpd_auth, null_authentication_handler} | cookie, default, jwt and proxy
    chttpd/authentication_handlers | {chttpd_auth, jwt_authentication_handler} | no way to sign in
    jwt_auth/required_claims | exp, {aud, "x"} | any of exp
    jwt_keys/rsa:a | aGVsbG8= | is not a key
    cors/methods | GET PUT | names with commas
    admins/bo | -hashed-ab,cd | not supported
    admins/b:o | pw | without a colon
    log/a%0Ab | x | no control character
    chttpd_auth/secret | (hidden) | Send the secret itself
    """
        .lines()
        .map(line -> line.split(" \\| ", -1))
        .forEach(line -> assertThat(reason(server.set(line[0], line[1]), 400)).contains(line[2]));
    server.admin().delete(pathOf("store/lanes")).expect(400);
    server.set("log/long", "x".repeat(16_001)).expect(400);
    server.set("store/lanes", "8").expect(200);
    assertThat(server.admin().get(pathOf("")).ok()).isEqualTo(before);

    server.set("couchdb/max_document_size", "50000000").expect(200);
    server.set("chttpd/bind_address", "127.0.0.1").expect(200);
    assertThat(IntStream.range(0, 6).map(n -> server.set("log/" + n, "x".repeat(16_000)).status()))
        .containsExactly(200, 200, 200, 200, 200, 413);
  }

  @Test
  void aSectionThatNamesProgramsCannotBeSet() {
    AdministeredServer server = start(WITH_ADMIN);
    assertThat(reason(server.set("query_servers/python", "/bin/false"), 403))
        .isEqualTo(
            "[query_servers] python cannot be set. This server runs no external programs or handlers.");
    server.admin().get(pathOf("query_servers/python")).expect(404);
  }

  @Test
  void noAnswerHoldsASecret() {
    AdministeredServer server =
        start(
            WITH_ADMIN
                .with("admins", "bo", "hush")
                .with("kafka_client", "sasl.jaas.config", "hush"));
    List<String> secrets = List.of("chttpd_auth/secret", "jwt_keys/hmac:k", "replicator/password");
    for (String name : secrets) {
      server.set(name, "hush").expect(200);
      assertThat(server.set(name, "hush").ok()).isEqualTo(json("'(hidden)'"));
      assertThat(reason(server.admin().get(pathOf(name)), 403)).contains("not read");
    }
    server.set("nouveau/url", "http://me:hush@127.0.0.1").expect(200);
    server.set("chttpd_auth/proxy_use_secret", "true").expect(200);
    Answer all = server.admin().get(pathOf(""));
    assertThat(all.text()).doesNotContain("hush");
    assertThat(all.ok().get("chttpd_auth"))
        .isEqualTo(json("{proxy_use_secret: 'true', secret: '(hidden)'}"));
    assertThat(server.admin().put(pathOf("admins/cy"), "hush").expect(400).text())
        .doesNotContain("hush");
    assertThat(server.set("jwt_keys/hmac:k", "hush!").expect(400).text()).doesNotContain("hush");
    assertThat(server.admin().delete(pathOf("admins/bo")).ok()).isEqualTo(json("'(hidden)'"));
  }

  @Test
  void aNewSecretEndsSessionsAndANewTimeoutApplies() {
    AdministeredServer server = start(WITH_ADMIN);
    server.set("chttpd_auth/timeout", "77").expect(200);
    String cookie =
        server
            .anonymous()
            .post("_session", Map.of("name", "a", "password", "a"))
            .header("Set-Cookie")
            .orElseThrow();
    assertThat(cookie).contains("Max-Age=77;");
    Client browser = server.anonymous().header("Cookie", cookie.substring(0, cookie.indexOf(';')));
    browser.get("_all_dbs").expect(200);
    server.set("chttpd_auth/secret", "new").expect(200);
    browser.get("_all_dbs").expect(401);
  }

  @Test
  void nothingIsStoredWhileANodeOfTheFirstReleaseMayRun() {
    Keyspace keys = rig.namespace().keys();
    rig.namespace()
        .transactor()
        .run(tx -> StoreMetadata.read(tx, keys).withLevel(FeatureLevel.FIRST).save(tx, keys));
    assertThat(reason(start(WITH_ADMIN).set("chttpd/require_valid_user", "true"), 501))
        .contains("viewstream upgrade");
  }
}
