package io.viewstream.query;

import static io.viewstream.query.TestDb.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.paging.bookmarks.Bookmark;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import io.viewstream.paging.bookmarks.Pager;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.streaming.RowStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Answers queries of a listing as its route does. Parameters are names and values in turn. */
public record Endpoint(
    Namespace namespace, Supplier<Listing> opener, Settings settings, Clock clock) {
  private static final int MAX_PAGE_SIZE = 2500;

  public Endpoint(Namespace namespace, Supplier<Listing> opener) {
    this(namespace, opener, Settings.DEFAULTS, Clock.systemUTC());
  }

  /** Returns the same listing as a node with other settings and another clock serves it. */
  public Endpoint on(Settings otherSettings, Clock otherClock) {
    return new Endpoint(namespace, opener, otherSettings, otherClock);
  }

  public JsonNode get(Object... parameters) {
    Map<String, String> url = new LinkedHashMap<>();
    for (int i = 0; i < parameters.length; i += 2) {
      url.put(parameters[i].toString(), parameters[i + 1].toString());
    }
    QueryArguments arguments = new QueryArguments().addUrl(url);
    Listing listing = opener.get();
    BookmarkCodec codec = new BookmarkCodec(namespace, settings, clock);
    if (Pager.asksForPage(arguments)) {
      return json(new String(new Pager(codec, listing, MAX_PAGE_SIZE).answer(arguments), UTF_8));
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RowStream stream = new RowStream(listing, out);
    try {
      stream.object(
          QueryParser.parse(arguments, listing.keyOrder()),
          rest -> codec.encode(listing, Bookmark.first(rest, OptionalInt.empty())));
      stream.finish();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return json(out.toString(UTF_8));
  }

  public List<JsonNode> rows(Object... parameters) {
    return get(parameters).required("rows").valueStream().toList();
  }

  public JsonNode follow(JsonNode page, String link) {
    assertThat(page.required(link).asText()).matches("[A-Za-z0-9_-]+");
    return get("bookmark", page.get(link).asText());
  }

  /** Returns every page, from the first to the one without {@code next}. */
  public List<JsonNode> pages(int pageSize, Object... parameters) {
    JsonNode page =
        get(Stream.concat(Stream.of("page_size", pageSize), Stream.of(parameters)).toArray());
    List<JsonNode> pages = new ArrayList<>(List.of(page));
    Set<String> seen = new HashSet<>();
    while (page.has("next")) {
      assertThat(seen.add(page.get("next").asText()))
          .as("page %d has a new bookmark", pages.size())
          .isTrue();
      page = follow(page, "next");
      pages.add(page);
    }
    return pages;
  }

  /** Returns one member of each row, as text. */
  public static List<String> column(Iterable<JsonNode> rows, String member) {
    List<String> values = new ArrayList<>();
    rows.forEach(row -> values.add(row.path(member).asText()));
    return values;
  }

  public static void assertRefused(
      ThrowingCallable request, ErrorCode code, String... reasonParts) {
    assertThatThrownBy(request)
        .isInstanceOfSatisfying(
            ApiException.class,
            refusal -> {
              assertThat(refusal.code()).isEqualTo(code);
              assertThat(refusal.reason()).contains(reasonParts);
            });
  }
}
