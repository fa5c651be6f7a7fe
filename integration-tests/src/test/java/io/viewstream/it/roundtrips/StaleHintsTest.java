package io.viewstream.it.roundtrips;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * One node has seen an account, a database and a view. Another changes them, with effect at once.
 */
class StaleHintsTest {
  private static Rig rig;
  private static GuardedServer node;
  private static GuardedServer otherNode;
  private static int users;

  private final String name = "user" + users++;
  private final Client user = node.anonymous().as(name, "a");
  private final Db changed = otherNode.admin().createDb();
  private final Db db = user.db(changed.name());
  private String view;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    node = new GuardedServer(WatchedStorage.of(rig, method -> {}), rig.sandbox());
    otherNode = new GuardedServer(WatchedStorage.of(rig, method -> {}), rig.sandbox());
    otherNode.admin().put("_users", null).expect(201);
  }

  @AfterAll
  static void stop() {
    node.close();
    otherNode.close();
    rig.close();
  }

  @BeforeEach
  void warmTheNode() {
    otherNode.addUser(name, "staff");
    changed.put("_security", json("{members: {roles: ['staff']}}")).expect(200);
    view = changed.defineView("v", "function (d) { emit('old') }");
    db.save("doc", Map.of());
    db.get(view).ok();
  }

  /** Each request is the first after a change, and so the one that meets the stale hint. */
  @Test
  void aRevokedRightHoldsForEveryKindOfRequest() {
    List<Supplier<Answer>> requests =
        List.of(
            () -> db.get("doc"),
            () -> db.get("absent"),
            () -> db.get(""),
            () -> db.get("_all_docs", "limit", "wrong"),
            () -> db.get("_all_docs"),
            () -> db.head(view),
            () -> db.get(view, "page_size", 5),
            () -> db.get("_changes", "feed", "continuous", "timeout", 1),
            () -> db.put("new", Map.of()),
            () -> db.put("new", "not an object"),
            () -> db.put("new/file", new byte[10]),
            () -> db.post("_bulk_docs", json("{docs: [{}]}")),
            () -> db.post("_revs_diff", Map.of()));
    for (Supplier<Answer> request : requests) {
      changed.put("_security", json("{members: {roles: ['staff']}}")).expect(200);
      db.get(view).ok();
      changed.put("_security", json("{members: {roles: ['others']}}")).expect(200);

      request.get().expect(403);
    }
    assertThat(changed.get("").ok().get("doc_count").asInt()).isEqualTo(2);
  }

  @Test
  void aGrantedRightHoldsToo() {
    changed.put("_security", json("{members: {roles: ['others']}}")).expect(200);
    db.get("doc").expect(403);

    changed.put("_security", json("{members: {roles: ['staff']}}")).expect(200);

    db.put("new", Map.of("n", 1)).expect(201);
    assertThat(db.get("new").ok().get("n").asInt()).isEqualTo(1);
  }

  @Test
  void aLostRoleHolds() {
    editUser(record -> record.putArray("roles"));

    db.put("new", Map.of()).expect(403);
  }

  @Test
  void anOldPasswordStopsWorking() {
    editUser(record -> record.put("password", "b"));

    db.get("doc").expect(401);
  }

  @Test
  void newPasswordsWorkAndAreNeverCountedAsWrong() {
    for (int n = 0; n < 7; n++) {
      String password = "new" + n;
      editUser(record -> record.put("password", password));

      node.anonymous().as(name, password).db(db.name()).get("doc").expect(200);
    }
  }

  @Test
  void aSignOutHolds() {
    String cookie =
        node.anonymous()
            .post("_session", Map.of("name", name, "password", "a"))
            .header("Set-Cookie")
            .orElseThrow()
            .split(";", 2)[0];
    Db browser = node.anonymous().header("Cookie", cookie).db(db.name());
    browser.get("doc").expect(200);

    otherNode.anonymous().header("Cookie", cookie).delete("_session").expect(200);

    browser.get("doc").expect(401);
  }

  @Test
  void aNewOrChangedValidatorHolds() {
    for (String reason : List.of("first", "second")) {
      editDesign(
          design ->
              design.put(
                  "validate_doc_update", "function () { throw {forbidden: '" + reason + "'} }"));

      assertThat(db.put("new", Map.of()).expect(403).json().get("reason").asText())
          .isEqualTo(reason);
    }
  }

  @Test
  void aValidatorThatIsSavedDuringALongRequestJudgesItsRemainingEdits() {
    AtomicInteger commits = new AtomicInteger();
    Namespace watched =
        WatchedStorage.of(
            rig,
            method -> {
              if (method.equals("commit") && commits.incrementAndGet() == 1) {
                editDesign(
                    design ->
                        design.put("validate_doc_update", "() => { throw {forbidden: 'no'} }"));
              }
            });
    try (GuardedServer writer = new GuardedServer(watched, rig.sandbox())) {
      commits.set(0);
      // One transaction takes 5,000 edits.
      JsonNode results =
          writer
              .admin()
              .db(db.name())
              .post("_bulk_docs", Map.of("docs", Documents.numbered(0, 5002)))
              .ok();

      assertThat(results.findValuesAsText("error")).containsExactly("forbidden", "forbidden");
    }
  }

  @Test
  void aChangedViewHolds() {
    editDesign(design -> design.set("views", json("{v: {map: 'd => emit(1)'}}")));

    assertThat(Documents.column(db.get(view).rows(), "key")).containsExactly("1");
  }

  @Test
  void aDatabaseThatIsCreatedAgainIsAnotherOne() {
    changed.delete("").expect(200);
    changed.put("", null).expect(201);

    node.admin().db(db.name()).put("doc", Map.of()).expect(201);
    db.get("doc").expect(403);
  }

  private void editUser(Consumer<ObjectNode> edit) {
    edit(otherNode.admin().db("_users"), "org.couchdb.user:" + name, edit);
  }

  private void editDesign(Consumer<ObjectNode> edit) {
    edit(changed, "_design/v", edit);
  }

  private static void edit(Db database, String id, Consumer<ObjectNode> edit) {
    ObjectNode document = (ObjectNode) database.get(id).ok();
    edit.accept(document);
    database.save(id, document);
  }
}
