package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Workload;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * A query waits for the writes that came before it, and not for later ones. Each test keeps one
 * lane's index behind by more than a worker takes in one batch, for as long as the query runs.
 */
class SustainedWritesTest {
  private static final int LANE = 0;
  private static final int BACKLOG = 60;
  private static final String PADDING = "x".repeat(60_000);
  private static final String MAP =
      "function (d) { " + Workload.spin(15) + " emit(d._id, d.round) }";

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();
  private final DatabaseKeys keys = rig.keys(db);
  private final Iterator<String> newIds =
      IntStream.iterate(0, n -> n + 1)
          .mapToObj(Documents::id)
          .filter(id -> keys.laneOf(id) == LANE)
          .iterator();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aCatchUpAnswersWhileNewDocumentsKeepComing() {
    String view = builtView();
    List<String> before = writeNew(BACKLOG);
    List<JsonNode> rows = queryWhile(view, () -> writeNew(10).size());
    assertThat(Documents.column(rows, "id")).containsAll(before);
  }

  @Test
  void aBuildAnswersWhileDocumentsAreAddedAheadOfItsScan() {
    List<String> before = writeNew(BACKLOG);
    List<JsonNode> rows = queryWhile(db.defineView("v", MAP), () -> writeNew(10).size());
    assertThat(Documents.column(rows, "id")).containsAll(before);
  }

  /** An edit moves the document to the end of the changes index, past the query's sequence. */
  @Test
  void aCatchUpAnswersWithEveryDocumentWhileTheyAreEditedAgain() {
    String view = builtView();
    List<String> before = writeNew(BACKLOG);
    Deque<String> turns = new ArrayDeque<>(before);
    List<JsonNode> rows =
        queryWhile(
            view,
            () -> {
              String id = turns.remove();
              Documents.replace(db, id, Map.of("padding", PADDING));
              turns.add(id);
              return 0;
            });
    assertThat(Documents.column(rows, "id")).containsExactlyElementsOf(before);
  }

  private String builtView() {
    String view = db.defineView("v", MAP);
    try (Rig.RigWorker unused = rig.addWorker(0, 1, 2, 3)) {
      db.get(view).ok();
    }
    return view;
  }

  private List<String> writeNew(int count) {
    List<String> ids = Stream.generate(newIds::next).limit(count).toList();
    db.post(
            "_bulk_docs",
            Map.of("docs", ids.stream().map(id -> Map.of("_id", id, "padding", PADDING)).toList()))
        .ok();
    return ids;
  }

  /**
   * Starts the query and then a worker, and repeats {@code write} until the query has answered. It
   * returns how many documents it added, and pauses while twice the backlog is waiting.
   */
  private List<JsonNode> queryWhile(String view, Supplier<Integer> write) {
    await()
        .until(
            () ->
                rig.namespace()
                    .transactor()
                    .read(
                        reads ->
                            Arrays.equals(
                                reads.get(keys.head(LANE)), reads.get(keys.published(LANE)))));
    CompletableFuture<Answer> query = CompletableFuture.supplyAsync(() -> db.get(view));
    rig.addWorker(0, 1, 2, 3);
    AtomicInteger added = new AtomicInteger();
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(1))
        .until(
            () -> {
              if (added.get() - rig.count("viewstream.documents.mapped") < BACKLOG) {
                added.addAndGet(write.get());
              }
              return query.isDone();
            });
    return query.join().rows();
  }
}
