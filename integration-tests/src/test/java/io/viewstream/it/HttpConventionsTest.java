package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Small points of HTTP: those that follow CouchDB, and those that differ from it on purpose. */
class HttpConventionsTest {
  private static final String OVERRIDE = "X-HTTP-Method-Override";
  private static final JsonNode CREDENTIALS = json("{name: 'a', password: 'a'}");

  private static Rig rig;
  private static GuardedServer server;

  @BeforeAll
  static void start() {
    rig = new Rig(Settings.DEFAULTS, 0, 0);
    server = new GuardedServer(rig.namespace(), rig.sandbox());
  }

  @AfterAll
  static void stop() {
    server.close();
    rig.close();
  }

  @Test
  void anOverriddenPostHasTheEffectAndNeedsTheRightsOfTheNamedMethod() {
    Db db = server.admin().createDb();
    db.put("_security", Map.of()).expect(200);
    Db anyone = server.anonymous().db(db.name());
    anyone.header(OVERRIDE, "DELETE").post("", Map.of()).expect(401);
    anyone.header(OVERRIDE, "PUT").post("a", Map.of("n", 1)).expect(201);
    assertThat(anyone.header(OVERRIDE, "GET").post("a", null).ok().get("n").asInt()).isEqualTo(1);
    assertThat(anyone.header(OVERRIDE, "HEAD").post("_all_docs", null).rows()).hasSize(1);
    db.header(OVERRIDE, "DELETE")
        .header("Origin", "https://example.org")
        .post("", null)
        .expect(403);
    db.header(OVERRIDE, "DELETE").post("", Map.of()).expect(200);
    db.get("").expect(404);
  }

  @Test
  void onlyAPostIsOverriddenAndOnlyByAKnownMethod() {
    Db db = server.admin().createDb();
    db.header(OVERRIDE, "DELETE").get("").expect(200);
    assertThat(db.header(OVERRIDE, "delete").post("", Map.of()).expect(400).text())
        .contains(OVERRIDE);
    assertThat(db.get("").ok().get("doc_count").asInt()).isZero();
  }

  @Test
  void signingInAndOutRedirectToNext() {
    Answer in =
        server.anonymous().post("_session", CREDENTIALS, "next", "/é b?c=%2F#d").expect(302);
    assertThat(in.header("Location")).hasValue("/%C3%A9%20b?c=%2F#d");
    assertThat(in.json()).isEqualTo(json("{ok: true, name: 'a', roles: ['_admin']}"));
    assertThat(in.header("Set-Cookie").orElseThrow()).contains("Max-Age=600");
    Answer out = server.anonymous().delete("_session", "next", "/").expect(302);
    assertThat(out.header("Location")).hasValue("/");
    assertThat(out.header("Set-Cookie").orElseThrow()).contains("Max-Age=0");
    Answer refused =
        server.anonymous().post("_session", json("{name: 'b', password: 'b'}"), "next", "/");
    assertThat(refused.expect(401).header("Location")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "x",
        "https://example.org",
        "//example.org",
        "/\\example.org",
        "/\t/x",
        "/\r\nA: b"
      })
  void nextMustBeAPathOfThisServer(String next) {
    Answer answer = server.anonymous().post("_session", CREDENTIALS, "next", next).expect(400);
    assertThat(answer.text()).contains("`next`");
    assertThat(answer.header("Set-Cookie")).isEmpty();
    server.anonymous().delete("_session", "next", next).expect(400);
  }

  @Test
  void nextHasAtMost2000Characters() {
    server.anonymous().delete("_session", "next", "/" + "a".repeat(1999)).expect(302);
    server.anonymous().delete("_session", "next", "/" + "a".repeat(2000)).expect(400);
  }

  @Test
  void basicTrueChallengesWhoeverIsNotSignedIn() {
    for (Client client : new Client[] {server.anonymous(), server.anonymous().as("c", "c")}) {
      assertThat(client.get("_session", "basic", true).expect(401).header("WWW-Authenticate"))
          .hasValue("Basic realm=\"Viewstream\", charset=\"UTF-8\"");
    }
    assertThat(server.anonymous().as("c", "c").get("_session").header("WWW-Authenticate"))
        .isEmpty();
    server.anonymous().get("_session", "basic", false).expect(200);
    server.admin().get("_session", "basic", true).expect(200);
  }

  @Test
  void aPlusInAPathIsNoSpace() {
    Db db = server.admin().createDb();
    assertThat(db.put("a+b", Map.of()).ok().get("id").asText()).isEqualTo("a+b");
    db.get("a%2Bb").expect(200);
    db.get("a%20b").expect(404);
  }

  @Test
  void aBatchWriteReportsAConflict() {
    Db db = server.admin().createDb();
    db.put("a", Map.of(), "batch", "ok").expect(202);
    db.put("a", Map.of("n", 1), "batch", "ok").expect(409);
    db.post("", Map.of("_id", "a", "n", 1), "batch", "ok").expect(409);
  }

  @Test
  void aCallbackDoesNotMakeJsonp() {
    Db db = server.admin().createDb();
    db.save("a", Map.of());
    for (String path : new String[] {"", "a", "_all_docs", "_changes"}) {
      Answer answer = db.get(path, "callback", "f").expect(200);
      assertThat(answer.header("Content-Type")).hasValue("application/json");
      assertThat(Db.withoutEstimates(answer.ok()))
          .isEqualTo(Db.withoutEstimates(db.get(path).ok()));
    }
  }

  @Test
  void aBasicSignInSetsNoCookie() {
    Answer answer = server.admin().get("_session");
    assertThat(answer.ok().at("/userCtx/name").asText()).isEqualTo("a");
    assertThat(answer.header("Set-Cookie")).isEmpty();
  }

  @Test
  void aRangeOfTheWholeAttachmentGets206() {
    Db db = server.admin().createDb();
    db.put("a/file", "12345").expect(201);
    Answer answer = db.header("Range", "bytes=0-").get("a/file").expect(206);
    assertThat(answer.header("Content-Range")).hasValue("bytes 0-4/5");
    assertThat(answer.text()).isEqualTo("12345");
  }
}
