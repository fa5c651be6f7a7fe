package io.viewstream.it.functions;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ListTest {
  private static Rig rig;
  private static Db db;

  @AfterAll
  static void stop() {
    rig.close();
  }

  /** More than two batches. */
  private static final int DOCUMENTS = 2100;

  private static String asJson;

  @BeforeAll
  static void start() {
    rig = Rig.start();
    db = rig.client().createDb();
    db.load(
        IntStream.range(0, DOCUMENTS)
            .mapToObj(n -> Map.of("_id", Documents.id(n), "n", n))
            .toList());
    db.defineView("v", "doc => emit([doc.n % 3, doc.n], 1)", "_sum");
    asJson =
        list(
            """
        head => {
          send(toJSON({...head, rows: []}).slice(0, -2));
          for (let row, comma = ''; row = getRow(); comma = ',') send(comma + toJSON(row));
          return ']}';
        }""");
  }

  private static String list(String function) {
    return SavedFunctions.define(db, "list", function);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "_all_docs|{}",
        "_all_docs|{keys: ['absent', '_design/v'], include_docs: true}",
        "v/v|{}",
        "v/v|{group_level: 1, descending: true}",
        "v/v|{group: true, keys: [[1, 4], [0, 3]]}",
        "v/v|{reduce: false, skip: 150, limit: 1001, offset: true, count: true}",
        "v/v|{reduce: false, limit: 0, skip: 3, update_seq: true}",
        "v/v|{reduce: false, startkey: [2], limit: 2, include_docs: true, transaction: true}"
      })
  void theHeadAndTheRowsAreThoseOfTheQuery(String source, String query) {
    JsonNode expected =
        db.post(source.equals("v/v") ? "_design/v/_view/v" : source, json(query)).ok();

    assertThat(db.post(asJson + "/" + source, json(query)).ok()).isEqualTo(expected);
  }

  @Test
  void aPathThatStopsShortSaysWhatItLacks() {
    assertThat(db.get(asJson).expect(404).json().get("reason").asText())
        .isEqualTo("The path names no view. A list is at _list/{function}/{view}.");
    assertThat(db.get("_design/v/_list").expect(404).json().get("reason").asText())
        .isEqualTo("The path names no function.");
  }

  @Test
  void parametersThatCouchDbDoesNotKnowAreLeftToTheFunction() {
    String path = list("(head, req) => toJSON([req.query, head.total_rows > 0])") + "/_all_docs";

    assertThat(db.get(path, "count", 5, "offset", 2, "page_size", "x").ok())
        .isEqualTo(json("[{count: '5', offset: '2', page_size: 'x'}, true]"));
    db.get(path, "limit", "x").expect(400);
  }

  @Test
  void aStreamHasTheHeadersThatWereSetBeforeItBegan() {
    String path =
        list(
                """
        () => provides('csv', () => {
          start({code: 202, headers: {'X-First': getRow().id, 'Content-Security-Policy': 'none'}});
          while (getRow()) send('x'.repeat(100));
          start({code: 400});
        })""")
            + "/_all_docs?format=csv&limit="
            + DOCUMENTS
            + "&startkey="
            + Client.encode("\"" + Documents.id(0) + "\"");

    for (Answer answer : List.of(db.get(path), db.head(path))) {
      assertThat(answer.expect(202).headers().map())
          .containsAllEntriesOf(
              Map.of(
                  "x-first",
                  List.of(Documents.id(0)),
                  "content-type",
                  List.of("text/csv"),
                  "content-security-policy",
                  List.of("sandbox")));
    }
    assertThat(db.get(path).bytes()).hasSize(100 * (DOCUMENTS - 1));
  }

  @Test
  void aFailureIsAnErrorUntilTheAnswerHasBegunAndThenBreaksIt() {
    String path =
        list("(head, req) => { send('x'.repeat(req.query.n)); while (getRow()); absent }")
            + "/_all_docs";

    assertThat(db.get(path, "n", 10).expect(500).json().get("reason").asText())
        .endsWith("ReferenceError: absent is not defined");
    assertThatThrownBy(() -> db.get(path, "n", 70_000)).isInstanceOf(UncheckedIOException.class);
  }

  /**
   * The first batch gives more output than the sockets hold, so the list stands still until the
   * test reads on.
   */
  @Test
  void aListThatWaitsForItsReaderReadsItsLaterRowsAfterwards() throws IOException {
    String path =
        list(
                "() => { const pad = ' '.repeat(20000); let last; for (let row, n = 0; row = getRow(); n++) { last = row.id; if (n < 1000) send(pad) } return last }")
            + "/_all_docs";

    try (InputStream plain = db.stream(path).body();
        InputStream oneState = db.stream(path, "transaction", true).body()) {
      db.save("zz", Map.of("n", 0));

      assertThat(db.get(path, "limit", 1, "descending", true).text().strip()).isEqualTo("zz");
      assertThat(new String(plain.readAllBytes(), UTF_8).strip()).isEqualTo("zz");
      assertThatThrownBy(oneState::readAllBytes).isInstanceOf(IOException.class);
    }
  }
}
