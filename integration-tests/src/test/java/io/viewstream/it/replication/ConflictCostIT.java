package io.viewstream.it.replication;

import static io.viewstream.it.support.Json.json;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.admission.Allocations;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.Route;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.query.routes.ReadRoutes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The work of requests on a document with many leaves, counted as the bytes that they allocate. */
class ConflictCostIT {
  private static final int DEPTH = 40;

  private final Rig rig = Rig.start();
  private final BlockingQueue<Long> costs = new LinkedBlockingQueue<>();
  private final Client measured = serveMeasuredRoutes();

  @AfterEach
  void stop() {
    rig.close();
  }

  @Test
  void theCostForEachLeafDoesNotGrowWithTheNumberOfLeaves() throws InterruptedException {
    bytesForEachLeaf(2); // The first requests load classes, which allocates too.
    Map<String, Long> few = bytesForEachLeaf(50);
    Map<String, Long> many = bytesForEachLeaf(400);
    SoftAssertions.assertSoftly(
        all ->
            few.forEach(
                (request, bytes) ->
                    all.assertThat(many.get(request)).as(request).isLessThan(bytes * 3 / 2)));
  }

  private Map<String, Long> bytesForEachLeaf(int leaves) throws InterruptedException {
    Db plain = rig.client().createDb();
    plain.put("_revs_limit", DEPTH).ok();
    plain.post("_bulk_docs", replicated(1, n -> revision(DEPTH, List.of()))).ok();
    Db db = measured.db(plain.name());
    Map<String, Long> bytes = new LinkedHashMap<>();

    Object siblings = replicated(leaves, n -> revision(DEPTH + 1, List.of("s" + n)));
    assertThat(note(bytes, "siblings", db.post("_bulk_docs", siblings))).isEmpty();
    plain.save("_design/check", Map.of("validate_doc_update", "function () {}"));
    assertThat(note(bytes, "known siblings, validated", db.post("_bulk_docs", siblings))).isEmpty();
    Object children = replicated(leaves, n -> revision(DEPTH + 2, List.of("c" + n, "s" + n)));
    assertThat(note(bytes, "children, validated", db.post("_bulk_docs", children))).isEmpty();

    List<String> current = each(leaves, n -> (DEPTH + 2) + "-c" + n);
    List<String> superseded = each(leaves, n -> (DEPTH + 1) + "-s" + n);
    String view =
        plain.defineView(
            "links",
            "function (doc) { doc._conflicts.concat(doc._rev).forEach(r => emit(r, {_rev: r})); }");
    plain.get(view).ok();
    for (JsonNode answer :
        List.of(
            note(bytes, "open_revs", db.get("a", "open_revs", "all", "revs", true)),
            note(bytes, "_bulk_get", db.post("_bulk_get", bulkGet(current), "revs", true)),
            note(bytes, "latest", db.post("_bulk_get", bulkGet(superseded), "latest", true)),
            note(bytes, "linked revisions", db.get(view, "include_docs", true)))) {
      assertThat(answer.findValuesAsText("_rev").stream().distinct().sorted().toList())
          .isEqualTo(current.stream().sorted().toList());
    }
    assertThat(note(bytes, "_revs_diff", db.post("_revs_diff", Map.of("a", current))))
        .isEqualTo(json("{}"));
    bytes.replaceAll((request, total) -> total / leaves);
    return bytes;
  }

  /** A revision whose history has the given hashes first, and then those of the common trunk. */
  private static Map<String, Object> revision(int position, List<String> newest) {
    List<String> hashes = new ArrayList<>(newest);
    hashes.addAll(each(DEPTH, n -> "t" + n));
    return Map.of("_id", "a", "_revisions", Map.of("start", position, "ids", hashes));
  }

  private static Object replicated(int count, IntFunction<Object> document) {
    return Map.of("new_edits", false, "docs", each(count, document));
  }

  private static Object bulkGet(List<String> revisions) {
    return Map.of("docs", each(revisions.size(), n -> Map.of("id", "a", "rev", revisions.get(n))));
  }

  private static <T> List<T> each(int count, IntFunction<T> item) {
    return IntStream.range(0, count).mapToObj(item).toList();
  }

  /** Files the cost of the request that gave this answer under a name. */
  private JsonNode note(Map<String, Long> bytes, String name, Answer answer)
      throws InterruptedException {
    JsonNode body = answer.ok();
    bytes.put(name, requireNonNull(costs.poll(1, TimeUnit.MINUTES)));
    return body;
  }

  private Client serveMeasuredRoutes() {
    Settings settings = Settings.DEFAULTS;
    Clock clock = Clock.systemUTC();
    MeterRegistry meters = new SimpleMeterRegistry();
    InlineUpdater inline = new InlineUpdater(rig.namespace(), rig.kinds(), settings, meters);
    List<Route> routes =
        new ArrayList<>(
            WriteRoutes.all(rig.namespace(), rig.sandbox(), rig.kinds(), settings, clock, meters));
    routes.addAll(ReadRoutes.all(rig.namespace(), rig.sandbox(), inline::update, settings, clock));
    return rig.serve(
        routes.stream().map(route -> route.withHandler(measure(route.handler()))).toList());
  }

  private Route.Handler measure(Route.Handler handler) {
    return exchange ->
        costs.add(
            Allocations.bytesOf(
                () -> {
                  try {
                    handler.handle(exchange);
                  } catch (IOException e) {
                    throw new UncheckedIOException(e);
                  }
                }));
  }
}
