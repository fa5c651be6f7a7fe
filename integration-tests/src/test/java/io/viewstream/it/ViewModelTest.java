package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** One seed drives the edits, the store's errors and the topic's. Then the faults stop. */
class ViewModelTest {
  private record Stored(
      String revision, int position, List<Integer> keys, boolean deleted, int bytes) {}

  @Property(tries = 4, shrinking = ShrinkingMode.OFF)
  void viewsAndCountersEqualAModelAfterRandomEditsAndFaults(@ForAll long seed) {
    editAndCompare(seed, 0, 10);
  }

  @Property(tries = 2, shrinking = ShrinkingMode.OFF)
  void theSameHoldsWhileQueriesRaceTheWorkersToUpdate(@ForAll long seed) {
    editAndCompare(seed, 20, 1);
  }

  private static void editAndCompare(long seed, int inlineDocuments, int roundsPerQuery) {
    Random random = new Random(seed);
    Random topicFaults = new Random(seed);
    Map<String, Stored> model = new TreeMap<>();
    try (Rig rig =
        new Rig(Settings.DEFAULTS.with(InlineUpdater.MAX_DOCUMENTS, inlineDocuments), seed, 0.1)) {
      rig.addWorker(0, 1);
      rig.addWorker(2, 3);
      rig.topic()
          .tamper(
              event ->
                  Collections.nCopies(
                      topicFaults.nextInt(15) == 0 ? 2 * topicFaults.nextInt(2) : 1, event));
      Db db = rig.client().createDb();
      editSome(db, model, random);
      String view =
          db.defineView(
              "v",
              "function (d) { d.keys.forEach(function (k, i) { if (k == 9) throw 'nine'; emit(k, i) }) }");
      for (int round = 1; round <= 40; round++) {
        editSome(db, model, random);
        if (round % roundsPerQuery == 0) {
          assertThat(db.get(view).rows()).isEqualTo(rows(model));
        }
        if (round == 15) {
          db.post("_design/v/_rebuild", Map.of()).expect(202);
        }
      }
      rig.stopFaults();

      await()
          .until(
              () -> db.get("_design/v/_info").ok().at("/view_index/build/generation").asInt() == 2);
      JsonNode answer = db.get(view).ok();
      assertThat(answer.get("rows")).containsExactlyElementsOf(rows(model));
      assertThat(answer.get("total_rows").asInt()).isEqualTo(rows(model).size());
      assertThat(Documents.column(db.get("_design/v/_errors").rows(), "id"))
          .isEqualTo(model.keySet().stream().filter(id -> model.get(id).keys.contains(9)).toList());

      JsonNode info = db.get("").ok();
      long deleted = model.values().stream().filter(Stored::deleted).count();
      int designBytes =
          db.get("_design/v")
              .json()
              .<ObjectNode>require()
              .without(List.of("_id", "_rev"))
              .toString()
              .length();
      assertThat(info.get("doc_del_count").asLong()).isEqualTo(deleted);
      assertThat(info.get("doc_count").asLong()).isEqualTo(model.size() - deleted + 1);
      assertThat(info.at("/sizes/external").asLong())
          .isEqualTo(model.values().stream().mapToLong(Stored::bytes).sum() + designBytes);
      assertThat(rig.count("viewstream.store.retries", "cause", "commit_unknown_result"))
          .isPositive();
      assertThat(rig.count("viewstream.index.inline.documents") > 0).isEqualTo(inlineDocuments > 0);
    }
  }

  private static void editSome(Db db, Map<String, Stored> model, Random random) {
    List<ObjectNode> edits = new ArrayList<>();
    List<Stored> outcomes = new ArrayList<>();
    random
        .ints(0, 120)
        .distinct()
        .limit(1 + random.nextInt(random.nextInt(4) == 0 ? 80 : 6))
        .forEach(
            n -> {
              Stored before = model.get(Documents.id(n));
              boolean live = before != null && !before.deleted;
              boolean deleted = live && random.nextInt(4) == 0;
              List<Integer> keys =
                  deleted ? List.of() : random.ints(random.nextInt(5), 0, 10).boxed().toList();
              // A long document is chunked, and its event has no body.
              ObjectNode edit =
                  Json.object().put("pad", "x".repeat(random.nextInt(40) == 0 ? 150_000 : 3));
              keys.forEach(edit.putArray("keys")::add);
              outcomes.add(
                  new Stored(
                      "",
                      before == null ? 1 : before.position + 1,
                      keys,
                      deleted,
                      deleted ? 0 : edit.toString().length()));
              edit.put("_id", Documents.id(n)).put("_deleted", deleted);
              edits.add(live ? edit.put("_rev", before.revision) : edit);
            });
    Iterator<Stored> next = outcomes.iterator();
    db.load(edits)
        .forEach(
            (id, revision) -> {
              Stored outcome = next.next();
              assertThat(revision).as("applied once").startsWith(outcome.position + "-");
              model.put(
                  id,
                  new Stored(
                      revision, outcome.position, outcome.keys, outcome.deleted, outcome.bytes));
            });
  }

  private static List<JsonNode> rows(Map<String, Stored> model) {
    List<JsonNode> rows = new ArrayList<>();
    model.forEach(
        (id, stored) -> {
          for (int i = 0; i < stored.keys.size() && !stored.keys.contains(9); i++) {
            rows.add(Json.object().put("id", id).put("key", stored.keys.get(i)).put("value", i));
          }
        });
    rows.sort(Comparator.comparing(row -> row.get("key").asInt()));
    return rows;
  }
}
