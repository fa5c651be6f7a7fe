package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Command;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands as processes, against a server in this one. */
class ImportExportIT {
  private static Rig rig;
  @TempDir Path folder;

  @BeforeAll
  static void start() {
    rig = Rig.start();
  }

  @AfterAll
  static void stop() {
    rig.close();
  }

  @Test
  void aFileBecomesAPagedViewAndACorrectedOneAddsOnlyWhatWasMissing() throws IOException {
    String rows =
        "Ann;Oslo;007;4\n".repeat(2)
            + IntStream.range(0, 2500)
                .mapToObj(i -> "P" + i + ";Rome;1;" + i + "\n")
                .collect(Collectors.joining());
    Files.writeString(
        folder.resolve("a.csv"), "People\nname;city;zip;age\nBob;Bern;2;old\n" + rows);
    Command first = run("import", "people", "--number", "age", "--view", "city", "a.csv");
    assertThat(first.exitStatus()).isEqualTo(3);
    assertThat(first.stderr())
        .contains("a.csv, line 3: `old` in the column `age` is not a number.");
    assertThat(first.stdout().get(0)).isEqualTo("2,502 imported, 0 already there, 1 rejected.");
    JsonNode page =
        rig.client().get(first.stdout().get(1).substring(rig.client().url().length())).ok();
    assertThat(page.has("next")).isTrue();
    assertThat(
            page.at("/rows/1/doc")
                .<ObjectNode>deepCopy()
                .<ObjectNode>without(List.of("_id", "_rev")))
        .isEqualTo(json("{name:'Ann',city:'Oslo',zip:'007',age:4}"));

    Files.writeString(folder.resolve("b.csv"), "name;city;zip;age\n" + rows + "Bob;Bern;2;80\n");
    Command second = run("import", "people", "--number", "age", "--view", "city", "b.csv");
    assertThat(second.exitStatus()).isZero();
    assertThat(second.stdout().get(0)).isEqualTo("1 imported, 2,502 already there, 0 rejected.");
  }

  @Test
  void anIdThatIsTakenIsComparedAndReplacedOnlyOnRequest() throws IOException {
    Db db = rig.client().createDb();
    db.save("same", "{\"b\":1.0,\"a\":\"\\u00e9\"}");
    db.save("other", Map.of("v", 1));
    Files.writeString(
        folder.resolve("a.jsonl"),
        """
        {"_id":"same","a":"é","b":1}
        {"_id":"other","_rev":"9-a","v":2}
        {"_id":"_design/bad","views":{"v":{"map":"function ("}}}
        {"_id":"kept","_rev":"3-abc"}
        {"_id":"odd","_deleted":"perhaps"}
        {"_id":7}
        """);
    Command first = run("import", db.name(), "a.jsonl");
    assertThat(first.stdout()).containsExactly("2 imported, 1 already there, 3 rejected.");
    assertThat(first.stderr().stream().map(line -> line.split(":", 2)[0]))
        .containsExactlyInAnyOrder("a.jsonl, line 2", "a.jsonl, line 3", "a.jsonl, line 5");
    assertThat(db.get("kept").ok().get("_rev").asText()).isEqualTo("3-abc");
    assertThat(run("import", db.name(), "--overwrite", "a.jsonl").stdout())
        .containsExactly("1 imported, 3 already there, 2 rejected.");
    assertThat(db.get("other").ok().get("v").asInt()).isEqualTo(2);
  }

  @Test
  void plainRecordsKeepValuesThatCouchDbCannotRead() throws IOException {
    Db db = rig.client().createDb();
    String values = "\"s\":\"\\ud800\",\"n\":1e400";
    String streamed = "\"_attachments\":{\"f\":{\"data\":\"" + "AAAA".repeat(700_000) + "\"}}";
    Files.writeString(
        folder.resolve("a.jsonl"),
        "{\"_id\":\"a\",%1$s}\n{\"_id\":\"b\",%1$s,%2$s}\n".formatted(values, streamed));
    assertThat(run("import", db.name(), "a.jsonl").stdout())
        .containsExactly("2 imported, 0 already there, 0 rejected.");
    assertThat(List.of(db.get("a").text(), db.get("b").text()))
        .allMatch(text -> text.contains(values));
  }

