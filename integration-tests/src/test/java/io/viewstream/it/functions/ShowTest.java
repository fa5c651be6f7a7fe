package io.viewstream.it.functions;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Conformance;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShowTest {
  private static Rig rig;
  private static Db db;

  @AfterAll
  static void stop() {
    rig.close();
  }

  @BeforeAll
  static void start() {
    rig = new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true), 0, 0);
    rig.addWorker(0, 1, 2, 3);
    db = rig.client().createDb();
    db.save("a/b", Map.of("name", "Zoë"));
  }

  private static String show(String function) {
    return SavedFunctions.define(db, "show", function);
  }

  @TestFactory
  Stream<DynamicTest> theRecordedAnswersOfAllThreeKindsOfFunctionAreGiven() {
    List<DynamicTest> cases =
        Conformance.tests(rig.client(), "compat.json")
            .filter(
                test ->
                    test.getDisplayName()
                        .matches(".*(update handlers|show functions|list functions)"))
            .toList();
    assertThat(cases).hasSize(3);
    return cases.stream();
  }

  @Test
  void underTheCompatibilitySwitchTheServerHeaderNamesCouchDb() {
    assertThat(db.get("").header("Server")).hasValue("CouchDB/3.5.0 (Viewstream)");
  }

  @Test
  void aPageHasTheContentPolicyOfAttachments() {
    Answer page =
        db.get(
                show(
                        "function (doc) { return [doc.name, require('lib').name, typeof this.shows.f].join() }")
                    + "/a/b")
            .expect(200);

    assertThat(page.text()).isEqualTo("Zoë,module,string");
    assertThat(page.header("Content-Type")).hasValue("text/html;charset=utf-8");
    assertThat(page.header("Content-Security-Policy")).hasValue("sandbox");
    assertThat(page.header("X-Content-Type-Options")).hasValue("nosniff");
  }

  @Test
  void theBodyMayBeJsonOrBase64() {
    String path = show("(doc, req) => JSON.parse(req.body)");

    for (String value : List.of("{\"a\":[1,\"é\"]}", "\"é\\n\"", "-1.5", "null", "true")) {
      Answer answer =
          db.post(path, "{\"json\":" + value + ",\"code\":203,\"body\":\"unused\"}").expect(203);
      assertThat(answer.text()).isEqualTo(value + "\n");
      assertThat(answer.header("Content-Type")).hasValue("application/json");
    }
    assertThat(db.post(path, json("{base64: 'AP8='}")).bytes()).containsExactly(0, 255);
    assertThat(db.post(path, json("{code: 204, body: 'unused'}")).expect(204).bytes()).isEmpty();
  }

  @Test
  void aFunctionSetsNoHeaderThatTheServerDependsOn() {
    Answer page =
        db.get(
            show(
                """
        () => ({body: 'whole', headers: {
          'X-Own': 7, 'Cache-Control': 'max-age=5', 'content-type': 'text/csv', 'content-security-policy': 'default-src *',
          'X-Content-Type-Options': '', 'Set-Cookie': 'AuthSession=x', 'Content-Length': 1, 'Transfer-Encoding': 'gzip',
          'Access-Control-Allow-Origin': '*', etag: 'own'}})"""));

    assertThat(page.text()).isEqualTo("whole");
    assertThat(page.headers().map())
        .containsAllEntriesOf(
            Map.of(
                "x-own",
                List.of("7"),
                "cache-control",
                List.of("max-age=5"),
                "content-type",
                List.of("text/csv"),
                "content-security-policy",
                List.of("sandbox"),
                "x-content-type-options",
                List.of("nosniff")))
        .doesNotContainKeys("set-cookie", "transfer-encoding", "access-control-allow-origin");
    assertThat(page.header("ETag").orElseThrow()).matches("\"[0-9a-f]{32}\"");
  }

  @Test
  void anInvalidResponseIsRefusedWithItsFault() {
    String path = show("(doc, req) => JSON.parse(req.body)");

    Map.of(
            "{headers: {A: 'a\\r\\nInjected: 1'}}",
            "The header A must be text without line breaks",
            "{headers: {'A: 1\\r\\nInjected': 1}}",
            "A header's name",
            "{headers: {A: ['a']}}",
            "The header A must be text",
            "{headers: {A: '" + "a".repeat(32_000) + "'}}",
            "at most 32000 bytes",
            "{code: 101}",
            "from 200 to 599",
            "{base64: '?'}",
            "not valid Base64",
            "{body: {}}",
            "must be a string",
            "{title: 'x'}",
            "only the members",
            "7",
            "a string or an object")
        .forEach(
            (response, fault) -> {
              Answer answer = db.post(path, json(response)).expect(500);
              assertThat(answer.text()).contains("render_error", fault);
              assertThat(answer.header("Injected")).isEmpty();
            });
  }

  @Test
  void providesFollowsFormatAndThenAccept() {
    String path =
        show(
            """
        () => {
          registerType('own', 'application/own', 'application/x-own');
          provides('html', () => 'html');
          provides('json', () => ({json: 'json'}));
          provides('own', () => { send('o'); return 'wn' });
        }""");
    Function<String, String> chosen =
        accept -> {
          Answer answer = db.header("Accept", accept).get(path).expect(200);
          return answer.text().strip() + " " + answer.header("Content-Type").orElseThrow();
        };

    assertThat(chosen.apply("*/*")).isEqualTo("html text/html;charset=utf-8");
    assertThat(chosen.apply("*/*, application/x-own")).isEqualTo("own application/x-own");
    assertThat(chosen.apply("text/html;q=0.5, application/*"))
        .isEqualTo("\"json\" application/json");
    assertThat(chosen.apply("text/html;q=0, */*;q=0.1")).isEqualTo("\"json\" application/json");
    assertThat(db.header("Accept", null).get(path).text()).isEqualTo("html");
    assertThat(db.get(path, "format", "own").text()).isEqualTo("own");
    db.get(path, "format", "xml").expect(406);
    assertThat(db.header("Accept", "image/png").get(path).expect(406).json())
        .isEqualTo(
            json(
                "{error: 'not_acceptable', reason: 'The function provides only text/html; charset=utf-8, application/json, application/own.'}"));
  }

  @Test
  void theEntityTagChangesWithTheDocumentTheDesignAndAccept() {
    String design = db.save("_design/tags", json("{shows: {f: 'doc => doc._rev'}}"));
    String revision = db.save("tagged", Map.of());
    String path = "_design/tags/_show/f/tagged";
    Supplier<Client> cached =
        () -> db.header("If-None-Match", db.get(path).header("ETag").orElseThrow());

    Client client = cached.get();
    client.get(path).expect(304);
    client.header("Accept", "text/html").get(path).expect(200);
    db.save("tagged", Map.of("_rev", revision));
    client.get(path).expect(200);
    client = cached.get();
    db.save("_design/tags", Map.of("_rev", design, "shows", Map.of("f", "doc => 'new'")));
    assertThat(client.get(path).text()).isEqualTo("new");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "doc => doc.name|/absent|404|not_found",
        "doc => doc.x.y|/a%2Fb|500|render_error",
        "doc => doc.name||500|render_error",
        "() => { throw {error: 'forbidden', reason: 'no'} }|/absent|403|forbidden",
        "() => { throw ['error', 'bad_request', 'no'] }||400|bad_request",
        "function f() { f() }|/absent|500|internal_server_error",
        "function (||400|compilation_error"
      })
  void aFailureHasItsStatus(String function, @Nullable String document, int status, String error) {
    Answer answer = db.get(show(function) + (document == null ? "" : document)).expect(status);

    assertThat(answer.json().get("error").asText()).isEqualTo(error);
    assertThat(answer.header("ETag")).isEmpty();
  }

  @Test
  void aFunctionInAnotherLanguageIsNotRun() {
    db.save("_design/erlang", json("{language: 'erlang', shows: {f: 'fun() -> ok end.'}}"));

    db.get("_design/erlang/_show/f").expect(501);
  }

  @Test
  void aDocumentComesWithItsConflictsAndHistoryAndMayBeLocal() {
    db.post(
            "_bulk_docs",
            json("{new_edits: false, docs: [{_id: 'c', _rev: '1-a'}, {_id: 'c', _rev: '1-b'}]}"))
        .ok();
    db.save("_local/l", Map.of("n", 1));
    String path = show("doc => ({json: doc})");

    assertThat(db.get(path + "/c").ok())
        .isEqualTo(
            json(
                "{_id: 'c', _rev: '1-b', _revisions: {start: 1, ids: ['b']}, _conflicts: ['1-a']}"));
    assertThat(db.get(path + "/_local/l").ok())
        .isEqualTo(json("{_id: '_local/l', _rev: '0-1', n: 1}"));
  }
}
