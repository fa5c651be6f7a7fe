package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.query.routes.ReadRoutes;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Checks the listing routes on a node with other limits, and on a store that the test watches. */
class PageLimitsTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private Db through(Namespace namespace, Settings settings) {
    return rig.serve(
            ReadRoutes.all(
                namespace,
                rig.sandbox(),
                (transaction, generation, behind) -> false,
                settings,
                Clock.systemUTC()))
        .db(db.name());
  }

  @Test
  void aBookmarkCannotLiftTheLimitOfTheNodeThatGetsIt() {
    db.load(Documents.numbered(0, 20));
    String next = db.get("_all_docs", "page_size", 10).ok().get("next").asText();
    Db strict =
        through(rig.namespace(), Settings.DEFAULTS.with("request_limits", "_all_docs", "2"));
    assertThat(column(strict.get("_all_docs", "bookmark", next).rows(), "id"))
        .containsExactly("d00010", "d00011");
    assertThat(strict.get("_all_docs", "page_size", 3).expect(400).text()).contains("1..2");
  }

  @Test
  void pagedQueriesNeverMixTwoStatesWhenAskedForOne() {
    db.save("a", Map.of());
    Namespace changing =
        WatchedStorage.of(
            rig,
            method -> {
              if (method.equals("begin")) {
                db.post("", Map.of()).ok();
              }
            });
    JsonNode results =
        through(changing, Settings.DEFAULTS)
            .post(
                "_all_docs/queries",
                json("{queries: [{key: 'a'}, {key: 'a'}]}"),
                "page_size",
                5,
                "transaction",
                true)
            .ok()
            .get("results");
    assertThat(results).map(result -> result.get("rows").size()).containsExactly(1, 0);
    assertThat(results.at("/1/transaction").asText()).isEqualTo("timeout");
    assertThat(column(db.get("_all_docs", "bookmark", results.at("/1/next").asText()).rows(), "id"))
        .containsExactly("a");
  }

  @Test
  void headScansNothing() {
    db.load(Documents.numbered(0, 3));
    AtomicInteger scans = new AtomicInteger();
    Db watched =
        through(
            WatchedStorage.of(rig, method -> scans.addAndGet(method.startsWith("range") ? 1 : 0)),
            Settings.DEFAULTS);
    watched.head("_all_docs").expect(200);
    assertThat(scans).hasValue(0);
    watched.get("_all_docs").ok();
    assertThat(scans).hasPositiveValue();
  }
}
