package io.viewstream.query.listing;

import static io.viewstream.query.Endpoint.assertRefused;
import static io.viewstream.query.Endpoint.column;
import static io.viewstream.query.TestDb.numbered;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.paging.bookmarks.Bookmark;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.query.Endpoint;
import io.viewstream.query.TestDb;
import io.viewstream.query.TestNode;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/** Checks what a bookmark is bound to, and what becomes of one that is too long for a URL. */
class BookmarksTest {
  private static final TestNode NODE = new TestNode(Settings.DEFAULTS).indexAllLanes();

  private final TestDb db = NODE.createDb();

  @AfterAll
  static void close() {
    NODE.close();
  }

  @Test
  void bookmarksStayShortWithNineThousandByteKeys() {
    db.load(numbered(7));
    Endpoint view = db.defineView("v", "function (d) { emit('k'.repeat(9000) + d.n) }");
    String prefix = "\"" + "k".repeat(9000);

    List<JsonNode> pages = view.pages(2, "startkey", prefix + "1\"", "endkey", prefix + "5\"");

    assertThat(pages)
        .map(page -> column(page.get("rows"), "id"))
        .containsExactly(
            List.of("d00001", "d00002"), List.of("d00003", "d00004"), List.of("d00005"));
    for (String link : List.of("first", "previous", "next")) {
      assertThat(pages.get(1).get(link).asText()).hasSizeLessThan(1800);
    }
    assertThat(view.follow(pages.get(2), "previous").get("rows"))
        .isEqualTo(pages.get(1).get("rows"));
  }

  @Test
  void aBookmarkOfDesignDocumentsReachesNoOthers() {
    db.load(numbered(3));
    Endpoint designs = db.designDocs();
    BookmarkCodec codec = new BookmarkCodec(NODE.namespace(), Settings.DEFAULTS, Clock.systemUTC());
    for (Map<String, String> parameters :
        List.of(Map.of("count", "true"), Map.of("keys", "[\"_design/a\",\"d00001\"]"))) {
      Query ofAllDocuments =
          QueryParser.parse(new QueryArguments().addUrl(parameters), new KeyOrder.ById(""));
      String token =
          codec.encode(designs.opener().get(), Bookmark.first(ofAllDocuments, OptionalInt.of(5)));
      assertRefused(() -> designs.get("bookmark", token), ErrorCode.BAD_REQUEST, "damaged");
    }
  }

  @Test
  void aBookmarkIsBoundToItsDatabaseViewAndDefinition() {
    db.load(numbered(5));
    Endpoint view = db.defineView("v", "function (d) { emit(d.n) }");
    Endpoint other = NODE.createDb().defineView("v", "function (d) { emit(d.n) }");
    String next = view.get("page_size", 2).get("next").asText();

    assertRefused(
        () -> other.get("bookmark", next), ErrorCode.BAD_REQUEST, "another database or view");
    assertRefused(
        () -> db.allDocs().get("bookmark", next),
        ErrorCode.BAD_REQUEST,
        "another database or view");
    assertRefused(
        () -> view.get("bookmark", next, "limit", 1), ErrorCode.BAD_REQUEST, "cannot be combined");
    assertRefused(
        () -> view.get("bookmark", next, "page_size", 2),
        ErrorCode.BAD_REQUEST,
        "cannot be combined");
    for (int i = 0; i < next.length(); i++) {
      String truncated = next.substring(0, i);
      String altered = truncated + (next.charAt(i) == 'A' ? 'B' : 'A') + next.substring(i + 1);
      assertRefused(() -> view.get("bookmark", truncated), ErrorCode.BAD_REQUEST, "damaged");
      assertRefused(() -> view.get("bookmark", altered), ErrorCode.BAD_REQUEST, "damaged");
    }
    db.defineView("v", "function (d) { emit(-d.n) }");
    assertRefused(
        () -> view.get("bookmark", next), ErrorCode.BAD_REQUEST, "definition has changed");
  }

  @Test
  void aStoredBookmarkLastsAWeekAndIsThenRemoved() {
    List.of("a", "b").forEach(id -> db.save(id.repeat(2000), Map.of()));
    String next = db.allDocs().get("page_size", 1).get("next").asText();

    assertThat(
            column(db.allDocs().on(Settings.DEFAULTS, inDays(7 - 1)).rows("bookmark", next), "id"))
        .containsExactly("b".repeat(2000));
    assertRefused(
        () -> db.allDocs().on(Settings.DEFAULTS, inDays(7 + 1)).get("bookmark", next),
        ErrorCode.BAD_REQUEST,
        "expired");
    assertThat(storedAfterCleanUp(inDays(6))).isPositive();
    assertThat(storedAfterCleanUp(inDays(14))).isZero();
  }

  @Test
  void aListingStoresBookmarksOnlyUpToItsHourlyAllowance() {
    List.of("a", "b", "c").forEach(id -> db.save(id.repeat(2000), Map.of()));
    List.of("a", "b").forEach(id -> db.save("_design/" + id.repeat(2000), Map.of()));
    Settings tight = Settings.DEFAULTS.with(BookmarkCodec.HOURLY_STORED_BYTES, 1000);
    // A bookmark that is stored already costs nothing, so this test needs an hour to itself.
    Clock now = Clock.fixed(inDays(1).instant(), ZoneOffset.UTC);
    Endpoint limited = db.allDocs().on(tight, now);
    JsonNode first = limited.get("page_size", 1);

    assertRefused(
        () -> limited.get("page_size", 2),
        ErrorCode.TOO_MANY_REQUESTS,
        "1000 bytes",
        "stored_bookmark_bytes_per_hour");
    assertThat(limited.get("page_size", 1)).isEqualTo(first);
    assertThat(db.designDocs().on(tight, now).get("page_size", 1).has("next")).isTrue();
    assertThat(limited.on(tight, Clock.offset(now, Duration.ofHours(1))).rows("page_size", 2))
        .hasSize(2);
  }

  @Test
  void pagesThatEndBySizeLoseNothingInEitherDirection() {
    List<String> ids = IntStream.range(0, 9).mapToObj(TestDb::id).toList();
    ids.forEach(id -> db.save(id, Map.of("pad", "x".repeat(2_500_000))));

    List<JsonNode> pages = db.allDocs().pages(100, "include_docs", true);

    assertThat(pages).hasSizeGreaterThan(2);
    assertThat(pages).flatMap(page -> column(page.get("rows"), "id")).isEqualTo(ids);
    JsonNode page = pages.get(pages.size() - 1);
    List<String> back = new ArrayList<>(column(page.get("rows"), "id"));
    while (page.has("previous")) {
      page = db.allDocs().follow(page, "previous");
      back.addAll(0, column(page.get("rows"), "id"));
    }
    assertThat(back).isEqualTo(ids);
  }

  private static Clock inDays(int days) {
    return Clock.offset(Clock.systemUTC(), Duration.ofDays(days));
  }

  private static int storedAfterCleanUp(Clock clock) {
    Namespace namespace = NODE.namespace();
    new Cleaner(
            namespace,
            new BuildFinisher(namespace, clock),
            Settings.DEFAULTS,
            clock,
            new SimpleMeterRegistry())
        .cleanUp();
    RangeRead stored = RangeRead.all(namespace.keys().bookmarks().range());
    return namespace.transactor().read(reads -> reads.range(stored)).rows().size();
  }
}
