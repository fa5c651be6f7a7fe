package io.viewstream.indexer.cleanup;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DocumentPurger;
import io.viewstream.ingest.write.TestDatabases;
import io.viewstream.store.Transactor;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What the topic gets of a purge, in a database without indexes. */
class PurgeFinisherTest {
  private final TestDatabases databases =
      new TestDatabases(Settings.DEFAULTS.with(Namespace.LANES, 1), namespace -> IndexKinds.of());
  private final Database database = databases.createDatabase("db");
  private final PurgeFinisher finisher = new PurgeFinisher(databases.namespace());

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void aPurgeIsADeletionInTheChainOfEventsAndATombstoneFollows() {
    databases.replicate("db", "a", 1, "a", "{}");
    databases.replicate("db", "a", 1, "b", "{}");
    purge("1-b");
    purge("1-a");
    finisher.runRound();
    List<ObjectNode> records = publish();
    databases.replicate("db", "a", 1, "c", "{}");
    records.addAll(publish());

    assertThat(records)
        .map(PurgeFinisherTest::describe)
        .containsExactly(
            "1-a created doc",
            "1-b doc",
            "1-a",
            "1-a deleted purged",
            "tombstone",
            "1-c created doc");
    records.removeIf(JsonNode::isEmpty);
    for (int i = 1; i < records.size(); i++) {
      assertThat(records.get(i).get("prev")).isEqualTo(records.get(i - 1).get("seq"));
    }
  }

  @Test
  void anIdThatIsWrittenOverItsMarkerIsNotCreatedAndGetsNoTombstone() {
    databases.replicate("db", "a", 1, "a", "{}");
    purge("1-a");
    databases.replicate("db", "a", 1, "b", "{}");
    finisher.runRound();

    assertThat(publish())
        .map(PurgeFinisherTest::describe)
        .containsExactly("1-a created doc", "1-a deleted purged", "1-b doc");
    assertThat(databases.statistic(database, DatabaseKeys.Statistic.LIVE_DOCUMENTS)).isEqualTo(1);
    assertThat(databases.statistic(database, DatabaseKeys.Statistic.DELETED_DOCUMENTS)).isZero();
  }

  @Test
  void aWaitingTombstoneIsLeftOutOnceItsIdIsWrittenAgain() {
    databases.replicate("db", "a", 1, "a", "{}");
    purge("1-a");
    publish();
    finisher.runRound();
    databases.replicate("db", "a", 1, "b", "{}");

    assertThat(publish()).map(PurgeFinisherTest::describe).containsExactly("1-b created doc");
  }

  @Test
  void theMarkerWaitsForTheBucketsThatCountTheDocumentsAndAsksForTheirRefresh() {
    databases.replicate("db", "a", 1, "a", "{}");
    ReduceKeys buckets = database.keys().documentBuckets();
    Transactor transactor = databases.namespace().transactor();
    Runnable refresh =
        () ->
            transactor.run(
                transaction ->
                    transaction.set(
                        buckets.changesCursor(), database.updateSequence(transaction).toValue()));
    refresh.run();
    purge("1-a");
    publish();

    finisher.runRound();
    assertThat(publish()).isEmpty();
    assertThat(transactor.<Boolean>read(reads -> reads.get(buckets.dueMark()) != null)).isTrue();

    refresh.run();
    finisher.runRound();
    assertThat(publish()).map(PurgeFinisherTest::describe).containsExactly("tombstone");
  }

  private void purge(String revision) {
    new DocumentPurger(databases.namespace(), databases.kinds())
        .purge(
            new DatabaseReference("db"),
            TestDatabases.ADMIN,
            List.of(new PurgeLog.Entry("a", List.of(Revision.parse(revision)))));
  }

  /** A tombstone is given as an empty object. */
  private List<ObjectNode> publish() {
    return databases.drainOutbox().get(0).stream()
        .map(
            message ->
                message.value() == null ? Json.object() : (ObjectNode) Json.parse(message.value()))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static String describe(JsonNode event) {
    return Stream.concat(
            Stream.of(event.path("rev").asText("tombstone")),
            Stream.of("created", "deleted", "purged", "doc")
                .filter(name -> event.path(name).asBoolean() || event.path(name).isObject()))
        .collect(Collectors.joining(" "));
  }
}
