package io.viewstream.it.replication;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DatabaseUpdatesTest {
  private static final List<Map<String, Object>> MANY = Collections.nCopies(40, Map.of());

  private static List<String> rows(JsonNode answer) {
    return answer.get("results").valueStream().map(DatabaseUpdatesTest::row).toList();
  }

  private static String row(JsonNode update) {
    return update.get("type").asText() + " " + update.get("db_name").asText();
  }

  private static Db create(Rig rig, String name) {
    rig.client().put(name, null).expect(201);
    return rig.client().db(name);
  }

  /** Writes to every lane, and waits until the relay has cleared those writes. */
  private static void write(Rig rig, Db db) {
    db.load(MANY);
    DatabaseKeys keys = rig.keys(db);
    List<byte[]> published = IntStream.range(0, Rig.LANES).mapToObj(keys::published).toList();
    await()
        .until(
            () ->
                rig.namespace()
                    .transactor()
                    .read(
                        reads ->
                            Sequence.fromValues(reads.getAll(published))
                                .equals(Sequence.fromValues(reads.getAll(keys.heads())))));
  }

  private static int storedEntries(Rig rig) {
    return IntStream.range(0, Rig.LANES)
        .mapToObj(lane -> KeyRange.startingWith(rig.namespace().keys().updates(lane).prefix()))
        .mapToInt(
            log ->
                rig.namespace()
                    .transactor()
                    .read(reads -> reads.range(RangeRead.all(log)))
                    .rows()
                    .size())
        .sum();
  }

  @Test
  void eachDatabaseIsListedOnceForEachTypeEvenIfTheStoreFails() {
    try (Rig rig = new Rig(Settings.DEFAULTS, 7, 0.2)) {
      Client server = rig.client();
      Db a = create(rig, "a");
      Db b = create(rig, "b");
      write(rig, a);
      write(rig, b);
      String since = server.get("_db_updates").ok().get("last_seq").asText();
      write(rig, a);
      b.delete("").expect(200);

      JsonNode all = server.get("_db_updates").ok();
      List<String> expected =
          List.of("created a", "created b", "updated b", "updated a", "deleted b");
      assertThat(rows(all)).isEqualTo(expected);
      assertThat(all.fieldNames()).toIterable().containsExactly("results", "last_seq");
      assertThat(storedEntries(rig)).isEqualTo(4 + Rig.LANES);
      assertThat(rows(server.get("_db_updates", "since", since).ok()))
          .containsExactly("updated a", "deleted b");
      assertThat(rows(server.get("_db_updates", "descending", true, "limit", 3).ok()))
          .containsExactly("deleted b", "updated a", "updated b");
      assertThat(server.get("_db_updates", "since", "now").ok())
          .isEqualTo(json("{results: [], last_seq: " + all.get("last_seq") + "}"));

      List<String> paged = new ArrayList<>();
      since = "0";
      for (int page = 0; page <= expected.size(); page++) {
        JsonNode answer = server.get("_db_updates", "since", since, "limit", 1).ok();
        paged.addAll(rows(answer));
        since = answer.get("last_seq").asText();
      }
      assertThat(paged).isEqualTo(expected);
    }
  }

  @Test
  void anOpenFeedGetsEachUpdateAndNoLocalWrite() throws IOException {
    try (Rig rig = new Rig(Settings.DEFAULTS, 0, 0)) {
      create(rig, "earlier");
      InputStream body =
          rig.client().stream("_db_updates", "feed", "continuous", "since", "now", "limit", 3)
              .body();
      try (var lines = new BufferedReader(new InputStreamReader(body, UTF_8))) {
        Db db = create(rig, "db");
        assertThat(row(json(lines.readLine()))).isEqualTo("created db");
        rig.client().db("earlier").save("_local/a", Map.of());
        db.save("a", Map.of());
        assertThat(row(json(lines.readLine()))).isEqualTo("updated db");
        db.delete("").expect(200);
        JsonNode last = json(lines.readLine());
        assertThat(row(last)).isEqualTo("deleted db");
        assertThat(json(lines.readLine())).isEqualTo(json("{last_seq: " + last.get("seq") + "}"));
      }
      assertThat(
              rows(
                  rig.client()
                      .get("_db_updates", "feed", "longpoll", "since", "now", "timeout", 1)
                      .ok()))
          .isEmpty();
    }
  }

  @Test
  void writesThatWereNeverRelayedAreReportedWithTheDeletion() {
    try (Rig rig = new Rig(Settings.DEFAULTS, 0, 0)) {
      Db db = create(rig, "db");
      rig.topic().setDown(true);
      db.load(MANY);
      db.delete("").expect(200);
      assertThat(rows(rig.client().get("_db_updates").ok()))
          .containsExactly("created db", "updated db", "deleted db");
    }
  }
}
