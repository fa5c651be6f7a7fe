package io.viewstream.it.functions;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class UpdateTest {
  private static Rig rig;
  private static Db db;

  @AfterAll
  static void stop() {
    server.close();
    rig.close();
  }

  private static GuardedServer server;
  private static Client ann;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    server = new GuardedServer(rig.namespace(), rig.sandbox());
    rig.client().put("_users", null).expect(201);
    ann = server.addUser("ann", "staff");
    db = server.admin().createDb();
    db.put("_security", json("{members: {roles: ['staff']}}")).expect(200);
  }

  private static String update(String function) {
    return SavedFunctions.define(db, "update", function);
  }

  @Test
  void racingIncrementsEitherCountOrConflict() {
    String path =
        update(
                "(doc, req) => [{_id: req.id, ...doc, n: (doc?.n ?? 0) + 1}, String((doc?.n ?? 0) + 1)]")
            + "/counter";

    List<Answer> answers =
        IntStream.range(0, 30).parallel().mapToObj(unused -> db.put(path, null)).toList();

    assertThat(answers).map(Answer::status).isSubsetOf(201, 409);
    assertThat(
            answers.stream()
                .filter(answer -> answer.status() == 201)
                .map(answer -> Integer.valueOf(answer.text())))
        .containsExactlyInAnyOrderElementsOf(
            IntStream.rangeClosed(1, db.get("counter").ok().get("n").asInt()).boxed().toList());
  }

  @Test
  void aFormIsSavedAndItsDocumentKeepsItsAttachmentsUntilItIsDeleted() {
    db.save("a b", json("{_attachments: {file: {data: 'AA=='}}}"));
    String path =
        update("(doc, req) => [{...doc, ...req.form, _deleted: req.method == 'DELETE'}, 'done']")
            + "/a%20b";
    Client form = db.header("Content-Type", "application/x-www-form-urlencoded");

    Answer saved = form.post(path, "name=Zo%C3%AB+B").expect(201);

    JsonNode stored = db.get("a%20b").ok();
    assertThat(stored.get("name").asText()).isEqualTo("Zoë B");
    assertThat(saved.header("X-Couch-Id")).hasValue("a%20b");
    assertThat(saved.header("X-Couch-Update-NewRev")).hasValue(stored.get("_rev").asText());
    assertThat(db.get("a%20b/file").bytes()).containsExactly(0);
    form.header("Origin", "https://example.org").post(path, "name=x").expect(403);
    assertThat(form.post(path, "name=50%").expect(400).text()).contains("Content-Type of a form");
    assertThat(form.post(path, "a&".repeat(10_000)).expect(413).text()).contains("10000 fields");
    assertThat(db.post(path, new byte[16_000_001]).expect(413).text()).contains("16000000 bytes");
    db.delete(path).expect(201);
    db.get("a%20b").expect(404);
  }

  @Test
  void aRequestThatFailsSavesNothing() {
    db.save(
        "_design/rules",
        Map.of("validate_doc_update", "doc => { if (doc.bad) throw {forbidden: 'bad'} }"));
    String path = update("(doc, req) => JSON.parse(req.body)");
    Client member = ann.db(db.name());

    member.post(path, json("[{_id: 'x', bad: true}, '']")).expect(403);
    member.post(path, json("[{_id: '_design/x'}, '']")).expect(403);
    member.post(path, json("[{_id: 'x'}, {headers: {A: '\\n'}}]")).expect(500);
    member.post(path, json("[{_id: 'x'}]")).expect(500);
    member.post(path, json("{_id: 'x'}")).expect(500);
    assertThat(member.post(path, json("[{nested: {_id: 'x'}}, '']")).expect(400).text())
        .contains("must not be empty");
    db.get("x").expect(404);
    db.get("_design/x").expect(404);
  }

  @Test
  void everyKindOfFunctionSeesTheRequestWithoutItsCredentials() {
    String echo =
        "(first, req) => { throw ['error', 'bad_request', Object.keys(req).sort() + ' ' + Object.keys(req.headers).sort() + ' ' + toJSON(req.cookie)] }";
    db.save(
        "_design/echo",
        Map.of(
            "shows",
            Map.of("f", echo),
            "lists",
            Map.of("f", echo),
            "updates",
            Map.of("f", echo),
            "filters",
            Map.of("f", echo)));
    Client member =
        ann.db(db.name())
            .header("Cookie", "other=secret")
            .header("Proxy-Authorization", "secret")
            .header("x-auth-couchdb-token", "secret")
            .header("x-tenant-id", "1");

    for (String path :
        List.of(
            "_design/echo/_show/f",
            "_design/echo/_list/f/_all_docs",
            "_design/echo/_update/f",
            "_changes?filter=echo/f")) {
      assertThat(member.post(path, Map.of()).text())
          .as(path)
          .contains(
              "body,cookie,form,headers,id,info,method,path,peer,query,raw_path,requested_path,secObj,userCtx,uuid Accept,Content-Length,Content-Type,Host,User-Agent,X-Tenant-Id {}");
    }
  }

  @Test
  void theRequestHasCouchDbsValues() {
    db.save("_design/req", Map.of("updates", Map.of("f", "(doc, req) => [null, {json: req}]")));

    ObjectNode request =
        (ObjectNode)
            ann.db(db.name())
                .put("_design/req/_update/f/a%2Fb?key=%5B1%5D&startkey=word&n=2", "text")
                .expect(200)
                .json();

    assertThat(request.remove("uuid").asText()).matches("[0-9a-f]{32}");
    assertThat(Db.withoutEstimates(request.remove("info")))
        .isEqualTo(Db.withoutEstimates(db.get("").ok()));
    request.remove("headers");
    assertThat(request)
        .isEqualTo(
            json(
                """
        {method: 'PUT', raw_path: '/DB/_design/req/_update/f/a%2Fb?key=%5B1%5D&startkey=word&n=2',
         path: ['DB', '_design', 'req', '_update', 'f', 'a/b'], requested_path: ['DB', '_design', 'req', '_update', 'f', 'a/b'],
         query: {key: [1], startkey: 'word', n: '2'}, cookie: {}, form: {}, id: 'a/b', body: 'text', peer: '127.0.0.1',
         userCtx: {name: 'ann', roles: ['staff'], db: 'DB'}, secObj: {members: {roles: ['staff']}}}"""
                    .replace("DB", db.name())));
  }

  @Test
  void functionsOnUsersSeeNoHashAndReachOnlyTheCallersRecord() {
    Client bo = server.addUser("bo");
    Db users = server.admin().db("_users");
    users.save(
        "_design/u",
        Map.of(
            "shows", Map.of("f", "doc => ({json: doc})"),
            "lists", Map.of("f", "() => { for (let row; row = getRow();) send(toJSON(row)) }"),
            "updates", Map.of("f", "(doc, req) => [{...doc, ...req.query}, {json: doc}]")));
    Db own = bo.db("_users");

    assertThat(
            List.of(
                own.get("_design/u/_show/f/org.couchdb.user:bo"),
                own.put("_design/u/_update/f/org.couchdb.user:bo?city=Oslo", null),
                users.post(
                    "_design/u/_list/f/_all_docs?include_docs=true",
                    json("{keys: ['org.couchdb.user:bo']}"))))
        .allSatisfy(
            answer ->
                assertThat(answer.ok().toString())
                    .contains("\"name\":\"bo\"")
                    .doesNotContain("derived_key", "salt"));
    assertThat(own.get("org.couchdb.user:bo").ok().get("city").asText())
        .as("the password still signs in")
        .isEqualTo("Oslo");
    own.get("_design/u/_show/f/org.couchdb.user:ann").expect(403);
    own.put("_design/u/_update/f/org.couchdb.user:ann", null).expect(403);
    own.get("_design/u/_list/f/_all_docs").expect(401);
    own.put("_design/u/_update/f/org.couchdb.user:bo?password=b", null).expect(201);
    own.get("org.couchdb.user:bo").expect(401);
    own.as("bo", "b").get("org.couchdb.user:bo").expect(200);
  }
}
