package io.viewstream.it.edits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A database whose design documents a test edits. Its rig must have a worker for every lane but the
 * last, so that no build ends until the test calls {@link #settle}. Queries update that lane
 * themselves meanwhile.
 */
record EditedDatabase(Rig rig, Db db) implements AutoCloseable {

  static Rig startRig(Settings settings) {
    Rig rig =
        new Rig(
            settings
                .with(InlineUpdater.MAX_DOCUMENTS, 100)
                .with(InlineUpdater.MAX_BUILT_DOCUMENTS, 0),
            0,
            0);
    rig.addWorker(0, 1, 2);
    return rig;
  }

  /** Creates a database of documents whose member {@code n} counts from 0. */
  static EditedDatabase create(Rig rig, int documents) {
    Db db = rig.client().createDb();
    db.load(Documents.numbered(0, documents));
    return new EditedDatabase(rig, db);
  }

  static Map<String, Object> emitting(String key) {
    return Map.of("map", "function (d) { emit(" + key + ", d.n) }");
  }

  static Map<String, Object> emitting(String key, String reduce) {
    return Map.of("map", emitting(key).get("map"), "reduce", reduce);
  }

  static Map<String, Object> design(String name, Map<String, ?> views) {
    return Map.of("_id", "_design/" + name, "views", views);
  }

  void define(String design, Map<String, ?> views) {
    String id = "_design/" + design;
    if (db.get(id).status() == 404) {
      db.save(id, Map.of("views", views));
    } else {
      Documents.replace(db, id, Map.of("views", views));
    }
  }

  /** Lets the last lane's worker run until every build has ended and every view is ready. */
  void settle() {
    try (Rig.RigWorker unused = rig.addWorker(3)) {
      await()
          .pollInterval(Duration.ofMillis(10))
          .until(
              () ->
                  tasks().isEmpty()
                      && Documents.column(db.get("_design_docs").rows(), "id").stream()
                          .map(id -> info(id.substring("_design/".length())).get("state").asText())
                          .allMatch(Set.of("ready", "none")::contains));
    }
  }

  /** Returns how many documents are mapped from the start of a change until all is ready. */
  int mappedBy(Runnable change) {
    double before = rig.count("viewstream.documents.mapped");
    change.run();
    settle();
    return (int) (rig.count("viewstream.documents.mapped") - before);
  }

  /** Queries a view, which is given as {@code design/view}. */
  Answer query(String view, Object... parameters) {
    return db.get("_design/" + view.replace("/", "/_view/"), parameters);
  }

  List<String> keys(String view, Object... parameters) {
    return Documents.column(query(view, parameters).rows(), "key");
  }

  JsonNode info(String design) {
    return db.get("_design/" + design + "/_info").ok().get("view_index");
  }

  List<JsonNode> tasks() {
    return rig.client()
        .get("_active_tasks")
        .ok()
        .valueStream()
        .filter(task -> task.get("database").asText().equals(db.name()))
        .toList();
  }

  /** Returns the number of keys that the store has in a range. */
  int keysIn(KeyRange range) {
    return rig.namespace()
        .transactor()
        .read(reads -> reads.range(RangeRead.all(range)))
        .rows()
        .size();
  }

  /** The last lane's worker runs meanwhile, because it may be the one that computes them. */
  void awaitBuckets(ReduceKeys keys) {
    try (Rig.RigWorker unused = rig.addWorker(3)) {
      await().pollInterval(Duration.ofMillis(10)).until(() -> keysIn(keys.buckets(0).range()) > 0);
    }
  }

  void cleanUp() {
    assertThat(db.post("_view_cleanup", Map.of()).status()).isEqualTo(202);
  }

  @Override
  public void close() {
    db.close();
  }
}
