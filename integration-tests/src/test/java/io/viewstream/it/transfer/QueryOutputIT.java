package io.viewstream.it.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.client.http.DatabaseAddress;
import io.viewstream.client.http.ServerClient;
import io.viewstream.client.query.QueryOptions;
import io.viewstream.client.query.QueryOutput;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import picocli.CommandLine;

/** What {@code query} prints, and {@code export} writes as CSV. */
@ExtendWith(SharedNode.class)
class QueryOutputIT {
  private Client server;
  private Db db;

  @BeforeEach
  void connect(Client server, Db db) {
    this.server = server;
    this.db = db;
  }

  @Test
  void csvHasEveryColumnAndNoFormula() throws IOException {
    db.save("a", "{\"n\":-12345678901234567890.10,\"=h\":\"=1+1\",\"t\":\"-5\"}");
    db.save("b", "{\"t\":\" @x;\\\"y\\\"\",\"late\":{\"k\":[1.50]},\"n\":null}");
    db.defineView("v", "doc => emit(doc._id)");
    assertThat(print(QueryOutput.Format.CSV))
        .isEqualTo(
            "_id,n,'=h,t,late\r\na,-12345678901234567890.10,'=1+1,-5,\r\nb,,,\"' @x;\"\"y\"\"\",\"{\"\"k\"\":[1.50]}\"\r\n");
    assertThat(print(QueryOutput.Format.TSV, "--fields=late.k,_id"))
        .isEqualTo("late.k\t_id\r\n\ta\r\n[1.50]\tb\r\n");
  }

  @Test
  void aViewAndASelectorAreFollowedThroughTheirPages() throws IOException {
    db.load(
        IntStream.range(0, 1100).mapToObj(n -> Map.of("_id", "d" + (1000 + n), "n", n)).toList());
    db.defineView("by_n", "doc => emit([doc.n % 2, doc.n], 1)", "_sum");
    assertThat(print(QueryOutput.Format.JSONL, "--view=by_n").lines())
        .hasSize(1100)
        .doesNotHaveDuplicates()
        .endsWith("{\"id\":\"d2099\",\"key\":[1,1099],\"value\":1}");
    assertThat(
            print(
                    QueryOutput.Format.JSONL,
                    "--selector={\"n\":{\"$gte\":50}}",
                    "--fields=n",
                    "--limit=1001")
                .lines())
        .hasSize(1001)
        .doesNotHaveDuplicates()
        .startsWith("{\"n\":50}");
    assertThat(print(QueryOutput.Format.CSV, "--view=by_n/by_n", "--group-level=1"))
        .isEqualTo("key,value\r\n[0],550\r\n[1],550\r\n");
  }

  @Test
  void aTableLinesUpAndKeepsControlCharactersFromTheTerminal() throws IOException {
    db.save("a", Map.of("city", "東京"));
    db.save("b", Map.of("city", "x\u001b\ny"));
    db.defineView("v", "doc => emit(doc.city, 1)");
    assertThat(
            print(QueryOutput.Format.TABLE, "--view=v", "--include-docs", "--start-key=x").lines())
        .containsExactly(
            "id  key   value  doc.city",
            "--  ----  -----  --------",
            "b   x\uFFFD y  1      x\uFFFD y",
            "a   東京  1      東京");
  }

  @Test
  void aMisspelledViewOrFieldOffersTheNearest() {
    db.save("a", Map.of("city", "Oslo"));
    db.defineView("by_city", "doc => emit(doc.city)");
    assertThatThrownBy(() -> print(QueryOutput.Format.CSV, "--view=by_City"))
        .hasMessageEndingWith("Did you mean `by_city`?");
    assertThatThrownBy(() -> print(QueryOutput.Format.CSV, "--fields=City"))
        .hasMessageEndingWith("Did you mean `city`?");
  }

  @Test
  void aUrlMayNameTheDatabase() {
    String url = server.url() + "/" + db.name();
    for (Optional<String> name : List.of(Optional.<String>empty(), Optional.of(db.name()))) {
      DatabaseAddress found = DatabaseAddress.find(url + "/", name, false).orElseThrow();
      assertThat(found.client().json("GET", found.path()).get("db_name").asText())
          .isEqualTo(db.name());
    }
    assertThat(DatabaseAddress.find(url + "%2Fnew+", Optional.empty(), false).orElseThrow().name())
        .isEqualTo(db.name() + "/new+");
    assertThat(DatabaseAddress.find(server.url(), Optional.empty(), false)).isEmpty();
    assertThatThrownBy(() -> DatabaseAddress.find(url, Optional.of("other"), false))
        .hasMessageContaining("--db names another");
  }

  private String print(QueryOutput.Format format, String... flags) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new QueryOutput(CommandLine.populateCommand(new QueryOptions(), flags), format, unused -> {})
        .write(new ServerClient(server.url()), "/" + db.name(), out, unused -> {});
    return out.toString(UTF_8);
  }
}
