package io.viewstream.it.replicator;

import static io.viewstream.it.replicator.Samples.contents;
import static io.viewstream.it.replicator.Samples.fill;
import static io.viewstream.it.replicator.Samples.ids;
import static io.viewstream.it.replicator.Samples.numbered;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.replicator.clone.ServerClone;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CloneTest {
  private final Rig old = new Rig(Settings.DEFAULTS, 0, 0);
  private final Rig fresh =
      new Rig(Settings.DEFAULTS.with(EditParser.MAX_DOCUMENT_BYTES, 800_000), 0, 0);
  private final Client source = serve(old, "old");
  private final Client target = serve(fresh, "new");
  private final List<String> lines = new ArrayList<>();

  @AfterEach
  void stop() {
    old.close();
    fresh.close();
  }

  @Test
  void movesDocumentsUsersRightsAndLocalDocumentsAndThenFollows() {
    Db orders = create(source, "shop/orders");
    fill(orders);
    orders.save(
        "_design/strict",
        json("{validate_doc_update: 'function () { throw {forbidden: \"No.\"} }'}"));
    orders.put("_security", json("{members: {names: ['bo']}}")).expect(200);
    orders.put("_revs_limit", "7").expect(200);
    orders.save("_local/settings", Map.of("a", 1));
    orders.save("_local/checkpoint", json("{history: [], source_last_seq: '1-a'}"));
    create(source, "_users")
        .save(
            "org.couchdb.user:bo",
            json("{type: 'user', name: 'bo', roles: [], password: 'secret'}"));
    create(source, "_replicator");
    ServerClone clone = clone(false);

    assertThat(clone.copyAll()).isTrue();

    assertThat(lines)
        .containsExactly(
            "- The server's settings and administrators, which are not in a database. Set them on the target.",
            "- _replicator: its replications would run on both servers. Add those that you need after the switch.",
            "_users: 2 live and 0 deleted documents on both sides.",
            "shop/orders: 10 live and 1 deleted documents on both sides.",
            "- Replication checkpoints, 1 in all: the source's sequences are not valid in the target.");
    Db copy = target.db("shop/orders");
    assertThat(contents(copy)).isEqualTo(contents(orders));
    assertThat(copy.get("_revs_limit").ok().asInt()).isEqualTo(7);
    assertThat(copy.get("_local/settings").ok().get("a").asInt()).isEqualTo(1);
    copy.get("_local/checkpoint").expect(404);
    assertThat(orders.get("_local_docs").rows()).hasSize(2);
    try (GuardedServer guarded = new GuardedServer(fresh.namespace(), fresh.sandbox())) {
      guarded.anonymous().as("bo", "secret").db("shop/orders").get("edited").expect(200);
      guarded.anonymous().db("shop/orders").get("edited").expect(401);
    }

    lines.clear();
    create(source, "later").load(numbered(2));
    orders.delete("").expect(200);
    clone.copyChanges();
    clone.copyChanges();

    assertThat(lines)
        .containsExactly(
            "shop/orders: deleted in the source. Its copy is kept.",
            "later: changes copied, 2 in all.");
    assertThat(ids(target.db("later"))).containsExactly("d0", "d1");
  }

  @Test
  void aPartitionedDatabaseStaysPartitioned() {
    source.put("a", null, "partitioned", true).expect(201);
    source.db("a").save("p:1", Map.of());
    assertThat(clone(false).copyAll()).isTrue();
    assertThat(target.get("a/_partition/p").ok().get("doc_count").asInt()).isEqualTo(1);
  }

  @Test
  void namesEachRefusedDocumentInEveryRunAndSparesADatabaseWithOtherDocuments() {
    create(source, "a")
        .load(List.of(Map.of("_id", "huge", "x", "x".repeat(900_000)), Map.of("_id", "small")));
    create(source, "b").save("theirs", Map.of());
    create(target, "b").save("ours", Map.of());

    for (int run = 0; run < 2; run++) {
      lines.clear();
      assertThat(clone(false).copyAll()).isFalse();
      assertThat(lines).hasSize(4);
      assertThat(lines.get(1)).startsWith("- a: huge 1-").endsWith("[limits] max_document_bytes.");
      assertThat(lines.subList(2, 4))
          .containsExactly(
              "a: DIFFERENT. The source has 2 live and 0 deleted documents, and the target 1 live and 0 deleted.",
              "- b: NOT COPIED, or only in part. The target has a database of this name with other documents. Delete it, or add --merge.");
    }
    assertThat(ids(target.db("b"))).containsExactly("ours");

    clone(true).copyAll();
    assertThat(ids(target.db("b"))).containsExactly("ours", "theirs");
  }

  @Test
  void namesEachUserWhosePasswordCannotBeChecked() {
    Db users = create(source, "_users");
    for (int n = 0; n < 100; n++) {
      saveUser(users, "passwordless" + n, "");
    }
    saveUser(users, "al", "password_scheme: 'pbkdf2'");
    saveUser(users, "bo", "password_scheme: 'simple', password_sha: 'ab', salt: 'c'");
    ServerClone clone = clone(false);

    assertThat(clone.copyAll()).isTrue();
    saveUser(users, "cy", "password_sha: 'ab', salt: 'c'");
    clone.copyChanges();

    String line =
        "- _users: the password of org.couchdb.user:%s, whose scheme is not pbkdf2. The user cannot sign in until it is set again.";
    assertThat(lines)
        .filteredOn(each -> each.startsWith("- _users"))
        .containsExactly(line.formatted("bo"), line.formatted("cy"));
  }

  private static void saveUser(Db users, String name, String members) {
    users.save(
        "org.couchdb.user:" + name,
        json(
            "{type: 'user', name: '%s', roles: []%s}"
                .formatted(name, members.isEmpty() ? "" : ", " + members)));
  }

  private static Client serve(Rig rig, String uuid) {
    List<Route> routes = new ArrayList<>(rig.routes());
    routes.add(
        Route.get(
            "/",
            AccessRule.ANYONE,
            exchange -> exchange.answer(200, json("{couchdb: 'Welcome', uuid: '" + uuid + "'}"))));
    return rig.serve(routes);
  }

  private static Db create(Client server, String name) {
    server.db(name).put("", null).expect(201);
    return server.db(name);
  }

  private ServerClone clone(boolean merge) {
    return new ServerClone(
        Environment.SYSTEM,
        EndpointAddress.Remote.parse("source", source.url()),
        EndpointAddress.Remote.parse("target", target.url()),
        merge,
        new ServerClone.Report() {
          @Override
          public void progress(long done, long total) {
            assertThat(done).isBetween(0L, total);
          }

          @Override
          public void line(String text) {
            lines.add(text);
          }

          @Override
          public void leftOut(String whatAndWhy) {
            lines.add("- " + whatAndWhy);
          }
        });
  }
}
