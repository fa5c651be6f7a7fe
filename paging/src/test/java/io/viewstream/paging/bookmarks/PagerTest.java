package io.viewstream.paging.bookmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.store.TestStore;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Pages through the keys 0 to 9, which are stored as a view's rows are, with one row for each. */
class PagerTest {
  private static final TestStore STORE = TestStore.open();
  private static final Namespace NAMESPACE =
      Namespace.open(
          STORE.store(), STORE.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private static final Subspace ROWS = NAMESPACE.database(1).generation(1).rows(0);
  private static final int MAX_PAGE_SIZE = 5;

  private final Listing listing =
      new Listing() {
        private int batches;

        @Override
        public KeyOrder keyOrder() {
          return new KeyOrder.ByKey(Collation.RAW, false);
        }

        @Override
        public String identity() {
          return "digits";
        }

        /** Every batch claims a state of its own, as if a write came between any two. */
        @Override
        public RowBatch read(Scan scan, int maxRows, int maxBytes) {
          MultiRangeScanner scanner =
              NAMESPACE
                  .transactor()
                  .read(reads -> new MultiRangeScanner(reads, ROWS, scan, maxRows, maxBytes));
          return new RowBatch(
              new ResultHeader(
                  OptionalLong.empty(), Optional.empty(), Optional.of("state " + batches++)),
              scanner.found().stream()
                  .map(found -> new ResultRow(found.rangeIndex(), found.position(), found.value()))
                  .toList(),
              scanner.resume());
        }
      };

  private final BookmarkCodec codec =
      new BookmarkCodec(NAMESPACE, Settings.DEFAULTS, Clock.systemUTC());

  @BeforeAll
  static void load() {
    NAMESPACE
        .transactor()
        .run(
            transaction -> {
              for (int n = 0; n < 10; n++) {
                byte[] key = Integer.toString(n).getBytes(UTF_8);
                transaction.set(new Subspace(ROWS.join(Collation.RAW.encode(key))).key("doc"), key);
              }
            });
  }

  @AfterAll
  static void close() {
    STORE.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          page_size=4                                          | [0,1,2,3] [4,5,6,7] [8,9]
          page_size=5&descending=true                          | [9,8,7,6,5] [4,3,2,1,0]
          page_size=3&skip=2&limit=7                           | [2,3,4] [5,6,7] [8]
          page_size=2&limit=4                                  | [0,1] [2,3]
          page_size=2&start_key=3&end_key=6                    | [3,4] [5,6]
          page_size=2&startkey=3&endkey=6&inclusive_end=false  | [3,4] [5]
          page_size=2&startkey=6&endkey=3&descending=true      | [6,5] [4,3]
          page_size=2&key=4&startkey_docid=doc                 | [4]
          page_size=2&key=4&startkey_docid=later               | []
          page_size=2&limit=0                                  | []
          """)
  void nextAndPreviousLeadThroughTheSamePages(String query, String expected) {
    JsonNode page = answer(query);
    List<String> forward = new ArrayList<>(List.of(page.get("rows").toString()));
    while (page.has("next") && forward.size() < 10) {
      page = follow(page, "next");
      forward.add(page.get("rows").toString());
    }
    List<String> backward = new ArrayList<>(List.of(page.get("rows").toString()));
    while (page.has("previous") && backward.size() < 10) {
      page = follow(page, "previous");
      backward.add(0, page.get("rows").toString());
    }

    assertThat(String.join(" ", forward)).isEqualTo(expected);
    assertThat(backward).isEqualTo(forward);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          page_size=6                        | query_parse_error | 1..5
          page_size=2&skip=3                 | query_parse_error | 0..2
          page_size=2&keys=[1]               | query_parse_error | cannot be paged
          startkey=6&endkey=3                | query_parse_error | set descending=true
          group=true                         | query_parse_error | grouping on a map view
          group=false&group_level=1          | query_parse_error | contradicts
          reduce=true                        | query_parse_error | map-only
          update=soon                        | query_parse_error | true, false, lazy or previous
          stale=no                           | query_parse_error | ok or update_after
          start_key=abc                      | bad_request       | `start_key` must be JSON
          """)
  void invalidParametersAreRefusedWithTheReason(String query, String error, String reason) {
    ApiException refusal = catchThrowableOfType(ApiException.class, () -> answer(query));

    assertThat(refusal.code().label()).isEqualTo(error);
    assertThat(refusal.reason()).contains(reason);
  }

  @Test
  void onlyQueriesThatAskForOneStateAreHeldToIt() {
    JsonNode results =
        Json.parse(
                new Pager(codec, listing, MAX_PAGE_SIZE)
                    .answerAll(
                        Stream.of("key=1&transaction=true", "key=2&transaction=true", "key=3")
                            .map(PagerTest::arguments)
                            .toList(),
                        Optional.empty()))
            .get("results");

    assertThat(results)
        .map(result -> result.get("rows") + result.path("transaction").asText())
        .containsExactly("[1]", "[]timeout", "[3]");
    assertThat(follow(results.get(1), "next").get("rows")).hasToString("[2]");
  }

  @Test
  void aBookmarkCarriesAListOfKeysThatTakesSeveralBatches() {
    String keys =
        Stream.of(List.of(7), Collections.nCopies(5000, 99), List.of(2, 7))
            .flatMap(List::stream)
            .toList()
            .toString();
    Query query = QueryParser.parse(arguments("keys=" + keys), listing.keyOrder());

    JsonNode first =
        answer("bookmark=" + codec.encode(listing, Bookmark.first(query, OptionalInt.of(2))));

    assertThat(first.get("rows")).hasToString("[7]");
    assertThat(follow(first, "next").get("rows")).hasToString("[2,7]");
  }

  private JsonNode follow(JsonNode page, String link) {
    return answer("bookmark=" + page.get(link).asText());
  }

  private JsonNode answer(String query) {
    return Json.parse(new Pager(codec, listing, MAX_PAGE_SIZE).answer(arguments(query)));
  }

  private static QueryArguments arguments(String query) {
    return new QueryArguments().addUrl(UrlText.decodeQuery(query));
  }
}
