package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Workload;
import io.viewstream.query.freshness.IndexReaders;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class StalledIndexTest {
  private final Rig rig = new Rig(Settings.DEFAULTS.with(IndexReaders.STALL_TIMEOUT, "1s"), 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aQueryOutwaitsTheTimeoutWhileItsIndexMakesProgress() {
    rig.sandbox().warmUp();
    rig.addWorker(0, 1, 2, 3);
    db.load(Documents.numbered(0, 200));
    assertThat(
            db.get(db.defineView("v", "function (d) { " + Workload.spin(40) + " emit(d.n) }"))
                .rows())
        .hasSize(200);
  }

  @Test
  void aWaitingQueryFollowsItsViewToANewDefinition() {
    db.save("a", Map.of());
    String view = db.defineView("v", "function (d) { emit('old') }");
    CompletableFuture<Answer> waiting = CompletableFuture.supplyAsync(() -> db.get(view));
    Documents.replace(
        db,
        "_design/v",
        Map.of("views", Map.of("v", Map.of("map", "function (d) { emit('new') }"))));
    rig.sandbox().warmUp();
    rig.addWorker(0, 1, 2, 3);
    assertThat(Documents.column(waiting.join().rows(), "key")).containsExactly("new");
  }
}
