package io.viewstream.it;

import static io.viewstream.it.support.Documents.column;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class PagingIT {
  private static final String VIEW = "_design/v/_view/v";

  private static void load(Db db, int count) {
    db.load(Documents.numbered(0, count));
    db.defineView("v", "function (d) { emit(d.n) }");
  }

  private static void assertRefused(Answer answer, String error, String cause) {
    assertThat(answer.expect(400).json().get("error").asText()).isEqualTo(error);
    assertThat(answer.json().get("reason").asText()).contains(cause);
  }

  @Test
  void pagingParametersAreChecked(Db db) {
    load(db, 1);
    assertRefused(db.get(VIEW, "page_size", 2501), "query_parse_error", "1..2500");
    assertRefused(db.get("_local_docs", "transaction", true), "query_parse_error", "`transaction`");
    assertRefused(db.get("_all_docs", "page_size", 0), "query_parse_error", "1..5000");
    assertRefused(db.get("_design_docs", "page_size", "x"), "query_parse_error", "1..5000");
    assertRefused(db.get(VIEW, "page_size", 3, "skip", 4), "query_parse_error", "0..3");
    assertRefused(db.get(VIEW, "page_size", 3, "keys", "[1]"), "query_parse_error", "`keys`");
    assertRefused(db.post(VIEW, Map.of(), "page_size", 3), "bad_request", "POST");
    assertRefused(db.post("_all_docs", Map.of("page_size", 3)), "bad_request", "POST");
    assertRefused(
        db.post(VIEW + "/queries", json("{queries: [{}, {}, {}]}"), "page_size", 2),
        "query_parse_error",
        "3 queries");
    assertRefused(
        db.post(VIEW + "/queries", json("{queries: [{keys: [1]}]}"), "page_size", 2),
        "query_parse_error",
        "`keys`");
  }

  @Test
  void severalQueriesShareOnePage(Db db) {
    load(db, 10);
    JsonNode results =
        db.post(
                VIEW + "/queries",
                json(
                    "{queries: [{limit: 2}, {startkey: 5}, {descending: true, skip: 1, limit: 6}]}"),
                "page_size",
                4)
            .ok()
            .get("results");
    assertThat(results)
        .map(result -> column(result.get("rows"), "key"))
        .containsExactly(List.of("0", "1"), List.of("5", "6"), List.of());
    assertThat(results.get(0).has("next")).isFalse();
    assertThat(results.get(2).fieldNames()).toIterable().containsExactly("rows", "next");
    assertThat(column(db.get(VIEW, "bookmark", results.at("/2/next").asText()).rows(), "key"))
        .containsExactly("8", "7", "6", "5");

    List<?> bookmarks =
        List.of(
            Map.of("bookmark", results.at("/1/next")), Map.of("bookmark", results.at("/2/next")));
    JsonNode more =
        db.post(VIEW + "/queries", Map.of("queries", bookmarks), "page_size", 4)
            .ok()
            .get("results");
    assertThat(more)
        .map(result -> column(result.get("rows"), "key"))
        .containsExactly(List.of("7", "8", "9"), List.of("8"));
    JsonNode rest = db.get(VIEW, "bookmark", more.at("/1/next").asText()).ok();
    assertThat(column(rest.get("rows"), "key")).containsExactly("7", "6", "5", "4");
    assertThat(column(db.get(VIEW, "bookmark", rest.get("next").asText()).rows(), "key"))
        .containsExactly("3");
  }

  @Test
  void theClientLoopInTheManualPrintsEveryRow(Db db) throws IOException, InterruptedException {
    assumeTrue(
        Stream.of(System.getenv("PATH").split(":", -1))
            .anyMatch(folder -> Files.isExecutable(Path.of(folder, "python3"))),
        "Needs python3 on the PATH.");
    load(db, 250);
    Matcher loop =
        Pattern.compile("```python\n(.*?)```", Pattern.DOTALL)
            .matcher(Files.readString(Path.of("../docs/paging.md")));
    assertThat(loop.find()).isTrue();
    Process python =
        new ProcessBuilder("python3", "-c", loop.group(1), db.url() + "/" + VIEW)
            .redirectErrorStream(true)
            .start();
    assertThat(python.inputReader(UTF_8).lines())
        .containsExactlyElementsOf(
            IntStream.range(0, 250).mapToObj(n -> Documents.id(n) + " " + n).toList());
    assertThat(python.waitFor()).isZero();
  }
}
