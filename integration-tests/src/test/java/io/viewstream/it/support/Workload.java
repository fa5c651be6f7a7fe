package io.viewstream.it.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;

/** Seeded edits and deletions in the background, and the check that none of them was lost. */
public final class Workload implements AutoCloseable {
  public static final String VIEW = "_design/load/_view/load";
  public static final String MAP =
      "function (d) { for (var i = 0; i < d.n % 3; i++) emit(d.n % 7, d.n) }";

  private static final int WRITERS = 2;
  private static final int DOCUMENTS_PER_WRITER = 150;
  private static final long MAX_EDITS = 200_000;

  private final Db db;
  private final Map<String, Integer> acknowledgedPositions = new ConcurrentHashMap<>();
  private final AtomicLong acknowledged = new AtomicLong();
  private final ExecutorService threads = Executors.newFixedThreadPool(WRITERS);
  private final List<Future<?>> writers = new ArrayList<>();
  private volatile boolean stopped;

  /** Defines {@link #VIEW} and starts writing. */
  public Workload(Db db, long seed) {
    this.db = db;
    db.defineView("load", MAP);
    for (int writer = 0; writer < WRITERS; writer++) {
      Random random = new Random(seed + writer);
      String prefix = "w" + writer + "-";
      writers.add(threads.submit(() -> write(prefix, random)));
    }
  }

  /** A JavaScript statement that takes so long, and makes little garbage on the fastest machine. */
  public static String spin(Object millis) {
    return "for (var end = Date.now() + (%s); Date.now() < end;) for (var i = 0; i < 120; i++);"
        .formatted(millis);
  }

  /** Waits until so many more edits are acknowledged. */
  public void awaitEdits(int count) {
    long target = acknowledged.get() + count;
    await().atMost(Duration.ofMinutes(1)).until(() -> acknowledged.get() >= target);
  }

  /** Stops writing, and checks the documents, the counters and the view. */
  public void verify() {
    close();
    List<JsonNode> heads =
        db.post("_all_docs", Map.of("keys", List.copyOf(acknowledgedPositions.keySet()))).rows();
    assertThat(heads)
        .isNotEmpty()
        .allSatisfy(
            row ->
                assertThat(position(row.at("/value/rev").asText()))
                    .isGreaterThanOrEqualTo(acknowledgedPositions.get(row.get("key").asText())));
    assertThat(db.get("").ok().get("doc_count").asInt())
        .isEqualTo(db.get("_all_docs").rows().size());
    assertViewEqualsDocuments(db);
  }

  /** Compares {@link #VIEW} with {@link #MAP} run here over the documents. */
  public static void assertViewEqualsDocuments(Db db) {
    List<JsonNode> expected = new ArrayList<>();
    for (JsonNode row : db.get("_all_docs", "include_docs", true).rows()) {
      int n = row.at("/doc/n").asInt();
      expected.addAll(
          Collections.nCopies(
              n % 3, Json.tree(Map.of("id", row.get("id"), "key", n % 7, "value", n))));
    }
    expected.sort(Comparator.comparing(row -> row.get("key").asInt()));
    JsonNode view = db.get(VIEW).ok();
    assertThat(view.get("rows")).containsExactlyElementsOf(expected);
    assertThat(view.get("total_rows").asInt()).isEqualTo(expected.size());
  }

  private Void write(String prefix, Random random) throws InterruptedException {
    while (!stopped && acknowledged.get() < MAX_EDITS) {
      List<String> ids =
          random
              .ints(0, DOCUMENTS_PER_WRITER)
              .distinct()
              .limit(1 + random.nextInt(8))
              .mapToObj(n -> prefix + n)
              .toList();
      try {
        edit(ids, random);
      } catch (UncheckedIOException serverIsDown) {
        // Such an edit may or may not have been applied.
      }
      Thread.sleep(10); // Leaves the processors to the servers.
    }
    return null;
  }

  private void edit(List<String> ids, Random random) {
    Answer current = db.post("_all_docs", Map.of("keys", ids));
    if (current.status() == 503) {
      return;
    }
    List<Map<String, Object>> edits = new ArrayList<>();
    for (JsonNode row : current.rows()) {
      Map<String, Object> edit =
          new HashMap<>(Map.of("_id", row.get("key"), "n", random.nextInt(1000)));
      if (row.has("value") && !row.get("value").has("deleted")) {
        edit.putAll(Map.of("_rev", row.at("/value/rev"), "_deleted", random.nextInt(5) == 0));
      }
      edits.add(edit);
    }
    Answer answer = db.post("_bulk_docs", Map.of("docs", edits));
    for (JsonNode result : answer.status() == 503 ? Json.json("[]") : answer.ok()) {
      if (result.has("ok")) {
        // A revision that was lost would be acknowledged a second time.
        Integer before =
            acknowledgedPositions.put(
                result.get("id").asText(), position(result.get("rev").asText()));
        assertThat(position(result.get("rev").asText())).isGreaterThan(before == null ? 0 : before);
        acknowledged.incrementAndGet();
      }
    }
  }

  private static int position(String revision) {
    return Integer.parseInt(revision.substring(0, revision.indexOf('-')));
  }

  @Override
  public void close() {
    stopped = true;
    threads.shutdown();
    for (Future<?> writer : writers) {
      assertThat(writer).succeedsWithin(Duration.ofMinutes(1));
    }
  }
}
