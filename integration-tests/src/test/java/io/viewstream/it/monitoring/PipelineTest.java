package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.monitoring.Lag;
import io.viewstream.monitoring.PipelineMonitor;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class PipelineTest {
  private static final String MAP = "function (d) { emit(d.n) }";

  private final AtomicLong millis = new AtomicLong(System.currentTimeMillis());
  private final Clock clock =
      new Clock() {
        @Override
        public Instant instant() {
          return Instant.ofEpochMilli(millis.get());
        }

        @Override
        public ZoneId getZone() {
          return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
          return this;
        }
      };
  private final Rig rig = new Rig(Settings.DEFAULTS, 1, 0.05);
  private final PipelineMonitor pipeline = new PipelineMonitor(rig.namespace(), true, clock);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    pipeline.close();
    rig.close();
  }

  private void awaitLag(long events) {
    await().untilAsserted(() -> assertThat(pipeline.report().lag().events()).isEqualTo(events));
  }

  private void awaitOutbox(long events) {
    await().untilAsserted(() -> assertThat(pipeline.report().outbox()).isEqualTo(events));
  }

  private void index(String view) {
    Rig.RigWorker worker = rig.addWorker(0, 1, 2, 3);
    db.get(view).ok();
    worker.close();
    awaitLag(0);
  }

  private int pendingIn(String design) {
    return db.get("_design/" + design + "/_info")
        .ok()
        .requiredAt("/view_index/documents_pending")
        .asInt();
  }

  private int marks() {
    KeyRange all = KeyRange.startingWith(rig.namespace().keys().timeline().prefix());
    return rig.namespace()
        .transactor()
        .read(reads -> reads.range(RangeRead.all(all)).rows().size());
  }

  @Test
  void theOutboxIsCountedWhileKafkaIsDownAndADeletedDatabaseLeavesNothingInIt() {
    rig.topic().setDown(true);
    db.load(Documents.numbered(0, 50));
    db.save("_local/uncounted", Map.of());
    db.put(Documents.id(0), Map.of()).expect(409);
    assertThat(pipeline.report().outbox()).isEqualTo(50);
    db.delete("").expect(200);
    assertThat(pipeline.report().outbox()).isEqualTo(50 + Rig.LANES);
    rig.topic().setDown(false);
    awaitOutbox(0);
    assertThat(pipeline.report().writes()).isEqualTo(50);
  }

  @Test
  void lagCountsEachChangeOnceAfterABuildACatchUpAndLiveEvents() {
    db.load(Documents.numbered(0, 20));
    assertThat(pipeline.report().lag()).isEqualTo(new Lag(0, 0));
    db.defineView("w", MAP + " ");
    db.defineView("v", MAP);
    awaitLag(22);
    Rig.RigWorker builder = rig.addWorker(0, 1, 2, 3);
    awaitLag(0);
    builder.close();

    for (int n = 0; n < 5; n++) {
      Documents.replace(db, Documents.id(0), Map.of("n", n));
    }
    awaitOutbox(0);
    awaitLag(5);

    Rig.RigWorker worker = rig.addWorker(0, 1, 2, 3);
    awaitLag(0);
    db.load(Documents.numbered(20, 60));
    await().untilAsserted(() -> assertThat(pendingIn("v") + pendingIn("w")).isZero());
    awaitLag(0);
    worker.close();
    db.load(Documents.numbered(60, 90));
    awaitLag(30);
    db.delete("").expect(200);
    awaitLag(0);
  }

  @Test
  void aRebuildIsNoLag() {
    db.load(Documents.numbered(0, 20));
    index(db.defineView("v", MAP));
    db.post("_design/v/_rebuild", Map.of()).expect(202);
    db.save("new", Map.of());
    awaitLag(1);
  }

  @Test
  void theOldestChangeAgesEvenIfItsDocumentIsWrittenAgain() {
    index(db.defineView("v", MAP));
    millis.addAndGet(Duration.ofHours(1).toMillis()); // Idle time is no lag.
    db.save("hot", Map.of());
    pipeline.startRecordingCommitTimes();
    await().until(() -> marks() == 1);
    awaitLag(1);
    millis.addAndGet(90_000);
    Documents.replace(db, "hot", Map.of("n", 1));
    await().untilAsserted(() -> assertThat(pipeline.report().lag()).isEqualTo(new Lag(2, 90_000)));
  }

  @Test
  void aNodeThatHasNeverLookedKnowsTheAgeToo() {
    index(db.defineView("v", MAP));
    db.load(Documents.numbered(0, 40));
    pipeline.startRecordingCommitTimes();
    await().until(() -> marks() == 1);
    millis.addAndGet(90_000);
    db.load(Documents.numbered(40, 80));
    try (PipelineMonitor other = new PipelineMonitor(rig.namespace(), true, clock)) {
      assertThat(other.report().lag()).isEqualTo(new Lag(80, 90_000));
    }
  }

  @Test
  void manyLaggingIndexesTakeNoMoreRoundTripsThanOne() {
    rig.stopFaults();
    db.load(
        IntStream.range(0, 10)
            .mapToObj(
                i ->
                    Map.of(
                        "_id",
                        "_design/d" + i,
                        "views",
                        Map.of("v", Map.of("map", MAP + " ".repeat(i)))))
            .toList());
    Rig.RigWorker worker = rig.addWorker(0, 1, 2, 3);
    IntStream.range(0, 10).forEach(i -> db.get("_design/d" + i + "/_view/v").ok());
    worker.close();
    db.load(Documents.numbered(0, 40));
    List<String> calls = new ArrayList<>();
    try (PipelineMonitor watched =
        new PipelineMonitor(WatchedStorage.of(rig, calls::add), true, clock)) {
      assertThat(watched.report().lag().events()).isEqualTo(40);
    }
    assertThat(calls)
        .filteredOn(Set.of("get", "getAll", "range", "ranges")::contains)
        .hasSize(2 + 6 * Rig.LANES);
  }

  @Test
  void theLastLagIsServedWhileAnotherThreadMeasures() {
    db.defineView("v", MAP);
    AtomicBoolean slow = new AtomicBoolean();
    CompletableFuture<Boolean> stuck = new CompletableFuture<>();
    CompletableFuture<Boolean> released = new CompletableFuture<>();
    Namespace namespace =
        WatchedStorage.of(
            rig,
            method -> {
              if (slow.get() && method.equals("range")) {
                stuck.complete(true);
                released.join();
              }
            });
    Executor threads = task -> new Thread(task).start();
    try (PipelineMonitor watched = new PipelineMonitor(namespace, true, clock)) {
      Supplier<Long> lag = () -> watched.report().lag().events();
      assertThat(lag.get()).isEqualTo(1);
      db.save("new", Map.of());
      slow.set(true);
      CompletableFuture<Long> measured =
          CompletableFuture.supplyAsync(
              () -> await().forever().until(lag::get, unused -> stuck.isDone()), threads);
      assertThat(stuck).succeedsWithin(Duration.ofMinutes(1));
      assertThat(CompletableFuture.supplyAsync(lag, threads))
          .succeedsWithin(Duration.ofMinutes(1))
          .isEqualTo(1L);
      released.complete(true);
      assertThat(measured.join()).isEqualTo(2);
    } finally {
      released.complete(true);
    }
  }

  @Test
  void workersShowUntilTheyLeaveOrFallSilent() {
    try (PipelineMonitor other = new PipelineMonitor(rig.namespace(), true, clock)) {
      other.addWorker(List.of(1, 3)::contains);
      JsonNode seen = await().until(pipeline::toJson, json -> !json.get("workers").isEmpty());
      assertThat(seen.at("/workers/0/lanes")).isEqualTo(json("[1, 3]"));
      String id = seen.at("/workers/0/id").asText();
      assertThat(seen.get("lanes"))
          .extracting(lane -> lane.get("worker").textValue())
          .containsExactly(null, id, null, id);
      try (PipelineMonitor later =
          new PipelineMonitor(rig.namespace(), true, Clock.offset(clock, Duration.ofSeconds(6)))) {
        assertThat(later.toJson().get("workers")).isEmpty();
      }
    }
    assertThat(pipeline.toJson().get("workers")).isEmpty();
  }
}