  @Test
  void anExportIsRestoredWholeThoughAnAttachmentIsLargerThanTheHeap() {
    Db source = rig.client().createDb();
    source.load(IntStream.range(0, 600).mapToObj(i -> Map.of("_id", "d" + i)).toList());
    source.defineView("v", "function (doc) { emit(doc._id); }");
    source.delete("gone", "rev", source.save("gone", Map.of())).ok();
    source
        .put(
            "text",
            "{\"n\":1.50,\"s\":\"😀\\ud800\\n\",\"_attachments\":{\"a\":{\"content_type\":\"text/plain\",\"data\":\"aGk=\"}}}",
            "strict_json",
            false)
        .ok();
    source
        .post(
            "_bulk_docs",
            json(
                "{new_edits:false,docs:[{_id:'c',_revisions:{start:2,ids:['x','r']}},{_id:'c',_revisions:{start:2,ids:['y','r']}},{_id:'c',_rev:'3-z',_deleted:true}]}"))
        .ok();
    byte[] large = new byte[40_000_000];
    new Random(1).nextBytes(large);
    source
        .header("Content-Type", "video/mp4")
        .put("a%2Ffilm/one", large, "rev", source.save("a/film", Map.of()))
        .ok();

    assertThat(run("export", source.name(), "all.jsonl").stderr())
        .endsWith("607 revisions exported.");
    assertThat(run("import", "restored", "all.jsonl").stdout())
        .containsExactly("607 imported, 0 already there, 0 rejected.");
    Db restored = rig.client().db("restored");
    for (String id : List.of("d599", "_design/v", "gone", "text", "c", "a%2Ffilm")) {
      assertThat(restored.get(id, "open_revs", "all", "revs", true).text())
          .isEqualTo(source.get(id, "open_revs", "all", "revs", true).expect(200).text());
    }
    assertThat(Arrays.mismatch(restored.get("a%2Ffilm/one").bytes(), large)).isEqualTo(-1);
    assertThat(run("import", "restored", "all.jsonl").stdout())
        .containsExactly("0 imported, 607 already there, 0 rejected.");
  }

  @Test
  void aValidatorIsRestoredAfterWhatItWouldRefuseAndThenRejectsOnlyItsRecord() throws IOException {
    Db source = rig.client().createDb();
    source.save("old", Map.of());
    source.save(
        "_design/rules",
        Map.of(
            "validate_doc_update", "function (d) { if (!d.ok) throw {forbidden: {ok: false}} }"));
    run("export", source.name(), "all.jsonl");
    List<String> lines = Files.readAllLines(folder.resolve("all.jsonl"));
    Files.writeString(folder.resolve("first.jsonl"), lines.get(1));
    Files.writeString(
        folder.resolve("all.jsonl"),
        IntStream.range(0, 1100)
            .mapToObj(n -> lines.get(0).replace("old", "old" + n) + "\n")
            .collect(Collectors.joining()));
    assertThat(run("import", "ruled", "first.jsonl", "all.jsonl").stdout())
        .containsExactly("1,101 imported, 0 already there, 0 rejected.");

    Files.writeString(
        folder.resolve("more.jsonl"),
        "{\"_id\":\"big\",\"_attachments\":{\"a\":{\"data\":\"%s\"}}}\n{\"ok\":true}\n{\"_id\":\"small\"}"
            .formatted("QUJD".repeat(1_000_000)));
    Command more = run("import", "ruled", "more.jsonl");
    assertThat(more.stdout()).containsExactly("1 imported, 0 already there, 2 rejected.");
    assertThat(more.stderr())
        .contains("more.jsonl, line 1: {\"ok\":false}", "more.jsonl, line 3: {\"ok\":false}");
  }

