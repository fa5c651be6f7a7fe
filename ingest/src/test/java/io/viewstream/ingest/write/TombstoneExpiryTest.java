package io.viewstream.ingest.write;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Each round runs at a time that the test names, in seconds. */
class TombstoneExpiryTest {
  private static final Instant START = Instant.parse("2030-01-01T00:00:00Z");

  private final TestDatabases databases = new TestDatabases();
  private final Database database = databases.createDatabase("db");
  private final DocumentPurger purger =
      new DocumentPurger(databases.namespace(), databases.kinds());

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void aTombstoneIsPurgedAtItsAgeAndNoSooner() {
    addTombstone("before");
    runAt(0);
    setTimeToLive(320);
    runAt(1000);
    addTombstone("after");
    runAt(1010);

    assertThat(tombstonesAt(1319)).isEqualTo(2);
    assertThat(tombstonesAt(1320)).isEqualTo(1);
    assertThat(exists("after")).isTrue();
    assertThat(tombstonesAt(1330)).isZero();
    assertThat(databases.meters().counter("viewstream.tombstones.expired").count()).isEqualTo(2);
  }

  @Test
  void onlyADocumentWhoseLeavesHaveAllStayedDeletedExpires() {
    setTimeToLive(320);
    databases.save("db", "{\"_id\":\"conflicted\"}");
    addTombstone("revived");
    addTombstone("deleted again");
    addTombstone("twice");
    databases.replicate("db", "conflicted", 1, "x", "{\"_deleted\":true}");
    databases.replicate("db", "twice", 1, "x", "{\"_deleted\":true}");
    runAt(0);
    databases.save("db", "{\"_id\":\"revived\"}");
    addTombstone("deleted again");

    runAt(320);

    assertThat(Stream.of("conflicted", "revived", "deleted again", "twice").map(this::exists))
        .containsExactly(true, true, true, false);
    assertThat(databases.read("db", reader -> reader.requireLive("conflicted")).leaves())
        .hasSize(2);
  }

  @Test
  void manyTombstonesExpireInSeveralTransactions() {
    databases.saveAll(
        "db",
        IntStream.range(0, 1200)
            .mapToObj(n -> "{\"_id\":\"d%d\",\"_deleted\":%b}".formatted(n, n % 12 > 0))
            .toList());
    setTimeToLive(10);

    assertThat(tombstonesAt(0)).isEqualTo(1100);
    assertThat(tombstonesAt(10)).isZero();
    assertThat(databases.statistic(database, Statistic.LIVE_DOCUMENTS)).isEqualTo(100);
  }

  @Test
  void aNewTimeToLiveAppliesToTheKnownAgesAndNoneKeepsEverything() {
    setTimeToLive(100);
    addTombstone("a");
    runAt(0);
    setTimeToLive(200);
    assertThat(tombstonesAt(199)).isEqualTo(1);
    assertThat(tombstonesAt(200)).isZero();

    addTombstone("b");
    runAt(300);
    purger.setTimeToLive(new DatabaseReference("db"), Optional.empty());
    assertThat(tombstonesAt(100_000)).isEqualTo(1);
  }

  private void addTombstone(String id) {
    databases.save("db", "{\"_id\":\"%s\"}".formatted(id));
    databases.delete("db", id);
  }

  private void setTimeToLive(int seconds) {
    purger.setTimeToLive(new DatabaseReference("db"), Optional.of(Duration.ofSeconds(seconds)));
  }

  private void runAt(int seconds) {
    Clock clock = Clock.fixed(START.plusSeconds(seconds), ZoneOffset.UTC);
    new TombstoneExpiry(databases.namespace(), databases.kinds(), clock, databases.meters())
        .runRound();
  }

  private long tombstonesAt(int seconds) {
    runAt(seconds);
    return databases.statistic(database, Statistic.DELETED_DOCUMENTS);
  }

  private boolean exists(String id) {
    return databases.read("db", reader -> reader.record(id)).isPresent();
  }
}
