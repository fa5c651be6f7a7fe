package io.viewstream.ingest.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Which edits are saved and which conflict, and what they do to the counters. */
class EditsTest {
  private final TestDatabases databases = new TestDatabases();
  private final Database database = databases.createDatabase("db");

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void aDeletedDocumentComesBackOnlyByAnEditThatNamesNoRevision() {
    databases.save("db", "{\"_id\":\"a\"}");
    Revision tombstone = databases.delete("db", "a");

    assertThat(outcomes("{\"_id\":\"a\",\"_rev\":\"%s\"}".formatted(tombstone)))
        .containsExactly("conflict");
    assertThat(outcomes("{\"_id\":\"a\",\"_deleted\":true}")).containsExactly("conflict");
    assertThat(databases.save("db", "{\"_id\":\"a\"}").position()).isEqualTo(3);
  }

  @Test
  void ofConcurrentEditsOfOneRevisionExactlyOneWins() {
    Revision parent = databases.save("db", "{\"_id\":\"a\"}");
    ExecutorService threads = Executors.newFixedThreadPool(8);
    try {
      List<CompletableFuture<List<String>>> writes =
          IntStream.range(0, 8)
              .mapToObj(n -> "{\"_id\":\"a\",\"_rev\":\"%s\",\"n\":%d}".formatted(parent, n))
              .map(json -> CompletableFuture.supplyAsync(() -> outcomes(json), threads))
              .toList();

      assertThat(writes.stream().flatMap(write -> write.join().stream()))
          .containsOnly("saved", "conflict")
          .containsOnlyOnce("saved");
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void aKnownRevisionChangesNothingUnlessItBringsMoreHistory() {
    databases.replicate("db", "a", 1, "a", "{}");
    databases.replicate("db", "a", 3, "c", "{\"n\":1}");
    Sequence before = updateSequence();
    List<Long> countersBefore = counters();

    databases.replicate("db", "a", 3, "c", "{\"n\":2}");
    assertThat(updateSequence()).isEqualTo(before);
    assertThat(counters()).isEqualTo(countersBefore);

    databases.replicate("db", "a", 3, "cba", "{\"n\":3}");
    List<Leaf> leaves = databases.read("db", reader -> reader.requireLive("a")).leaves();
    assertThat(leaves).map(Leaf::revision).containsExactly(Revision.parse("3-c"));
    assertThat(new String(databases.read("db", reader -> reader.requireWinner("a")).body(), UTF_8))
        .isEqualTo("{\"n\":1}");
  }

  @Test
  void aRequestOfMoreEditsThanOneTransactionTakesIsWrittenWhole() {
    List<String> documents =
        IntStream.range(0, 12_000).mapToObj(n -> "{\"_id\":\"d%d\"}".formatted(n)).toList();

    assertThat(databases.saveAll("db", documents)).hasSize(12_000);
    assertThat(databases.statistic(database, Statistic.LIVE_DOCUMENTS)).isEqualTo(12_000);
  }

  @Test
  void resultsKeepTheOrderOfTheEditsWhicheverStepRefusesThem() {
    assertThat(
            outcomes(
                "{\"_id\":\"a\"}",
                "{\"_id\":\"_design/d\",\"validate_doc_update\":\"function (\"}",
                "{\"_id\":\"a\",\"n\":1}",
                "{\"_id\":\"b\"}"))
        .containsExactly("saved", "compilation_error", "conflict", "saved");
    assertThat(databases.meters().counter("viewstream.documents.written").count()).isEqualTo(2);
  }

  @Test
  void theCountersFollowWinnersAndTheBodiesOfLiveLeaves() {
    databases.save("db", "{\"_id\":\"a\",\"n\":1}");
    databases.save("db", "{\"_id\":\"_design/d\"}");
    databases.save("db", "{\"_id\":\"_local/l\",\"n\":1}");
    assertThat(counters()).containsExactly(2L, 0L, 1L, 7L + 2);

    databases.save("db", "{\"_id\":\"a\",\"n\":100}");
    databases.replicate("db", "a", 1, "x", "{\"n\":10}");
    assertThat(counters()).containsExactly(2L, 0L, 1L, 9L + 8 + 2);

    databases.delete("db", "_design/d");
    databases.delete("db", "a");
    assertThat(counters()).as("the other branch of a wins").containsExactly(1L, 1L, 0L, 8L);
  }

  private List<String> outcomes(String... jsons) {
    return databases.write("db", TestDatabases.ADMIN, EditMode.NEW_EDITS, List.of(jsons)).stream()
        .map(
            result ->
                result instanceof EditResult.Refused refused
                    ? refused.cause().code().label()
                    : "saved")
        .toList();
  }

  /** Returns the numbers of live, deleted and design documents, and then their bytes. */
  private List<Long> counters() {
    return Stream.of(
            Statistic.LIVE_DOCUMENTS,
            Statistic.DELETED_DOCUMENTS,
            Statistic.DESIGN_DOCUMENTS,
            Statistic.EXTERNAL_BYTES)
        .map(statistic -> databases.statistic(database, statistic))
        .toList();
  }

  private Sequence updateSequence() {
    return databases.namespace().transactor().read(database::updateSequence);
  }
}
