package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;

/**
 * Compares a page that has a {@code count}, an {@code offset} or a long {@code skip} with the first
 * page of the same view. The four requests take turns, and each answer is checked against one scan
 * of the whole view.
 */
final class CountWorkload {
  private static final int PAGE_ROWS = 100;
  private static final int ROUNDS = 500;

  /** Ranges begin and end at the first rows of the view's hundredths. */
  private static final int PARTS = 100;

  /** The skip passes this many of those parts. */
  private static final int SKIPPED_PARTS = 90;

  private final TargetServer target;
  private final Results results;
  private final BenchmarkDatabase db;
  private final String view;
  private final int rowsPerPart;

  /**
   * @param view the path of a built view without a reduce, in which no document emits a key twice
   * @param rows how many rows it has: a multiple of 100, and at least 1,000
   */
  CountWorkload(TargetServer target, Results results, BenchmarkDatabase db, String view, int rows) {
    this.target = target;
    this.results = results;
    this.db = db;
    this.view = view;
    this.rowsPerPart = rows / PARTS;
  }

  void run() {
    List<JsonNode> starts = db.read(view, this::firstRowOfEachPart);
    String page = view + "?limit=" + PAGE_ROWS;
    Latencies uncounted = new Latencies();
    Latencies first = new Latencies();
    Latencies count = new Latencies();
    Latencies offset = new Latencies();
    Latencies skip = new Latencies();
    for (int round = 0; round <= ROUNDS; round++) {
      // The ranges cover between 9% and 98% of the rows, and the offsets between 50% and 90%.
      int from = 1 + round % 41;
      int to = 50 + (ROUNDS + 49 - round) % 50;
      String range = bound("start", starts.get(from)) + bound("end", starts.get(to));
      db.expect(
          "count",
          (long) (to - from) * rowsPerPart + 1,
          number(time(round == 0 ? uncounted : count, page + range + "&count=true"), "count"));

      int deep = 49 + from;
      db.expect(
          "offset",
          (long) deep * rowsPerPart,
          number(time(offset, page + bound("start", starts.get(deep)) + "&offset=true"), "offset"));

      JsonNode reached = time(skip, page + "&skip=" + SKIPPED_PARTS * rowsPerPart);
      if (!reached.at("/rows/0").equals(starts.get(SKIPPED_PARTS))) {
        throw new BenchmarkFailure(target.name() + " gave the wrong row after a skip.");
      }
      time(first, page);
    }
    uncounted.report(results, target, Measure.FIRST_COUNT);
    first.report(results, target, Measure.PAGE_WITHOUT_COUNTS);
    report(count, Measure.COUNT, first, Measure.COUNT_COST);
    report(offset, Measure.OFFSET, first, Measure.OFFSET_COST);
    report(skip, Measure.SKIP, first, Measure.SKIP_COST);
  }

  private List<JsonNode> firstRowOfEachPart(InputStream answer) throws IOException {
    List<JsonNode> starts = new ArrayList<>();
    long rank = 0;
    try (JsonParser parser = ViewAnswer.JSON.createParser(answer)) {
      JsonToken token = parser.nextToken();
      while (token != null && token != JsonToken.START_ARRAY) {
        token = parser.nextToken();
      }
      while (parser.nextToken() == JsonToken.START_OBJECT) {
        if (rank++ % rowsPerPart == 0) {
          starts.add(ViewAnswer.JSON.readTree(parser));
        } else {
          parser.skipChildren();
        }
      }
    }
    db.expect("the rows of the view", (long) PARTS * rowsPerPart, rank);
    return starts;
  }

  /** Returns the parameters that make a row one end of a range. */
  private static String bound(String end, JsonNode row) {
    return "&%skey=%s&%skey_docid=%s"
        .formatted(
            end,
            URLEncoder.encode(row.get("key").toString(), UTF_8),
            end,
            URLEncoder.encode(row.get("id").asText(), UTF_8));
  }

  private JsonNode time(Latencies latencies, String query) {
    JsonNode answer = latencies.timeTree(() -> db.get(query));
    db.expect(
        "the rows of a page",
        Math.min(PAGE_ROWS, answer.path("count").asInt(PAGE_ROWS)),
        answer.path("rows").size());
    return answer;
  }

  private static long number(JsonNode answer, String member) {
    return answer.path(member).asLong(-1);
  }

  private void report(Latencies latencies, Measure measure, Latencies first, Measure factor) {
    latencies.report(results, target, measure);
    results.add(target.name(), factor, latencies.median() / first.median());
  }
}