  @Test
  void anImportThatWasKilledGoesOnWithoutDuplicatesUnderTheChosenIds() throws IOException {
    Files.writeString(
        folder.resolve("a.csv"),
        IntStream.range(0, 30_000)
            .mapToObj(n -> "u" + n + ",x\n")
            .collect(Collectors.joining("", "user,note\n", "")));
    Db db = rig.client().createDb();
    try (Command unused = start("import", db.name(), "--id", "user", "a.csv")) {
      await()
          .pollInterval(Duration.ofMillis(5))
          .until(() -> db.get("").ok().get("doc_count").asInt() > 0);
    }
    Command again = run("import", db.name(), "--id", "user", "a.csv");
    assertThat(again.stdout())
        .singleElement()
        .asString()
        .matches("[\\d,]+ imported, [1-9][\\d,]+ already there, 0 rejected.");
    assertThat(db.get("").ok().get("doc_count").asInt()).isEqualTo(30_000);
    assertThat(db.get("u29999").ok().get("_rev").asText()).startsWith("1-");
  }

  @Test
  void aFileNamedOutsideAsciiGoesInAndComesOutAsCsvInTheCLocale() throws Exception {
    // The shell makes the name, because this JVM's own locale may not allow it.
    String script =
        """
        name=$(printf 'r\\303\\251sum\\303\\251.csv'); printf 'k,n\\n=a,1\\n' >"$name"
        "$0" import --url "$1" --types auto --id k "$name" && "$0" export --url "$1" "out-$name" && cat out-*
        """;
    ProcessBuilder shell =
        new ProcessBuilder(
                "sh",
                "-c",
                script,
                Command.home() + "/bin/viewstream",
                rig.client().url() + "/accents")
            .directory(folder.toFile())
            .redirectErrorStream(true);
    shell
        .environment()
        .putAll(Map.of("LC_ALL", "C", "VIEWSTREAM_JAVA_OPTS", "-XX:TieredStopAtLevel=1"));
    assertThat(shell.start().inputReader(StandardCharsets.UTF_8).lines())
        .containsExactly(
            "1 imported, 0 already there, 0 rejected.", "1 rows exported.", "_id,k,n", "'=a,'=a,1");
  }

  @Test
  void mistakesAreNamedAndCreateNothing() throws IOException {
    Files.writeString(folder.resolve("a.csv"), "city\nOslo\n");
    Command misspelled = run("import", "misspelled", "--view", "City", "a.csv");
    assertThat(misspelled.exitStatus()).isEqualTo(1);
    assertThat(misspelled.stderr()).singleElement().asString().contains("Did you mean `city`?");
    rig.client().get("misspelled").expect(404);
    try (Socket unused = new Socket()) {
      unused.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      String url = "http://127.0.0.1:" + unused.getLocalPort();
      assertThat(Command.run(folder, "import", "--url", url + "/db", "a.csv").stderr())
          .singleElement()
          .asString()
          .startsWith("viewstream: No server answers at " + url);
    }
    assertThat(Command.run(folder, "adopt", "--data", "dta").stderr())
        .singleElement()
        .asString()
        .contains("There is no store in dta");
    assertThat(Command.run(folder, "help", "query").stdout().get(0))
        .startsWith("Usage: viewstream query");
    assertThat(folder.toFile().list()).containsExactly("a.csv");
  }

  @Test
  void aFailedExportSparesTheEarlierOne() throws IOException {
    Path earlier = Files.writeString(folder.resolve("all.jsonl"), "earlier");
    assertThat(run("export", "absent", "all.jsonl").exitStatus()).isEqualTo(1);
    assertThat(earlier).hasContent("earlier");
    assertThat(folder.toFile().list()).containsExactly("all.jsonl");
  }

  private Command run(String verb, String database, String... more) {
    try (Command command = start(verb, database, more)) {
      command.exitStatus();
      return command;
    }
  }

  private Command start(String verb, String database, String... more) {
    List<String> arguments =
        new ArrayList<>(List.of(verb, "--url", rig.client().url(), "--db", database));
    arguments.addAll(List.of(more));
    return Command.start(
        folder, Map.of("VIEWSTREAM_JAVA_OPTS", "-Xmx40m -XX:TieredStopAtLevel=1"), arguments);
  }
}
