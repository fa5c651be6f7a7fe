package io.viewstream.it.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.client.transfer.FileOptions;
import io.viewstream.client.transfer.ImportProgress;
import io.viewstream.client.transfer.Importer;
import io.viewstream.client.transfer.RecordSource;
import io.viewstream.client.transfer.RemoteDatabase;
import io.viewstream.client.transfer.WriteOptions;
import io.viewstream.files.InputFile;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

/** Imports of the same rows with other options, through the route and as the command makes them. */
@ExtendWith(SharedNode.class)
class RepeatedImportIT {
  private static final String FILE = "mail,age,member\na@x,41,yes\nb@x,,\nc@x,7,no\n";

  private Client server;
  private Db db;
  private boolean remote;

  @BeforeEach
  void connect(Client server, Db db) {
    this.server = server;
    this.db = db;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void otherTypesNamesAndColumnsReplaceTheRowsUnderTheirIds(boolean remote) throws IOException {
    this.remote = remote;
    assertThat(load()).startsWith("3 0 0");
    List<String> ids = ids();
    assertThat(load("number=age")).startsWith("3 0 0").contains("with other options: 3.");
    assertThat(load("number=age")).startsWith("0 3 0");
    assertThat(load("types=auto", "boolean=member")).startsWith("3 0 0");
    assertThat(contents()).contains("{\"mail\":\"a@x\",\"age\":41,\"member\":true}");
    assertThat(load("drop=member", "rename=age=years", "overwrite=true")).startsWith("3 0 0");
    assertThat(contents()).contains("{\"mail\":\"a@x\",\"years\":\"41\"}");
    assertThat(ids()).isEqualTo(ids);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void rowsThatTheFirstReleaseHashedWithTheirTypesAreNotDoubled(boolean remote) throws IOException {
    this.remote = remote;
    // These are the documents and ids of its import with --number age --boolean member.
    db.save("100b38833f444de22c1ecb8c77c84aa0", "{\"mail\":\"a@x\",\"age\":41,\"member\":true}");
    db.save("45fc0bd38f89600474fa52b6965796a4", "{\"mail\":\"b@x\",\"age\":null,\"member\":null}");
    db.save("773742baa9e9c8c0862f7843b659d2ae", "{\"mail\":\"c@x\",\"age\":7,\"member\":false}");
    assertThat(load("number=age", "boolean=member")).startsWith("0 3 0");
    assertThat(load())
        .startsWith("0 0 3")
        .contains("stored it as `100b38833f444de22c1ecb8c77c84aa0`. Pass --overwrite");
    assertThat(load("number=age")).startsWith("0 0 3");
    assertThat(load("overwrite=true")).startsWith("3 0 0").contains("were deleted: 3.");
    assertThat(contents())
        .hasSize(3)
        .contains("{\"mail\":\"a@x\",\"age\":\"41\",\"member\":\"yes\"}");
  }

  @Test
  void anotherIdIsRefusedUntilItMayReplaceTheFirst() throws IOException {
    load("number=age");
    assertThat(load("id=mail")).startsWith("0 0 3");
    assertThat(load("id=mail", "overwrite=true")).startsWith("3 0 0");
    assertThat(load()).startsWith("0 3 0");
    assertThat(load("number=age")).startsWith("0 0 3").contains("stored it as `a@x`");
    assertThat(ids()).containsExactly("a@x", "b@x", "c@x");
  }

  @Test
  void aRowThatWasEditedOrDeletedStaysSoUnlessItIsOverwritten() throws IOException {
    load();
    List<JsonNode> rows = db.get("_all_docs").rows();
    db.delete(ids().get(0), "rev", rows.get(0).at("/value/rev").asText()).ok();
    db.save(ids().get(0), Map.of("_rev", rows.get(1).at("/value/rev").asText(), "edited", true));
    assertThat(load("number=age"))
        .startsWith("1 2 0")
        .contains("left as they are: 1.", "not brought back: 1.");
    assertThat(contents()).hasSize(2).contains("{\"edited\":true}");
    assertThat(load("number=age", "overwrite=true")).startsWith("2 1 0");
    assertThat(contents()).hasSize(3).doesNotContain("{\"edited\":true}");
  }

  @Test
  void aDeletedIdComesBackWithANoteUnlessItIsSkipped() throws IOException {
    load("id=mail");
    db.delete("a@x", "rev", db.get("a@x").ok().get("_rev").asText()).ok();
    assertThat(load("id=mail", "skip-deleted=true")).startsWith("0 3 0");
    assertThat(load("id=mail"))
        .startsWith("1 2 0")
        .contains("brought back: 1. Pass --skip-deleted");
  }

  @Test
  void aMongoDbExportNamesTheFlagsThatItNeeds() {
    String file = "{\"_id\":{\"$oid\":\"5f\"},\"at\":{\"$date\":0},\"__v\":0,\"_class\":\"a.B\"}";
    assertThat(db.put("_import", file).ok().at("/rejections/0/reason").asText())
        .endsWith("Pass --drop __v,_class, or --rename __v=v,_class=class.");
    db.put("_import", file, "drop", "__v", "rename", "_class=type").ok();
    assertThat(ids()).containsExactly("5f");
    assertThat(contents()).containsExactly("{\"at\":\"1970-01-01T00:00:00Z\",\"type\":\"a.B\"}");
  }

  @Test
  void recordsThatDifferOnlyInARenamedUnderscoreFieldDoNotReplaceEachOther() {
    db.put("_import", "{\"n\":1,\"_class\":\"Cat\"}", "rename", "_class=type").ok();
    db.put("_import", "{\"n\":1,\"_class\":\"Dog\"}", "rename", "_class=type").ok();
    assertThat(contents())
        .containsExactlyInAnyOrder("{\"n\":1,\"type\":\"Cat\"}", "{\"n\":1,\"type\":\"Dog\"}");
  }

  @Test
  void aRecordThatEqualsAnotherWithoutItsDroppedFieldDoesNotDeleteIt() {
    for (int run = 0; run < 2; run++) {
      db.put("_import", "{\"a\":1,\"b\":2}\n{\"a\":1}", "drop", "b", "overwrite", true).ok();
      assertThat(contents()).containsExactly("{\"a\":1}", "{\"a\":1}");
    }
  }

  @Test
  void aDryRunShowsColumnsAndDocumentsAndWritesNothing() {
    JsonNode answer =
        db.put(
                "_import",
                "k;n, EUR;z\na;1,5;007\n",
                "dry-run",
                true,
                "id",
                "k",
                "number",
                "[\"n, EUR\"]",
                "drop",
                "z")
            .ok();
    assertThat(answer.get("columns").toString())
        .isEqualTo(
            "[{\"name\":\"k\",\"type\":\"text\",\"example\":\"\\\"a\\\"\"},{\"name\":\"n, EUR\",\"type\":\"number\",\"example\":\"1.5\"}]");
    assertThat(answer.get("documents").toString())
        .isEqualTo("[{\"_id\":\"a\",\"k\":\"a\",\"n, EUR\":1.5}]");
    assertThat(ids()).isEmpty();
  }

  private List<String> ids() {
    return db.get("_all_docs").rows().stream().map(row -> row.get("id").asText()).toList();
  }

  private List<String> contents() {
    return db.get("_all_docs", "include_docs", true).rows().stream()
        .map(row -> ((ObjectNode) row.get("doc")).without(List.of("_id", "_rev")).toString())
        .toList();
  }

  /** Returns the numbers of records imported, present and rejected, and then every message. */
  private String load(String... flags) throws IOException {
    if (!remote) {
      JsonNode answer =
          db.put(
                  "_import",
                  FILE,
                  Stream.of(flags).flatMap(flag -> Stream.of(flag.split("=", 2))).toArray())
              .ok();
      return answer.get("imported")
          + " "
          + answer.get("present")
          + " "
          + answer.get("rejected")
          + answer;
    }
    FileOptions reading = new FileOptions();
    WriteOptions writing = new WriteOptions();
    new CommandLine(reading)
        .addMixin("writing", writing)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .parseArgs(Stream.of(flags).map(flag -> "--" + flag).toArray(String[]::new));
    List<String> messages = new CopyOnWriteArrayList<>();
    ImportProgress progress = new ImportProgress((String message) -> messages.add(message));
    try (InputFile file = InputFile.of("file", new ByteArrayInputStream(FILE.getBytes(UTF_8)), 0);
        Importer importer =
            new Importer(
                new RecordSource(List.of(file), reading.toReadOptions(), List.of(), progress),
                new RemoteDatabase(new ServerClient(server.url()), db.name()),
                writing)) {
      importer.load(file);
    }
    return progress.written() + " " + progress.present() + " " + progress.rejected() + messages;
  }
}
