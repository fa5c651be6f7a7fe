package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.rig.GuardedServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.AccessTable;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/**
 * A database is deleted and created again between two transactions of one request, at each such
 * place in turn. The request must touch no key of the new database, though that one is public.
 */
class RecreatedDatabaseTest {
  private static Rig rig;
  private static GuardedServer server;
  private static Client databaseAdmin;
  private static volatile @Nullable Replacement replacement;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    server =
        new GuardedServer(
            WatchedStorage.withArguments(
                rig,
                (method, arguments) ->
                    Optional.ofNullable(replacement).ifPresent(it -> it.hear(method, arguments))),
            rig.sandbox());
    rig.client().put("_users", null).expect(201);
    databaseAdmin = server.addUser("dbadmin");
  }

  @AfterAll
  static void stop() {
    server.close();
    rig.close();
  }

  @TestFactory
  Stream<DynamicTest> noRouteReachesTheNewDatabase() {
    return AccessTable.lines().stream()
        .filter(line -> line.route().contains("{db}") && !line.route().equals("PUT /{db}"))
        .map(line -> DynamicTest.dynamicTest(line.method() + " " + line.path(), () -> check(line)));
  }

  /** A database admin's request has all the transactions of an administrator's, and the gate's. */
  private static void check(AccessTable.Line line) {
    boolean needsServerAdmin = line.statuses().get(AccessTable.USERS.indexOf("dbadmin")) == 401;
    Object body = Set.of("PUT", "POST").contains(line.method()) ? line.body() : null;
    int places =
        replaceAtEachPlace(
            line.path().contains("/v"),
            (name, revision) ->
                (needsServerAdmin ? server.admin() : databaseAdmin)
                    .header("Destination", "copy")
                    .send(
                        line.method(),
                        line.path().substring(1).replace("DB", name).replace("REV", revision),
                        body));
    // These are refused for their path or their content type, before any second transaction.
    boolean malformed =
        line.route()
            .matches("\\S+ .*/(_show|_update|_list|_list/\\{function})|POST /\\{db}/\\{doc}");
    assertThat(places).isGreaterThanOrEqualTo(needsServerAdmin || malformed ? 0 : 1);
  }

  @Test
  void aServerAdministratorsBulkWriteStopsWithItsDatabase() {
    // The documents need two transactions, and the first of them looks the name up.
    Map<String, ?> body = Map.of("docs", Documents.numbered(0, 5001));
    assertThat(
            replaceAtEachPlace(
                false, (name, revision) -> server.admin().db(name).post("_bulk_docs", body)))
        .isEqualTo(1);
  }

  @Test
  void aServerAdministratorsUploadStopsWithItsDatabase() {
    byte[] file = new byte[1_100_000];
    assertThat(
            replaceAtEachPlace(
                false, (name, revision) -> server.admin().db(name).put("new/file", file)))
        .isGreaterThanOrEqualTo(3);
  }

  @Test
  void aServerAdministratorsFormUploadStopsWithItsDatabase() {
    String form =
        "--b\r\nContent-Disposition: form-data; name=\"_attachments\"; filename=\"f\"\r\n\r\n%s\r\n--b--"
            .formatted("x".repeat(1_100_000));
    assertThat(
            replaceAtEachPlace(
                false,
                (name, revision) ->
                    server
                        .admin()
                        .db(name)
                        .header("Content-Type", "multipart/form-data; boundary=b")
                        .post("new", form)))
        .isGreaterThanOrEqualTo(2);
  }

  @Test
  void aServerAdministratorsImportStopsWithItsDatabase() {
    assertThat(
            replaceAtEachPlace(
                false, (name, revision) -> server.admin().db(name).put("_import", "{\"a\":1}")))
        .isGreaterThanOrEqualTo(2);
  }

  /**
   * Sends the request once for each place, each time to a database of its own, and returns the
   * number of places. {@code request} gets the database's name and the revision of {@code doc}.
   */
  private static int replaceAtEachPlace(
      boolean withView, BiFunction<String, String, Answer> request) {
    for (int place = 1; ; place++) {
      try (Db db = rig.client().createDb()) {
        db.put("_security", json("{admins: {names: ['dbadmin']}}")).expect(200);
        String revision = db.save("doc", json("{_attachments: {file: {data: 'AA=='}}}"));
        if (withView) {
          db.get(AccessTable.saveDesign(db, "function (d) { emit(d._id) }")).expect(200);
        }
        Replacement planned = new Replacement(db, place);
        replacement = planned;
        Answer answer = request.apply(db.name(), revision);
        replacement = null;
        if (!planned.isDone()) {
          return place - 1;
        }
        assertThat(planned.callsOnNewDatabase()).as("at place %d, %s", place, answer).isEmpty();
        // A request succeeds if all that it had left to do was to tidy up.
        assertThat(answer.status()).as("at place %d, %s", place, answer).isIn(200, 201, 404);
        assertThat(db.get("").ok().get("doc_count").asInt()).isZero();
      }
    }
  }

  /** Replaces a database before the n-th transaction after the one that first looks its name up. */
  private static final class Replacement {
    private final Db db;
    private final byte[] nameKey;
    private final Set<String> callsOnNewDatabase = new TreeSet<>();
    private int transactionsLeft;
    private boolean lookedUp;
    private List<KeyRange> newKeys = List.of();

    Replacement(Db db, int place) {
      this.db = db;
      this.nameKey = rig.namespace().keys().databases().key(db.name());
      this.transactionsLeft = place;
    }

    synchronized void hear(String method, List<Object> arguments) {
      if (method.equals("begin") && lookedUp && --transactionsLeft == 0) {
        db.delete("").expect(200);
        db.put("", null).expect(201);
        db.put("_security", json("{admins: {names: ['dbadmin']}}")).expect(200);
        // On the request's own thread, this read would be taken for a part of the request.
        newKeys = CompletableFuture.supplyAsync(() -> rig.keys(db).ranges()).join();
      }
      for (byte[] key : keysIn(arguments).toList()) {
        lookedUp |= Arrays.equals(key, nameKey);
        if (newKeys.stream().anyMatch(range -> range.contains(key))) {
          callsOnNewDatabase.add(method);
        }
      }
    }

    synchronized boolean isDone() {
      return !newKeys.isEmpty();
    }

    synchronized Set<String> callsOnNewDatabase() {
      return Set.copyOf(callsOnNewDatabase);
    }

    private static Stream<byte[]> keysIn(@Nullable Object argument) {
      if (argument instanceof List<?> list) {
        return list.stream().flatMap(Replacement::keysIn);
      }
      if (argument instanceof RangeRead read) {
        return keysIn(read.range());
      }
      if (argument instanceof KeyRange range) {
        return Stream.of(range.begin());
      }
      return argument instanceof byte[] key ? Stream.of(key) : Stream.empty();
    }
  }
}
