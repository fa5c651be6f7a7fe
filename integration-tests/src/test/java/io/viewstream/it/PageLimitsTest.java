package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Pages as nodes with other settings, clocks and luck serve them. */
class PageLimitsTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private Db through(Namespace namespace, Settings settings, Clock clock) {
    return rig.serve(
            ReadRoutes.all(
                namespace, rig.sandbox(), (generation, behind) -> false, settings, clock))
        .db(db.name());
  }

  private static Clock inDays(int days) {
    return Clock.offset(Clock.systemUTC(), Duration.ofDays(days));
  }

  @Test
  void aBookmarkCannotLiftTheLimitOfTheNodeThatGetsIt() {
    db.load(Documents.numbered(0, 20));
    String next = db.get("_all_docs", "page_size", 10).ok().get("next").asText();
    Db strict =
        through(
            rig.namespace(), Settings.DEFAULTS.with("request_limits", "_all_docs", "2"), inDays(0));
    assertThat(column(strict.get("_all_docs", "bookmark", next).rows(), "id"))
        .containsExactly("d00010", "d00011");
    assertThat(strict.get("_all_docs", "page_size", 3).expect(400).text()).contains("1..2");
  }

  @Test
  void aStoredBookmarkLastsAWeekAndIsThenRemoved() {
    List.of("a", "b").forEach(id -> db.save(id.repeat(2000), Map.of()));
    String next = db.get("_all_docs", "page_size", 1).ok().get("next").asText();
    Namespace namespace = rig.namespace();
    assertThat(
            through(namespace, Settings.DEFAULTS, inDays(7 - 1))
                .get("_all_docs", "bookmark", next)
                .rows())
        .hasSize(1);
    assertThat(
            through(namespace, Settings.DEFAULTS, inDays(7 + 1))
                .get("_all_docs", "bookmark", next)
                .expect(400)
                .text())
        .contains("expired");
    assertThat(storedAfterUpkeep(inDays(6))).isPositive();
    assertThat(storedAfterUpkeep(inDays(14))).isZero();
  }

  @Test
  void aListingStoresBookmarksOnlyUpToItsHourlyAllowance() {
    List.of("a", "b", "c").forEach(id -> db.save(id.repeat(2000), Map.of()));
    List.of("a", "b").forEach(id -> db.save("_design/" + id.repeat(2000), Map.of()));
    Settings tight =
        Settings.DEFAULTS.with("request_limits", "stored_bookmark_bytes_per_hour", "1000");
    Clock now = Clock.fixed(Instant.now(), ZoneOffset.UTC);
    Db limited = through(rig.namespace(), tight, now);
    JsonNode first = limited.get("_all_docs", "page_size", 1).ok();

    assertThat(limited.get("_all_docs", "page_size", 2).expect(429).text())
        .contains("1000 bytes", "stored_bookmark_bytes_per_hour");
    assertThat(limited.get("_all_docs", "page_size", 1).ok()).isEqualTo(first);
    assertThat(limited.get("_design_docs", "page_size", 1).ok().has("next")).isTrue();
    Db later = through(rig.namespace(), tight, Clock.offset(now, Duration.ofHours(1)));
    assertThat(later.get("_all_docs", "page_size", 2).rows()).hasSize(2);
  }

  private int storedAfterUpkeep(Clock clock) {
    Namespace namespace = rig.namespace();
    new Cleaner(
            namespace,
            new BuildFinisher(namespace, clock),
            Settings.DEFAULTS,
            clock,
            new SimpleMeterRegistry())
        .cleanUp();
    RangeRead shelf = RangeRead.all(namespace.keys().bookmarks().range());
    return namespace.transactor().read(reads -> reads.range(shelf)).rows().size();
  }

  @Test
  void pagesThatEndBySizeLoseNothingInEitherDirection() {
    List<String> ids = IntStream.range(0, 9).mapToObj(Documents::id).toList();
    ids.forEach(id -> db.save(id, Map.of("pad", "x".repeat(2_500_000))));
    List<JsonNode> pages = db.pages("_all_docs", 100, "include_docs", true);
    assertThat(pages).hasSizeGreaterThan(2);
    assertThat(pages).flatMap(page -> column(page.get("rows"), "id")).isEqualTo(ids);

    JsonNode page = pages.get(pages.size() - 1);
    List<String> back = new ArrayList<>(column(page.get("rows"), "id"));
    while (page.has("previous")) {
      page = db.get("_all_docs", "bookmark", page.get("previous").asText()).ok();
      back.addAll(0, column(page.get("rows"), "id"));
    }
    assertThat(back).isEqualTo(ids);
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
        through(changing, Settings.DEFAULTS, inDays(0))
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
            Settings.DEFAULTS,
            inDays(0));
    watched.head("_all_docs").expect(200);
    assertThat(scans).hasValue(0);
    watched.get("_all_docs").ok();
    assertThat(scans).hasPositiveValue();
  }
}
