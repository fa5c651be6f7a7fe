package io.viewstream.it.edge;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.server.node.DiskGuard;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FullDiskTest {
  private static final long RESERVE = 10_000_000;

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private Db guarded(LongSupplier free) {
    return rig.serve(
            new DiskGuard(free, 1_000_000_000, RESERVE)
                .around(
                    WriteRoutes.all(
                        rig.namespace(),
                        rig.sandbox(),
                        rig.kinds(),
                        Settings.DEFAULTS,
                        Clock.systemUTC(),
                        new SimpleMeterRegistry())))
        .db(db.name());
  }

  @Test
  void onlyWhatMakesRoomGoesOnUntilThereIsSome() {
    AtomicLong free = new AtomicLong(RESERVE - 1);
    Db full = guarded(free::get);
    assertThat(full.put("a", Map.of()).expect(507).text()).contains("min_free_disk_bytes");
    full.delete("old", "rev", db.save("old", Map.of())).ok();
    full.post("_view_cleanup", Map.of()).expect(202);
    free.set(2 * RESERVE);
    full.put("a", Map.of()).expect(201);
  }

  @Test
  void everyWayOfDeletingGoesOnWhileTheDiskIsFull() {
    Db full = guarded(() -> 0);
    full.put("put", deletion("put")).expect(200);
    full.post("", deletion("posted")).expect(201);
    full.post("_bulk_docs", Map.of("docs", List.of(deletion("one"), deletion("two")))).expect(201);
    db.post("_bulk_docs", json("{new_edits: false, docs: [{_id: 'copy', _rev: '1-a'}]}")).ok();
    JsonNode replicated =
        json(
            "{new_edits: false, docs: [{_id: 'copy', _rev: '2-b', _deleted: true, _revisions: {start: 2, ids: ['b', 'a']}}]}");
    // It brings a history, and may be of a document that was never here, so it needs half the
    // reserve.
    full.post("_bulk_docs", replicated).expect(507);
    guarded(() -> RESERVE - 1).post("_bulk_docs", replicated).expect(201);
    String revision = db.save("holder", json("{_attachments: {file: {data: 'aGk='}}}"));
    full.delete("holder/file", "rev", revision).expect(200);
    full.post("_compact", Map.of()).expect(202);
    full.post("_ensure_full_commit", Map.of()).expect(201);
    assertThat(Documents.column(db.get("_all_docs").rows(), "id")).containsExactly("holder");
    full.delete("").expect(200);
  }

  @Test
  void aDeletionThatKeepsItsFieldsMayUseHalfOfTheReserve() {
    AtomicLong free = new AtomicLong(RESERVE / 2);
    Db full = guarded(free::get);
    var deletion = new HashMap<>(deletion("a"));
    deletion.put("reason", "done");
    full.put("a", deletion).expect(507);
    free.set(RESERVE - 1);
    full.put("a", deletion).expect(200);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{docs: [{_id: 'a', _deleted: true}, {_id: 'b'}]}",
        "{docs: [{_id: 'a', _deleted: false}]}",
        "{docs: [{_id: 'a', inner: {_deleted: true}}]}",
        "{_deleted: true, docs: [{_id: 'a'}]}"
      })
  void aBatchThatDoesMoreThanDeleteIsRefusedWhole(String body) {
    guarded(() -> RESERVE - 1).post("_bulk_docs", json(body)).expect(507);
    assertThat(db.get("_changes").ok().get("results")).isEmpty();
  }

  /** Saves a document, and returns the edit that deletes it. */
  private Map<String, Object> deletion(String id) {
    return Map.of("_id", id, "_rev", db.save(id, Map.of()), "_deleted", true);
  }

  @Test
  void anUploadIsStoppedWhenItReachesTheReserve() {
    AtomicLong free = new AtomicLong(2 * RESERVE);
    Db filling = guarded(() -> free.addAndGet(-1_000_000));
    filling.header("Content-Type", "video/mp4").put("film/one", new byte[20_000_000]).expect(507);
    db.get("film").expect(404);
  }
}
